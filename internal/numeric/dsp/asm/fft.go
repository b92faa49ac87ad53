package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// points are 8 complex numbers, in two registers or in memory.
type points struct{ re, im Op }

// pointVector returns the points whose imaginary parts follow their real parts.
func pointVector(m Mem) points { return points{m, m.Offset(vector)} }

func (p points) loaded() points { return points{load(p.re.(Mem)), load(p.im.(Mem))} }

func (p points) storeTo(q points) {
	VMOVUPS(p.re, q.re)
	VMOVUPS(p.im, q.im)
}

// plusMinus returns a + b and a − b; the second takes the place of a.
func plusMinus(a, b Op) (Op, Op) {
	sum := apply(VADDPS, a, b)
	VSUBPS(b, a, a)
	return sum, a
}

func butterfly(a, b points) (sum, difference points) {
	sum.re, difference.re = plusMinus(a.re, b.re)
	sum.im, difference.im = plusMinus(a.im, b.im)
	return sum, difference
}

// butterflyI returns a + ib and a − ib.
func butterflyI(a, b points) (sum, difference points) {
	difference.re, sum.re = plusMinus(a.re, b.im)
	sum.im, difference.im = plusMinus(a.im, b.re)
	return sum, difference
}

// times overwrites p, and returns its product with w, or with the conjugate of w.
func (p points) times(w points, conjugate bool) points {
	cross := apply(VMULPS, p.re, w.im)
	VMULPS(w.re, p.re, p.re)
	if conjugate {
		VFMADD231PS(w.im, p.im, p.re)
		VFMSUB213PS(cross, w.re, p.im)
	} else {
		VFNMADD231PS(w.im, p.im, p.re)
		VFMADD213PS(cross, w.re, p.im)
	}
	return p
}

func fftKernels() {
	pass("split", func(x [4]points, r powers) {
		splitFour(func(i int) points { return x[i].loaded() }, r, func(i int, y points) { y.storeTo(x[i]) })
	})
	pass("join", func(y [4]points, r powers) {
		joinFour(func(i int) points { return y[i].loaded() }, r, func(i int, x points) { x.storeTo(y[i]) })
	})
	sumAndDifference()
	filterLeaves()
}

// The parts of a butterfly are fetched only when they are needed, since registers are few.
type (
	source func(i int) points
	sink   func(i int, p points)
	powers func(exponent int) points // of the root, from 1 to 3
)

func splitFour(x source, r powers, put sink) {
	evenSum, evenDiff := butterfly(x(0), x(2).times(r(2), false))
	oddSum, oddDiff := butterfly(x(1).times(r(1), false), x(3).times(r(3), false))
	y0, y1 := butterfly(evenSum, oddSum)
	put(0, y0)
	put(1, y1)
	y2, y3 := butterflyI(evenDiff, oddDiff)
	put(2, y2)
	put(3, y3)
}

func joinFour(y source, r powers, put sink) {
	evenSum, oddSum := butterfly(y(0), y(1))
	evenDiff, oddDiff := butterfly(y(2), y(3))
	x0, x2 := butterfly(evenSum, evenDiff)
	put(0, x0)
	put(2, x2.times(r(2), true))
	x3, x1 := butterflyI(oddSum, oddDiff)
	put(1, x1.times(r(1), true))
	put(3, x3.times(r(3), true))
}

// pass emits a radix-4 pass. body gets a butterfly's four vectors.
func pass(name string, body func(vectors [4]points, r powers)) {
	kernel(name, "func(re, im, twiddles []float32, quarter int)")
	re, im, twiddles, end := base("re"), base("im"), base("twiddles"), length("re")
	LEAQ(re.Idx(end, 4), end)
	quarter, threeQuarters, quarterEnd := Load(Param("quarter"), GP64()), GP64(), GP64()
	SHLQ(U8(2), quarter)
	IMUL3Q(U32(3), quarter, threeQuarters)

	Label("block")
	var roots [3]points
	for p := range roots {
		roots[p] = points{broadcast(twiddles.Offset(8 * p)), broadcast(twiddles.Offset(8*p + 4))}
	}
	advance(3*8, twiddles)
	LEAQ(re.Idx(quarter, 1), quarterEnd)

	Label("butterfly")
	at := func(index Register, scale uint8) points { return points{re.Idx(index, scale), im.Idx(index, scale)} }
	body([4]points{{re, im}, at(quarter, 1), at(quarter, 2), at(threeQuarters, 1)}, func(p int) points { return roots[p-1] })
	advance(vector, re, im)
	CMPQ(re.Base, quarterEnd)
	JB(LabelRef("butterfly"))

	ADDQ(threeQuarters, re.Base)
	ADDQ(threeQuarters, im.Base)
	CMPQ(re.Base, end)
	JB(LabelRef("block"))
	finish()
}

func sumAndDifference() {
	kernel("sumAndDifference", "func(a, b []float32)")
	a, b := base("a"), base("b")
	unrolled(length("a"), 2, func(vectors int) {
		for i := range vectors {
			sum, difference := plusMinus(load(a.Offset(i*vector)), load(b.Offset(i*vector)))
			VMOVUPS(sum, a.Offset(i*vector))
			VMOVUPS(difference, b.Offset(i*vector))
		}
		advance(vectors*vector, a, b)
	})
	finish()
}
