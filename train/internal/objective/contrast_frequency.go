package objective

import (
	"math"
	"math/cmplx"

	. "github.com/gomlx/gomlx/core/graph"
	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// ContrastFrequency compares a window with a copy whose phases are scrambled, whose spectrum is
// shifted, and to which noise is added. All channels get the same phases and shift.
type ContrastFrequency struct {
	Contrast   `yaml:",inline"`
	PhaseLimit float64 `yaml:"phase_limit"` // Hz; the phases above it are kept
	Shift      float64 `yaml:"shift"`       // Hz, at most and either way
	Noise      float64 `yaml:"noise"`
}

func newContrastFrequency() Objective {
	return &ContrastFrequency{Contrast: defaultContrast, PhaseLimit: 100, Shift: 3, Noise: 0.1}
}

func (c *ContrastFrequency) Loss(s nn.Scope, e encoder.Encoder, x encoder.Windows) Loss {
	dims := nn.Dims(x.Signal)
	altered := Add(s.Feed(c.alter(x.Input), dims...), MulScalar(s.NormalNoise(dims...), c.Noise))
	return c.between(s, e, x, x.Signal, altered)
}

func (c *ContrastFrequency) alter(in encoder.Input) nn.Fill {
	n := in.Samples
	fft := fourier.NewCmplxFFT(n)
	gains := make([]complex128, n)
	carrier := make([]complex128, n)
	work := make([]complex128, n)
	return func(dst []float32, step *nn.Step) {
		for row := range len(dst) / n {
			if row%len(in.Channels) == 0 {
				c.draw(gains, carrier, in.Rate, step)
			}
			for i, sample := range step.Batch.Signal[row*n:][:n] {
				work[i] = complex(float64(sample), 0)
			}
			for bin, coefficient := range fft.Coefficients(work, work) {
				work[bin] = coefficient * gains[bin]
			}
			for i, analytic := range fft.Sequence(work, work) {
				dst[row*n+i] = float32(real(analytic*carrier[i]) / float64(n))
			}
		}
	}
}

// draw sets the gains that turn a spectrum into that of the scrambled analytic signal, and the
// carrier that shifts it.
func (c *ContrastFrequency) draw(gains, carrier []complex128, rate float64, step *nn.Step) {
	n := len(gains)
	shift := c.Shift * (2*step.Rand.Float64() - 1)
	for i := range gains {
		switch {
		case i == 0 || 2*i == n:
			gains[i] = 1
		case 2*i > n:
			gains[i] = 0
		case float64(i)*rate/float64(n) <= c.PhaseLimit:
			gains[i] = cmplx.Rect(2, 2*math.Pi*step.Rand.Float64())
		default:
			gains[i] = 2
		}
		carrier[i] = cmplx.Rect(1, 2*math.Pi*shift*float64(i)/rate)
	}
}
