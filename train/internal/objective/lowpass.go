package objective

import (
	"fmt"
	"math"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// Lowpass is Mask with a target that has passed a Butterworth filter forward and backward.
type Lowpass struct {
	Mask   `yaml:",inline"`
	Cutoff float64 `yaml:"cutoff" min:"1"` // Hz
	Order  int     `yaml:"order"`
}

func newLowpass() Objective { return &Lowpass{Mask: *newMask(1), Cutoff: 50, Order: 5} }

func (l *Lowpass) Loss(s nn.Scope, e encoder.Encoder, x encoder.Windows) Loss {
	loss, _ := l.rebuild(s, e, x, l.draw(s, x, nil), l.filter(s, x))
	return loss
}

// filter convolves with the impulse response of the two passes, after extending the signal by
// point reflection, as SciPy's sosfiltfilt does.
func (l *Lowpass) filter(s nn.Scope, x encoder.Windows) *Node {
	if 2*l.Cutoff >= x.Rate {
		panic(fmt.Errorf("objective.cutoff is %g Hz, but must be below half the rate of %g Hz", l.Cutoff, x.Rate))
	}
	edge := math.Pi * l.Cutoff / x.Rate
	reach := min(int(8*float64(l.Order)/math.Sin(2*edge)), x.Samples-1) // by then the response is below 1e-5
	kernel := s.Table(fmt.Sprint("butterworth-", l.Order, "-", edge), 1, 2*reach+1, func(_, tap int) (sum float64) {
		points := 8 * reach
		for i := range points {
			omega := math.Pi * (float64(i) + 0.5) / float64(points)
			sum += math.Cos(omega*float64(tap-reach)) / (1 + math.Pow(math.Tan(omega/2)/math.Tan(edge), float64(2*l.Order)))
		}
		return sum / float64(points)
	})
	signal := Reshape(x.Signal, -1, 1, x.Samples)
	last := x.Samples - 1
	reflect := func(pivot, from int) *Node {
		return Sub(MulScalar(nn.Span(signal, 2, pivot, pivot+1), 2), Reverse(nn.Span(signal, 2, from, from+reach), 2))
	}
	signal = Concatenate([]*Node{reflect(0, 1), signal, reflect(last, last-reach)}, 2)
	return ReshapeLike(nn.Filter(s, signal, InsertAxes(kernel, 0), 1, 0, 0), x.Signal)
}
