package objective

import (
	"math"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// Forecast hides the end of the window in all channels. Lehmann found that it collapses to
// predicting the mean, with each of the variants that the settings offer.
type Forecast struct {
	needs[encoder.Reconstructor] `yaml:"-"`

	Ratio         float64 `yaml:"ratio" below:"1"`
	RatioGrowth   float64 `yaml:"ratio_growth" max:"1"` // the share of the ratio that is added over the run
	VisibleWeight float64 `yaml:"visible_weight"`
	// With a Noise above 0, the end is drowned in Gaussian noise of that size rather than zeroed.
	Noise       float64 `yaml:"noise"`
	NoiseGrowth string  `yaml:"noise_growth" choices:"none training distance"`
	Weights     string  `yaml:"weights" choices:"flat rising falling"` // of the errors, by distance
}

func newForecast() Objective {
	return &Forecast{Ratio: 0.5, VisibleWeight: 0.1, NoiseGrowth: "none", Weights: "flat"}
}

func (f *Forecast) Loss(s nn.Scope, e encoder.Encoder, x encoder.Windows) Loss {
	// profile feeds a value for each hidden sample, from its distance into the future, in (0, 1).
	profile := func(value func(distance, progress float64) float64) *Node {
		return s.Feed(func(dst []float32, step *nn.Step) {
			progress := 1.0
			if s.Training() {
				progress = step.Progress
			}
			n := int(math.Round(f.Ratio * (1 - f.RatioGrowth*(1-progress)) * float64(x.Samples)))
			for i := range n {
				dst[x.Samples-n+i] = float32(value((float64(i)+0.5)/float64(n), progress))
			}
		}, 1, 1, x.Samples)
	}
	hidden := profile(func(_, _ float64) float64 { return 1 })
	input := Mul(x.Signal, OneMinus(hidden))
	if f.Noise > 0 {
		input = Add(x.Signal, Mul(profile(f.noise), s.NormalNoise(nn.Dims(x.Signal)...)))
	}
	_, rebuilt := autoencode(s, e, x.With(input))
	return reconstructionLoss(x, rebuilt, x.Signal, hidden, profile(f.weight), f.VisibleWeight)
}

func (f *Forecast) noise(distance, progress float64) float64 {
	switch f.NoiseGrowth {
	case "training":
		return f.Noise * progress
	case "distance":
		return f.Noise * distance
	}
	return f.Noise
}

func (f *Forecast) weight(distance, _ float64) float64 {
	switch f.Weights {
	case "rising":
		return distance
	case "falling":
		return 1 - distance
	}
	return 1
}
