package dsp

import (
	"math/bits"
	"sync"
)

const (
	minBlock = 2048 // points; shorter transforms gain nothing

	// A block this many times the filter's length wastes at most a third of the work on overlap,
	// and longer ones fall out of the second-level cache.
	blockPerTaps = 3
)

// FIR is a finite impulse response filter, applied by overlap-save. It is safe for concurrent use.
type FIR struct {
	taps   []float64
	dcGain float64
	block  int                 // points in a full transform
	plans  map[int]func() plan // by block length, each made when first needed
}

// plan is the filter's spectrum at one block length.
type plan struct {
	transform
	diagonals []float32
}

// NewFIR returns the filter with these taps.
func NewFIR(taps []float64) *FIR {
	f := &FIR{taps: taps, block: blockFor(blockPerTaps * len(taps)), plans: map[int]func() plan{}}
	for _, tap := range taps {
		f.dcGain += tap
	}
	for block := blockFor(len(taps)); block <= f.block; block *= 2 {
		f.plans[block] = sync.OnceValue(func() plan { return newPlan(taps, block) })
	}
	return f
}

func blockFor(points int) int { return max(minBlock, 1<<bits.Len(uint(points-1))) }

// Len returns the number of taps.
func (f *FIR) Len() int { return len(f.taps) }

// Step returns how many outputs one transform gives. Apply is cheapest just below its multiples.
func (f *FIR) Step() int { return 2 * (f.block - len(f.taps) + 1) }

// Apply sets dst[i] to the sum of taps[k] × src[i+k], so src needs len(dst) + Len() − 1 samples.
// It returns scratch, grown if need be, for the next call.
func (f *FIR) Apply(dst, src, scratch []float32) []float32 {
	overlap := len(f.taps) - 1
	for len(dst) > 0 {
		// The taps are real, so one complex transform filters two stretches. They come from the
		// same signal, which keeps one channel's rounding errors out of another.
		n := min(len(dst), f.Step())
		half := (n + 1) / 2
		block := blockFor(half + overlap)
		p := f.plans[block]()
		scratch = Resize(scratch, 2*block+cell)
		data := alignedToCacheLine(scratch)[:2*block]

		// An offset of millivolts would use up float32's digits, so it goes round the transform.
		level := src[0]
		pack(data, src[:half+overlap], level)
		pack(data[lanes:], src[half:n+overlap], level)
		p.convolve(data, p.diagonals)
		level = float32(float64(level) * f.dcGain)
		unpack(dst[:half], data, level)
		unpack(dst[half:n], data[lanes:], level)
		dst = dst[n:]
		src = src[n:]
	}
	return scratch
}

// newPlan works out the matrices. Output point 8m + r takes input point 8m′ + c with the weight
// h[8(m − m′) + r − c], so at each frequency of m the matrix has the spectrum of h[8m + d] on its
// diagonal d.
func newPlan(taps []float64, block int) plan {
	cells := block / lanes
	p := plan{newTransform(cells), alignedToCacheLine(make([]float32, (2*cells+1)*cell))}
	response := make([]float32, block)
	spectrum := make([]float32, 2*block)
	for side, delay := range []int{lanes, 0} { // the diagonals −8 to −1, then 0 to 7
		clear(response)
		for k, tap := range taps {
			response[(block+delay-k)%block] = float32(tap / float64(cells))
		}
		pack(spectrum, response, 0)
		pack(spectrum[lanes:], nil, 0)
		p.forward(spectrum)
		for i := range 2 * cells { // real and imaginary parts in turn
			copy(p.diagonals[i*cell+side*lanes:], spectrum[i*lanes:][:lanes])
		}
	}
	return p
}
