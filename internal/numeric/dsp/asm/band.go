package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const tilePeriods = 6

// The fields of a band, and its size.
const (
	bandStart = 8 * iota
	bandFirst
	bandBoth
	bandSecond
	bandBytes
)

// tile computes each band in all periods at once.
func tile() {
	kernel("tile", "func(dst, src, weights []float32, bands *int, count, periodInputs int)")
	weights, band := base("weights"), Mem{Base: Load(Param("bands"), GP64())}
	count := Load(Param("count"), GP64())
	dstStride, srcStride := GP64(), Load(Param("periodInputs"), GP64())
	IMUL3Q(U32(2*vector), count, dstStride)
	SHLQ(U8(2), srcStride)
	outputs, outputBases := periods(base("dst"), dstStride)

	repeat("bands", count, 1, func() {
		src, start := base("src"), field(band, bandStart)
		LEAQ(src.Idx(start, 4), src.Base)
		inputs, inputBases := periods(src, srcStride)
		accumulate := func(label string, countField int, sums ...[]VecVirtual) {
			repeat(label, field(band, countField), 1, func() {
				weigh(inputs, weights, sums)
				advance(len(sums)*vector, weights)
				advance(4, inputBases...)
			})
		}
		first, second := zeros(tilePeriods), zeros(tilePeriods)
		accumulate("first", bandFirst, first)
		accumulate("both", bandBoth, first, second)
		accumulate("second", bandSecond, second)
		for p, output := range outputs {
			VMOVUPS(first[p], output)
			VMOVUPS(second[p], output.Offset(vector))
		}
		prefetchNextTile(outputBases[1], dstStride)
		advance(2*vector, outputBases...)
		advance(bandBytes, band)
	})
	finish()
}

// weigh adds each period's inputs to its sums, with a vector of weights for each set of sums.
func weigh(inputs []Mem, weights Mem, sums [][]VecVirtual) {
	var loaded []VecVirtual
	for i := range sums {
		loaded = append(loaded, load(weights.Offset(i*vector)))
	}
	for p, at := range inputs {
		var input Op = at
		if len(sums) > 1 {
			input = load(at)
		}
		for i, weight := range loaded {
			VFMADD231PS(input, weight, sums[i][p])
		}
	}
}

// prefetchNextTile takes an address in the fourth period. The processor does not foresee the scattered stores.
func prefetchNextTile(output Mem, stride Register) {
	next := Mem{Base: GP64()}
	LEAQ(output.Idx(stride, 2), next.Base)
	for range tilePeriods {
		ADDQ(stride, next.Base)
		PREFETCHT0(next)
	}
}

func field(m Mem, offset int) Register {
	value := GP64()
	MOVQ(m.Offset(offset), value)
	return value
}

// periods returns the address of each period, and the two pointers that they are relative to.
func periods(first Mem, stride Register) (addresses, bases []Mem) {
	fourth := Mem{Base: GP64()}
	LEAQ(first.Idx(stride, 2), fourth.Base)
	ADDQ(stride, fourth.Base)
	bases = []Mem{first, fourth}
	for _, b := range bases {
		addresses = append(addresses, b, b.Idx(stride, 1), b.Idx(stride, 2))
	}
	return addresses, bases
}
