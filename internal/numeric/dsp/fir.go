package dsp

import (
	"math/bits"
	"sync"
)

const (
	minPoints = 256 // a shorter transform gains nothing

	// The transform that Step fills. With this many points for each tap, at most a third of its
	// work is wasted on overlap, and longer ones fall out of the second-level cache.
	pointsPerTap  = 3
	minStepPoints = 8192
)

// FIR is a symmetric filter without its delay, which is applied in place by FFT. It is safe for
// concurrent use.
type FIR struct {
	reach        int
	dcGain       float64
	convolutions [32]func() convolution // by the logarithm of their points, each made when first needed
}

// NewFIR takes an odd number of taps that read the same backwards.
func NewFIR(taps []float64) *FIR {
	f := &FIR{reach: len(taps) / 2}
	for _, tap := range taps {
		f.dcGain += tap
	}
	for log := range f.convolutions {
		f.convolutions[log] = sync.OnceValue(func() convolution { return newConvolution(taps, 1<<log) })
	}
	return f
}

// Reach returns how many inputs an output needs on either side of its own.
func (f *FIR) Reach() int { return f.reach }

// Step returns the number of outputs for which Apply is cheapest.
func (f *FIR) Step() int {
	points := max(minStepPoints, roundUpToPowerOf2(pointsPerTap*(2*f.reach+1)))
	return 2*points - f.lead() - 2*f.reach
}

func roundUpToPowerOf2(n int) int { return 1 << bits.Len(uint(n-1)) }

// lead is at least twice the reach, and lets the first input start a vector.
func (f *FIR) lead() int { return (f.reach+lanes-1)&^(lanes-1) + f.reach }

// Room returns the length of the memory in which Apply filters n samples, and where those start in it.
func (f *FIR) Room(n int) (start, length int) {
	return f.lead(), max(2*minPoints, roundUpToPowerOf2(f.lead()+n+2*f.reach))
}

// Apply filters n samples that lie in x as Room says, between the inputs that they need on either
// side. It spoils the rest of x.
func (f *FIR) Apply(x []float32, n int) {
	start, length := f.Room(n)
	from := start - f.reach
	to := start + n + f.reach
	clear(x[:from])
	clear(x[to:length])

	// An offset of millivolts would use up float32's digits, so it goes round the transform.
	offset := offsetOf(x[from:to])
	if offset != 0 {
		Rescale(x[from:to], x[from:to], offset, 1)
	}

	// The taps are real, so the halves of x can be the real and the imaginary parts of one transform.
	// That is circular: what lies past one end of a half has to stand at its other end.
	points := length / 2
	b := block{re: x[:points], im: x[points:length]}
	copy(b.re, b.im[:f.reach])
	copy(b.im[points-f.reach:], b.re[points-f.reach:])
	f.convolutions[bits.TrailingZeros(uint(points))]().apply(b)

	if offset != 0 {
		outputs := x[start : start+n]
		Rescale(outputs, outputs, float32(-float64(offset)*f.dcGain), 1)
	}
}

// offsetOf returns the first sample if that is far from 0 beside the swing of the next, and else 0.
func offsetOf(x []float32) float32 {
	const next = 1024
	if lo, hi := MinMax(x[:min(next, len(x))]); max(x[0], -x[0]) > hi-lo {
		return x[0]
	}
	return 0
}
