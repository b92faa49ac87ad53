package dsp

import "slices"

// Mix sets dst[i] to the sum of weights[r] × rows[r][from+i], and returns the extremes of the sums.
// It needs at least one row, and dst may be the same stretch of one of them.
func Mix(dst []float32, rows [][]float32, weights []float32, from int) (lo, hi float32) {
	return MixAndRescale(dst, rows, weights, from, 0, 1)
}

// MixAndRescale is Mix and then Rescale, in one pass. The extremes are those before rescaling.
func MixAndRescale(dst []float32, rows [][]float32, weights []float32, from int, zero, gain float32) (lo, hi float32) {
	weights = weights[:len(rows)]
	checkBounds(rows, from, from+len(dst))
	lo, hi = noExtremes()
	n := vectorised(len(dst))
	if n > 0 {
		lo, hi = mixSIMD(dst[:n], rows, weights, from, zero, gain)
	}
	for i := n; i < len(dst); i++ {
		var sum float32
		for r, row := range rows {
			sum += weights[r] * row[from+i]
		}
		lo, hi = widened(lo, hi, sum)
		dst[i] = (sum - zero) * gain
	}
	return lo, hi
}

// checkBounds does what the assembly does not.
func checkBounds(rows [][]float32, from, to int) {
	for _, row := range rows {
		_ = row[from:to:len(row)]
	}
}

// The block of sums that mixManySIMD keeps in registers.
const (
	blockRows    = 4
	blockColumns = 3 * lanes
)

// A Matrix mixes the same rows in many ways, several times faster than a Mix for each.
type Matrix struct {
	weights [][]float32
	blocks  [][]float32 // for each blockRows outputs, their weights input by input
}

// NewMatrix takes, for each output, the weight of every input.
func NewMatrix(weights [][]float32) Matrix {
	m := Matrix{weights: weights}
	for rows := range slices.Chunk(weights, blockRows) {
		var block []float32
		for input := range rows[0] {
			for r := range blockRows {
				block = append(block, rows[r%len(rows)][input]) // a short block repeats its rows
			}
		}
		m.blocks = append(m.blocks, block)
	}
	return m
}

// Apply fills the first n elements of each row of dst from those of src, which it must not overlap.
func (m Matrix) Apply(dst, src [][]float32, n int) {
	const tile = 40 * blockColumns // of every input at once, in the second-level cache
	dst = dst[:len(m.weights)]
	src = src[:len(m.weights[0])]
	checkBounds(dst, 0, n)
	checkBounds(src, 0, n)
	done := vectorised(n) / blockColumns * blockColumns
	for from := 0; from < done; from += tile {
		for b, weights := range m.blocks {
			var block [blockRows][]float32
			for r := range block {
				block[r] = dst[b*blockRows+r%min(blockRows, len(dst)-b*blockRows)]
			}
			mixManySIMD(block[:], src, weights, from, min(from+tile, done))
		}
	}
	for r, weights := range m.weights {
		Mix(dst[r][done:n], src, weights, done)
	}
}
