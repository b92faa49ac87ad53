package dsp

import "math"

// A resampler's weights repeat every so many outputs, which is a period. The kernel takes a tile of
// several periods, and computes the same band of each at once, since those share their weights.
//
// A vector of outputs is a sum of weights times vectors of consecutive inputs, each of which starts
// one input after the last. A band is two vectors of outputs, which share most of their inputs.
const (
	tilePeriods = 6
	bandOutputs = 2 * lanes
	minPeriod   = 64
	maxPeriod   = 4096 // a longer one would mostly compute outputs that nobody asked for

	// The kernel multiplies up to this many inputs before and after those of a tile by zero.
	overhang = lanes
)

// A band says where its vectors of inputs start, counted from the overhang of its period, and how
// many serve only the first vector of outputs, how many then serve both, and how many only the second.
type band struct{ start, first, both, second int }

// A tiling is a resampler's weights as the kernel takes them.
type tiling struct {
	outputs, inputs int // of a period
	bands           []band
	weights         []float32 // a vector for each product, band after band
}

// newTiling returns nil if the period is too long.
func newTiling(r *Resampler) *tiling {
	period := r.up
	for period%bandOutputs != 0 || period < minPeriod {
		period += r.up
	}
	if period > maxPeriod {
		return nil
	}
	t := &tiling{outputs: period, inputs: period / r.up * r.down}
	for output := 0; output < period; output += bandOutputs {
		t.addBand(r, output)
	}
	return t
}

func (t *tiling) addBand(r *Resampler, output int) {
	start, firstEnd := r.vectorInputs(output)
	secondStart, end := r.vectorInputs(output + lanes)
	t.bands = append(t.bands, band{
		start: start + r.lead + overhang, first: secondStart - start, both: firstEnd - secondStart, second: end - firstEnd,
	})
	for input := start; input < end; input++ {
		if input < firstEnd {
			t.addWeights(r, output, input)
		}
		if input >= secondStart {
			t.addWeights(r, output+lanes, input)
		}
	}
}

// addWeights adds those of a vector of inputs in a vector of outputs.
func (t *tiling) addWeights(r *Resampler, output, input int) {
	var weights [lanes]float32
	for lane := range weights {
		start, row := r.locate(output + lane)
		if k := input + lane - start; 0 <= k && k < len(row) {
			weights[lane] = row[k]
		}
	}
	t.weights = append(t.weights, weights[:]...)
}

// vectorInputs returns the range in which the vectors of inputs start that a vector of outputs needs.
func (r *Resampler) vectorInputs(output int) (from, to int) {
	from, to = math.MaxInt, math.MinInt
	for lane := range lanes {
		start, row := r.locate(output + lane)
		from = min(from, start-lane)
		to = max(to, start-lane+len(row))
	}
	return from, to
}

// apply fills a tile. src holds its inputs with their overhang.
func (t *tiling) apply(dst, src []float32) {
	tileSIMD(dst, src, t.weights, &t.bands[0].start, len(t.bands), t.inputs)
}
