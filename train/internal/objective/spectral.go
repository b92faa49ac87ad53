package objective

import (
	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// Spectral is Mask, and also compares the magnitude spectra of the whole output and the whole signal.
type Spectral struct {
	Mask   `yaml:",inline"`
	Weight float64 `yaml:"weight"`
}

func newSpectral() Objective { return &Spectral{Mask: *newMask(1), Weight: 0.1} }

func (p *Spectral) Loss(s nn.Scope, e encoder.Encoder, x encoder.Windows) Loss {
	loss := p.Mask.Loss(s, e, x)
	samples := nn.Dim(loss.Rebuilt, 2)
	spectrum := nn.Spectrum{Bins: samples/2 + 1, Step: 1}
	difference := Sub(spectrum.Apply(s, loss.Rebuilt), spectrum.Apply(s, nn.Span(x.Signal, 2, 0, samples)))
	return loss.plus("spectral", p.Weight, nn.WeightedMean(nn.SmoothL1(difference), InsertAxes(x.Present, -1)))
}
