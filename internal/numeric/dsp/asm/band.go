package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const bandPeriods = 8

// bandKernel computes the same 8 outputs of 8 consecutive periods, which share their weights.
func bandKernel() {
	kernel("band", "func(dst, src, weights []float32, dstStride, srcStride int)")
	weights, sums := base("weights"), zeros(bandPeriods)
	inputs, halves := strided("src", "srcStride")
	unrolled(length("weights"), 4, func(taps int) {
		for tap := range taps {
			w := load(weights.Offset(tap * vector))
			for p, input := range inputs {
				VFMADD231PS(broadcast(input.Offset(4*tap)), w, sums[p])
			}
		}
		advance(taps*vector, weights)
		advance(taps*4, halves...)
	})
	outputs, halves := strided("dst", "dstStride")
	for p, output := range outputs {
		VMOVUPS(sums[p], output)
	}
	// The processor does not foresee these scattered stores, so fetch the next tile's lines.
	for _, half := range halves {
		LEAQ(half.Idx(outputs[1].Index, bandPeriods), half.Base)
	}
	for _, output := range outputs {
		PREFETCHT0(output)
	}
	finish()
}

// strided returns the address of each period, and the two pointers that they are relative to.
func strided(slice, strideName string) (periods, halves []Mem) {
	first, second := base(slice), Mem{Base: GP64()}
	var stride, triple Register = Load(Param(strideName), GP64()), GP64()
	SHLQ(U8(2), stride)
	IMUL3Q(U32(3), stride, triple)
	LEAQ(first.Idx(stride, 4), second.Base)
	halves = []Mem{first, second}
	for _, half := range halves {
		periods = append(periods, half, half.Idx(stride, 1), half.Idx(stride, 2), half.Idx(triple, 1))
	}
	return periods, halves
}
