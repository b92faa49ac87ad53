package normalize

import (
	"math"

	"github.com/eeglake/eeglake/internal/numeric/dsp"
)

// A stage is one step of a Chain: a filterStage or a resampler.
type stage interface {
	// length returns the number of outputs for n inputs.
	length(n int) int
	// inputs returns what the outputs in the range need. It may reach past the signal's ends.
	inputs(outputs interval) interval
	// extend fills the samples of x before and after its known part, which is not empty.
	extend(x []float32, known interval)
}

type resampler interface {
	stage
	// resample computes the outputs from number from on. It returns scratch for the next call.
	resample(dst, src []float32, from int, scratch []float32) []float32
}

// interval is the samples from to to − 1.
type interval struct{ from, to int }

func (r interval) len() int { return r.to - r.from }

func (r interval) union(other interval) interval {
	return interval{min(r.from, other.from), max(r.to, other.to)}
}

// filterStage is a symmetric filter without its delay. Its outputs take the place of its inputs.
type filterStage struct{ *dsp.FIR }

func (s filterStage) length(n int) int { return n }

func (s filterStage) inputs(outputs interval) interval {
	return interval{outputs.from - s.Reach(), outputs.to + s.Reach()}
}

// room returns the samples that are overwritten on the way to those outputs.
func (s filterStage) room(outputs interval) interval {
	start, length := s.Room(outputs.len())
	return interval{outputs.from - start, outputs.from - start + length}
}

// extend mirrors the signal through its end points, once; beyond that are zeros.
func (s filterStage) extend(x []float32, known interval) {
	signal := x[known.from:known.to]
	last := len(signal) - 1
	before := min(known.from, last)
	after := min(len(x)-known.to, last)
	clear(x[:known.from-before])
	mirror(x[known.from-before:known.from], signal[1:1+before], signal[0])
	mirror(x[known.to:known.to+after], signal[last-after:last], signal[last])
	clear(x[known.to+after:])
}

// mirror sets dst to src backwards, and upside down about the level.
func mirror(dst, src []float32, level float32) {
	twice := 2 * level
	src = src[:len(dst)]
	for i := range dst {
		dst[i] = twice - src[len(src)-1-i]
	}
}

// ratio is the new rate over the old, in lowest terms.
type ratio struct{ up, down int }

// newRatio expands newRate/rate as a continued fraction, until only rounding is left.
func newRatio(rate, newRate float64) ratio {
	want := newRate / rate
	previous := ratio{0, 1}
	current := ratio{1, 0}
	for rest := want; ; {
		whole := math.Floor(rest + 1e-9)
		previous, current = current, ratio{int(whole)*current.up + previous.up, int(whole)*current.down + previous.down}
		if math.Abs(float64(current.up)/float64(current.down)-want) <= 1e-13*want || rest-whole < 1e-9 {
			return current
		}
		rest = 1 / (rest - whole)
	}
}

func (r ratio) length(n int) int {
	return int(math.RoundToEven(float64(n) * float64(r.up) / float64(r.down)))
}

// extend mirrors the signal at its end points, as often as it takes.
func (r ratio) extend(x []float32, known interval) {
	signal := x[known.from:known.to]
	period := max(1, 2*(len(signal)-1))
	mirrored := func(distance int) int { return min(distance%period, period-distance%period) }
	for i := range known.from {
		x[i] = signal[mirrored(known.from-i)]
	}
	for i := known.to; i < len(x); i++ {
		x[i] = signal[mirrored(i-known.from)]
	}
}

type polyphaseStage struct {
	ratio
	resampler *dsp.Resampler
}

func (s polyphaseStage) inputs(outputs interval) interval {
	from, to := s.resampler.Inputs(outputs.from, outputs.to)
	return interval{from - 1, to} // the weights reach one further ahead than back, and so may the mirror
}

func (s polyphaseStage) resample(dst, src []float32, from int, scratch []float32) []float32 {
	if !isConstant(src) {
		return s.resampler.Apply(dst, src[1:], from, scratch)
	}
	// The phases' gains differ by 0.1%, and a scaler would blow that ripple up in a dead channel.
	for j := range dst {
		dst[j] = src[0]
	}
	return scratch
}

func isConstant(x []float32) bool {
	for _, v := range x {
		if v != x[0] {
			return false
		}
	}
	return true
}

// nearestStage holds each input until the next, as PyTorch's "nearest" interpolation does.
type nearestStage struct{ ratio }

func (s nearestStage) input(output int) int { return output * s.down / s.up }

func (s nearestStage) inputs(outputs interval) interval {
	return interval{s.input(outputs.from), s.input(outputs.to-1) + 1}
}

func (s nearestStage) resample(dst, src []float32, from int, scratch []float32) []float32 {
	input := 0
	remainder := from * s.down % s.up
	whole := s.down / s.up
	part := s.down % s.up
	for j := range dst {
		dst[j] = src[input]
		input = input + whole
		remainder = remainder + part
		if remainder >= s.up {
			input = input + 1
			remainder = remainder - s.up
		}
	}
	return scratch
}
