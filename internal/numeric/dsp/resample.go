package dsp

import "math"

// The low-pass of SciPy's resample_poly: a sinc of 10 zero crossings a side under a Kaiser window.
const (
	zeroCrossings = 10
	kaiserBeta    = 5
)

// A ratio with more phases than this uses the nearest of them, an error of at most 1/8192 of an
// input sample that does not add up.
const maxPhases = 4096

// Resampler changes a rate by the ratio up/down. Output j lies exactly at input position
// j × down/up. It is safe for concurrent use.
type Resampler struct {
	up, down int
	lead     int         // inputs with a weight before the one at or just before an output
	rows     [][]float32 // per phase, the weights of the inputs −lead to lead + 1
	tiling   *tiling     // nil if the kernel cannot serve
}

// NewResampler returns the resampler for a ratio in lowest terms.
func NewResampler(up, down int) *Resampler {
	stretch := max(1, float64(down)/float64(up)) // the cut-off is the lower Nyquist frequency
	r := &Resampler{up: up, down: down, lead: int(math.Ceil(zeroCrossings*stretch)) - 1}
	r.rows = make([][]float32, min(up, maxPhases))
	total := 0.0
	for phase := range r.rows {
		r.rows[phase] = make([]float32, 2*r.lead+2)
		for k := range r.rows[phase] {
			weight := windowedSinc((float64(k-r.lead) - float64(phase)/float64(len(r.rows))) / stretch)
			r.rows[phase][k] = float32(weight)
			total += weight
		}
	}
	for _, row := range r.rows {
		Rescale(row, row, 0, float32(float64(len(r.rows))/total))
	}
	r.tiling = newTiling(r)
	return r
}

func windowedSinc(x float64) float64 {
	edge := x / zeroCrossings
	switch {
	case x == 0:
		return besselI0(kaiserBeta)
	case math.Abs(edge) >= 1:
		return 0
	}
	return math.Sin(math.Pi*x) / (math.Pi * x) * besselI0(kaiserBeta*math.Sqrt(1-edge*edge))
}

func besselI0(x float64) float64 {
	sum := 1.0
	term := 1.0
	for k := 1.0; term > 1e-17*sum; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}

// locate returns the first input of an output, and the weights from there on.
func (r *Resampler) locate(output int) (start int, row []float32) {
	position := output * r.down
	phases := len(r.rows)
	phase := (position%r.up*phases + r.up/2) / r.up
	return position/r.up + phase/phases - r.lead, r.rows[phase%phases]
}

// Inputs returns the range of inputs that the outputs from to to − 1 need. It may start below 0.
func (r *Resampler) Inputs(from, to int) (first, end int) {
	first, _ = r.locate(from)
	last, row := r.locate(to - 1)
	return first, last + len(row)
}

// Apply fills dst with the outputs that start at number from. src holds the range that Inputs names.
// It returns scratch, grown if need be, for the next call.
func (r *Resampler) Apply(dst, src []float32, from int, scratch []float32) []float32 {
	origin, _ := r.locate(from)
	if !useSIMD || r.tiling == nil {
		for j := range dst {
			start, row := r.locate(from + j)
			dst[j] = Dot(row, src[start-origin:])
		}
		return scratch
	}
	tile := tilePeriods * r.tiling.outputs
	to := from + len(dst)
	at := from - from%r.tiling.outputs
	first, end := r.Inputs(at, at+tile)
	first = first - overhang - origin
	end = end + overhang - origin
	for step := tilePeriods * r.tiling.inputs; at < to; at, first, end = at+tile, first+step, end+step {
		if at >= from && at+tile <= to && first >= 0 && end <= len(src) {
			r.tiling.apply(dst[at-from:][:tile], src[first:end])
			continue
		}
		// A tile that sticks out at either end is computed aside.
		scratch = Resize(scratch, tile+end-first)
		out := scratch[:tile]
		in := scratch[tile:]
		clear(in)
		copy(in[max(0, -first):], src[max(0, first):])
		r.tiling.apply(out, in)
		copy(dst[max(0, at-from):], out[max(0, from-at):])
	}
	return scratch
}
