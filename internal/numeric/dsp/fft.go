package dsp

import (
	"math"
	"math/bits"
)

// The transform works on cells: 8 real parts, then 8 imaginary parts, of 8 consecutive points. Only
// whole cells are combined, so it is 8 transforms side by side, one of every eighth point, and needs
// no shuffles. Convolution does not care in which order the frequencies come out, so nothing is
// reordered either.
//
// A block of n cells is a polynomial modulo xⁿ − r⁴. split turns it into its four remainders modulo
// x^(n/4) − r, + r, − ir and + ir, and join undoes that, times 4. Block b of any level has the same
// root r, and its children are the blocks 4b to 4b+3 of the next.
const (
	cell         = 2 * lanes // floats in a cell
	twiddleSize  = 6         // r, r² and r³, real and imaginary
	cellsInCache = 256       // a block of this size stays in the first-level cache
)

// newTwiddles returns the roots of the first count blocks.
func newTwiddles(count int) []float32 {
	turns := make([]float64, count)
	twiddles := make([]float32, 0, count*twiddleSize)
	for b := range turns {
		turns[b] = (turns[b/4] + [4]float64{0, 0.5, 0.25, 0.75}[b%4]) / 4
		for power := 1.0; power <= 3; power++ {
			sin, cos := math.Sincos(2 * math.Pi * power * turns[b])
			twiddles = append(twiddles, float32(cos), float32(sin))
		}
	}
	return twiddles
}

// transform is the plan for a power-of-two number of cells.
type transform struct{ twiddles []float32 }

func newTransform(cells int) transform { return transform{newTwiddles(cells / 4)} }

// forward replaces data by its spectrum.
func (t transform) forward(data []float32) {
	cells := len(data) / cell
	if needsHalving(cells) {
		sumAndDifference(data)
		cells /= 2
	}
	t.splitFully(data, 0, cells)
}

// convolve transforms data, multiplies each cell by its matrix and transforms back, unscaled.
func (t transform) convolve(data, diagonals []float32) {
	if !needsHalving(len(data) / cell) {
		t.convolveBlock(data, diagonals, 0)
		return
	}
	half := len(data) / 2
	sumAndDifference(data)
	t.convolveBlock(data[:half], diagonals, 0)
	t.convolveBlock(data[half:], diagonals[2*half:], 1)
	sumAndDifference(data)
}

// needsHalving reports whether cells is not a power of 4, so that a radix-2 step comes first.
func needsHalving(cells int) bool { return bits.TrailingZeros(uint(cells))%2 == 1 }

// convolveBlock goes depth first, so that most passes run in the first-level cache.
func (t transform) convolveBlock(data, diagonals []float32, block int) {
	cells := len(data) / cell
	if cells > cellsInCache {
		quarter := len(data) / 4
		split(data, t.from(block), cells/4)
		for q := range 4 {
			t.convolveBlock(data[q*quarter:][:quarter], diagonals[2*q*quarter:], 4*block+q)
		}
		join(data, t.from(block), cells/4)
		return
	}
	t.splitFully(data, block, cells)
	toeplitz(data, diagonals[:2*len(data)])
	for quarter := 1; quarter < cells; quarter *= 4 {
		join(data, t.from(block*cells/(4*quarter)), quarter)
	}
}

// splitFully splits consecutive blocks of the given size, from the given one on, down to single cells.
func (t transform) splitFully(data []float32, block, cells int) {
	for ; cells > 1; block, cells = 4*block, cells/4 {
		split(data, t.from(block), cells/4)
	}
}

func (t transform) from(block int) []float32 { return t.twiddles[block*twiddleSize:] }
