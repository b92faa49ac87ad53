package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func vectorKernels() {
	kernel("decodeInt16", "func(dst []float32, raw []byte, zero, gain float32)")
	rescale(base("raw"), 2*lanes, func(m Mem) VecVirtual {
		v := YMM()
		VPMOVSXWD(m, v)
		VCVTDQ2PS(v, v)
		return v
	})
	kernel("rescale", "func(dst, src []float32, zero, gain float32)")
	rescale(base("src"), vector, load)
	mix()
	minMax()
	dot()
	moments()
	tone()
}

func rescale(src Mem, srcStep int, read func(Mem) VecVirtual) {
	dst, zero, gain := base("dst"), broadcastParam("zero"), broadcastParam("gain")
	unrolled(length("dst"), 4, func(vectors int) {
		for i := range vectors {
			VMOVUPS(apply(VMULPS, apply(VSUBPS, read(src.Offset(i*srcStep)), zero), gain), dst.Offset(i*vector))
		}
		prefetchAhead(src, vectors*srcStep)
		advance(vectors*vector, dst)
		advance(vectors*srcStep, src)
	})
	finish()
}

func mix() {
	const sliceHeader = 24
	kernel("mix", "func(dst []float32, rows [][]float32, weights []float32, from int)")
	dst, from := base("dst"), Load(Param("from"), GP64())
	unrolled(length("dst"), 8, func(vectors int) {
		rows, weights, sums := base("rows"), base("weights"), zeros(vectors)
		repeat(fmt.Sprint("rows", vectors), length("rows"), 1, func() {
			row, weight := Mem{Base: GP64()}, broadcast(weights)
			MOVQ(rows, row.Base)
			LEAQ(row.Idx(from, 4), row.Base)
			for i, sum := range sums {
				VFMADD231PS(row.Offset(i*vector), weight, sum)
			}
			prefetchAhead(row, vectors*vector)
			advance(sliceHeader, rows)
			advance(4, weights)
		})
		for i, sum := range sums {
			VMOVUPS(sum, dst.Offset(i*vector))
		}
		prefetchAhead(dst, vectors*vector)
		advance(vectors*vector, dst)
		ADDQ(U32(vectors*lanes), from)
	})
	finish()
}

// scan emits body for each vector of x. The body gets which of several accumulators to use, and the
// vector's offset in bytes, which holds for the other slices too.
func scan(x string, accumulators int, pointers []Mem, body func(accumulator, offset int)) {
	unrolled(length(x), accumulators, func(vectors int) {
		for i := range vectors {
			body(i, i*vector)
		}
		advance(vectors*vector, pointers...)
	})
}

func minMax() {
	kernel("minMax", "func(x []float32) (lo, hi float32)")
	x := base("x")
	var lo, hi [4]VecVirtual
	for i := range lo {
		lo[i], hi[i] = load(x), load(x)
	}
	scan("x", len(lo), []Mem{x}, func(i, offset int) {
		v := load(x.Offset(offset))
		VMINPS(v, lo[i], lo[i])
		VMAXPS(v, hi[i], hi[i])
	})
	reduce(VMINPS, "lo", lo[:]...)
	reduce(VMAXPS, "hi", hi[:]...)
	finish()
}

func dot() {
	kernel("dot", "func(a, b []float32) (sum float32)")
	a, b, sums := base("a"), base("b"), zeros(4)
	scan("a", len(sums), []Mem{a, b}, func(i, offset int) {
		VFMADD231PS(b.Offset(offset), load(a.Offset(offset)), sums[i])
	})
	reduce(VADDPS, "sum", sums...)
	finish()
}

func moments() {
	kernel("moments", "func(x []float32, level float32) (sum, squares float32)")
	sumProducts(4, nil)
}

func tone() {
	kernel("tone", "func(x, cos, sin []float32, level float32) (sum, squares, re, im float32)")
	sumProducts(2, [][2]string{{"cos", "re"}, {"sin", "im"}})
}

// sumProducts emits the sums of x − level, of its square, and of its product with each of the other
// slices, which come as pairs of parameter and result.
func sumProducts(accumulators int, others [][2]string) {
	level, sums, squares := broadcastParam("level"), zeros(accumulators), zeros(accumulators)
	pointers, products := []Mem{base("x")}, [][]VecVirtual{}
	for _, other := range others {
		pointers, products = append(pointers, base(other[0])), append(products, zeros(accumulators))
	}
	scan("x", accumulators, pointers, func(i, offset int) {
		v := apply(VSUBPS, load(pointers[0].Offset(offset)), level)
		VADDPS(v, sums[i], sums[i])
		VFMADD231PS(v, v, squares[i])
		for o, product := range products {
			VFMADD231PS(pointers[o+1].Offset(offset), v, product[i])
		}
	})
	reduce(VADDPS, "sum", sums...)
	reduce(VADDPS, "squares", squares...)
	for o, other := range others {
		reduce(VADDPS, other[1], products[o]...)
	}
	finish()
}
