package dsp

import "math"

// The low-pass of SciPy's resample_poly: a sinc of 10 zero crossings a side under a Kaiser window.
const (
	zeroCrossings = 10
	kaiserBeta    = 5
)

const (
	// A ratio with more phases than this uses the nearest of them, an error of at most 1/8192 of
	// an input sample that does not add up.
	maxPhases = 4096

	bandPeriods   = 8    // periods that the band kernel computes at once
	minBandPeriod = 64   // outputs
	maxBandPeriod = 2048 // a longer one would mostly compute outputs that nobody asked for
)

// Resampler changes a rate by the ratio up/down. Output j lies exactly at input position
// j × down/up. It is safe for concurrent use.
type Resampler struct {
	up, down int
	lead     int         // inputs with a weight before the one at or just before an output
	rows     [][]float32 // per phase, the weights of the inputs −lead to lead + 1

	// The weights repeat every period outputs. Each 8 consecutive outputs are a band of a matrix.
	period int
	bands  []band
}

type band struct {
	start   int // its first input, counted from the period's
	weights []float32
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
	r.makeBands()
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

func (r *Resampler) makeBands() {
	period := r.up
	for period%lanes != 0 || period < minBandPeriod {
		period += r.up
	}
	if period > maxBandPeriod {
		return
	}
	r.period = period
	for first := 0; first < period; first += lanes {
		from, to := r.Inputs(first, first+lanes)
		weights := make([]float32, (to-from)*lanes)
		for l := range lanes {
			start, row := r.locate(first + l)
			for k, weight := range row {
				weights[(start-from+k)*lanes+l] = weight
			}
		}
		r.bands = append(r.bands, band{from + r.lead, weights})
	}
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
	if !useSIMD || r.bands == nil {
		for j := range dst {
			start, row := r.locate(from + j)
			dst[j] = Dot(row, src[start-origin:])
		}
		return scratch
	}
	tile := bandPeriods * r.period
	to := from + len(dst)
	for at := from - from%r.period; at < to; at += tile {
		first, end := r.Inputs(at, at+tile)
		if at >= from && at+tile <= to {
			r.applyTile(dst[at-from:][:tile], src[first-origin:end-origin])
			continue
		}
		// A tile that sticks out at either end is computed aside.
		scratch = Resize(scratch, tile+end-first)
		out := scratch[:tile]
		in := scratch[tile:]
		clear(in)
		copy(in[max(0, origin-first):], src[max(0, first-origin):])
		r.applyTile(out, in)
		copy(dst[max(0, at-from):], out[max(0, from-at):])
	}
	return scratch
}

func (r *Resampler) applyTile(dst, src []float32) {
	srcPeriod := r.period / r.up * r.down
	for b, band := range r.bands {
		bandSIMD(dst[b*lanes:], src[band.start:], band.weights, r.period, srcPeriod)
	}
}
