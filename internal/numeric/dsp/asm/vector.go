package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func vectorKernels() {
	decodeInt16()
	rescale()
	minMax()
	dot()
	moments()
	tone()
	partition()
}

// A scaler emits (v − zero) × gain, for the parameters of those names.
type scaler struct{ zero, gain VecVirtual }

func newScaler() scaler { return scaler{broadcastParam("zero"), broadcastParam("gain")} }

func (s scaler) apply(v VecVirtual) VecVirtual {
	VSUBPS(s.zero, v, v)
	VMULPS(s.gain, v, v)
	return v
}

// extremes emits the results lo and hi.
type extremes struct{ lo, hi []VecVirtual }

func newExtremes(accumulators int) (e extremes) {
	for range accumulators {
		e.lo, e.hi = append(e.lo, constant(math.Inf(1))), append(e.hi, constant(math.Inf(-1)))
	}
	return e
}

func (e extremes) add(i int, v VecVirtual) {
	i %= len(e.lo)
	VMINPS(v, e.lo[i], e.lo[i])
	VMAXPS(v, e.hi[i], e.hi[i])
}

func (e extremes) finish() {
	reduce(VMINPS, "lo", e.lo...)
	reduce(VMAXPS, "hi", e.hi...)
	finish()
}

func decodeInt16() {
	kernel("decodeInt16", "func(dst []float32, raw []byte, zero, gain float32) (lo, hi float32)")
	scale, seen := newScaler(), newExtremes(2)
	convert(base("raw"), 2*lanes, func(i int, m Mem) VecVirtual {
		v := YMM()
		VPMOVSXWD(m, v)
		VCVTDQ2PS(v, v)
		seen.add(i, scale.apply(v))
		return v
	})
	seen.finish()
}

func rescale() {
	kernel("rescale", "func(dst, src []float32, zero, gain float32)")
	scale := newScaler()
	convert(base("src"), vector, func(_ int, m Mem) VecVirtual { return scale.apply(load(m)) })
	finish()
}

// convert fills dst with what read makes of each srcStep bytes of src.
func convert(src Mem, srcStep int, read func(i int, m Mem) VecVirtual) {
	dst := base("dst")
	unrolled(length("dst"), 4, func(vectors int) {
		for i := range vectors {
			VMOVUPS(read(i, src.Offset(i*srcStep)), dst.Offset(i*vector))
		}
		prefetchAhead(src, vectors*srcStep)
		advance(vectors*vector, dst)
		advance(vectors*srcStep, src)
	})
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
	x, seen := base("x"), newExtremes(4)
	scan("x", len(seen.lo), []Mem{x}, func(i, offset int) { seen.add(i, load(x.Offset(offset))) })
	seen.finish()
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
	sumProducts(3, [][2]string{{"cos", "re"}, {"sin", "im"}})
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

// partition sorts each vector's lanes by the table, and stores it at both ends of what is left of dst.
func partition() {
	kernel("partition", "func(dst, x []float32, pivot float32, orders *[256][8]uint8) (below int)")
	dst, x, pivot := base("dst"), base("x"), broadcastParam("pivot")
	orders, below, back := Mem{Base: Load(Param("orders"), GP64())}, GP64(), Mem{Base: GP64()}
	XORQ(below, below)
	LEAQ(dst.Idx(length("dst"), 4), back.Base)
	repeat("vectors", length("x"), lanes, func() {
		v, order, mask := load(x), YMM(), GP64()
		VCMPPS(U8(1), pivot, v, order) // less than
		VMOVMSKPS(order, mask.As32())
		VPMOVZXBD(orders.Idx(mask, lanes), order)
		VPERMPS(v, order, v)
		advance(vector, x)
		SUBQ(U32(vector), back.Base)
		VMOVUPS(v, dst.Idx(below, 4))
		VMOVUPS(v, back.Idx(below, 4))
		POPCNTQ(mask, mask)
		ADDQ(mask, below)
	})
	Store(below, Return("below"))
	finish()
}
