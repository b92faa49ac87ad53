package objective

import (
	"fmt"
	"math"

	"github.com/gomlx/compute/dtypes"
	"github.com/gomlx/compute/shapes"
	. "github.com/gomlx/gomlx/core/graph"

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
	return c.between(s, e, x, x.Signal, c.alter(s, x))
}

// alter leaves each channel's mean as it is. A recipe may put that far from 0, and shifting it too
// would turn it into a slow wave that drowns the signal.
func (c *ContrastFrequency) alter(s nn.Scope, x encoder.Windows) *Node {
	level := ReduceAndKeep(x.Signal, ReduceMean, 2)
	n := nn.FFTLength(x.Samples)
	signal := nn.ZeroPad(Sub(x.Signal, level), 2, 0, n-x.Samples)
	spectrum := nn.FourierTransform(s, nn.ComplexNode{Re: signal, Im: ZerosLike(signal)})
	analytic := nn.InverseFourierTransform(s, spectrum.Times(c.gains(s, x, n)))

	shift := uniform(s, -c.Shift, c.Shift, x.Size(), 1, 1)
	seconds := DivScalar(Iota(s.Graph(), shapes.Make(dtypes.Float32, 1, 1, n), 2), x.Rate)
	carrier := nn.Polar(OnesLike(shift), MulScalar(Mul(shift, seconds), 2*math.Pi))
	shifted := nn.Span(analytic.Times(carrier).Re, 2, 0, x.Samples)
	return Add(Add(shifted, level), MulScalar(s.NormalNoise(nn.Dims(x.Signal)...), c.Noise))
}

// gains returns [batch, 1, n]: what turns a spectrum into that of the scrambled analytic signal.
func (c *ContrastFrequency) gains(s nn.Scope, x encoder.Windows, n int) nn.ComplexNode {
	positive := func(bin int) bool { return bin > 0 && 2*bin < n }
	magnitudes := s.Table("analytic", 1, n, func(_, bin int) float64 { return nn.Truth(2*bin <= n) + nn.Truth(positive(bin)) })
	reach := s.Table(fmt.Sprint("scrambled-", c.PhaseLimit/x.Rate), 1, n, func(_, bin int) float64 {
		return 2 * math.Pi * nn.Truth(positive(bin) && float64(bin)*x.Rate/float64(n) <= c.PhaseLimit)
	})
	return nn.Polar(InsertAxes(magnitudes, 0), nn.Scaled(s.UniformNoise(x.Size(), 1, n), reach))
}
