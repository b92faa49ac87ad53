package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const cell = 2 * vector

// points are 8 complex numbers, in two registers or in a cell of memory.
type points struct{ re, im Op }

func at(m Mem) points { return points{m, m.Offset(vector)} }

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
	pass("split", func(x [4]points, r [4]points) {
		evenSum, evenDiff := butterfly(x[0].loaded(), x[2].loaded().times(r[2], false))
		oddSum, oddDiff := butterfly(x[1].loaded().times(r[1], false), x[3].loaded().times(r[3], false))
		y0, y1 := butterfly(evenSum, oddSum)
		y0.storeTo(x[0])
		y1.storeTo(x[1])
		y2, y3 := butterflyI(evenDiff, oddDiff)
		y2.storeTo(x[2])
		y3.storeTo(x[3])
	})
	pass("join", func(y [4]points, r [4]points) {
		evenSum, oddSum := butterfly(y[0].loaded(), y[1].loaded())
		evenDiff, oddDiff := butterfly(y[2].loaded(), y[3].loaded())
		x0, x2 := butterfly(evenSum, evenDiff)
		x0.storeTo(y[0])
		x2.times(r[2], true).storeTo(y[2])
		x3, x1 := butterflyI(oddSum, oddDiff)
		x1.times(r[1], true).storeTo(y[1])
		x3.times(r[3], true).storeTo(y[3])
	})
	sumAndDifference()
	toeplitz()
	interleave("pack", "src", VSUBPS, cell, vector)
	interleave("unpack", "dst", VADDPS, vector, cell)
}

// pass emits a radix-4 pass. body gets a butterfly's four cells and the powers 1 to 3 of the root.
func pass(name string, body func(cells, powers [4]points)) {
	kernel(name, "func(data, twiddles []float32, quarter int)")
	data, twiddles, end := base("data"), base("twiddles"), length("data")
	LEAQ(data.Idx(end, 4), end)
	quarter, threeQuarters, quarterEnd := Load(Param("quarter"), GP64()), GP64(), GP64()
	IMUL3Q(U32(cell), quarter, quarter)
	IMUL3Q(U32(3), quarter, threeQuarters)

	Label("block")
	var powers [4]points
	for p := range 3 {
		powers[p+1] = points{broadcast(twiddles.Offset(8 * p)), broadcast(twiddles.Offset(8*p + 4))}
	}
	advance(3*8, twiddles)
	LEAQ(data.Idx(quarter, 1), quarterEnd)

	Label("butterfly")
	body([4]points{at(data), at(data.Idx(quarter, 1)), at(data.Idx(quarter, 2)), at(data.Idx(threeQuarters, 1))}, powers)
	advance(cell, data)
	CMPQ(data.Base, quarterEnd)
	JB(LabelRef("butterfly"))

	ADDQ(threeQuarters, data.Base)
	CMPQ(data.Base, end)
	JB(LabelRef("block"))
	finish()
}

func sumAndDifference() {
	kernel("sumAndDifference", "func(a, b []float32)")
	a, b := base("a"), base("b")
	repeat("cells", length("a"), 2*lanes, func() {
		sum, difference := butterfly(at(a).loaded(), at(b).loaded())
		sum.storeTo(at(a))
		difference.storeTo(at(b))
		advance(cell, a, b)
	})
	finish()
}

func toeplitz() {
	kernel("toeplitz", "func(data, diagonals []float32)")
	data, diagonals := base("data"), base("diagonals")
	repeat("cells", length("data"), 2*lanes, func() {
		var products [4]VecVirtual // re·re, im·im, re·im, im·re: four chains hide the latency
		for column := range lanes {
			re, im := broadcast(data.Offset(4*column)), broadcast(data.Offset(vector+4*column))
			weights := diagonals.Offset(4 * (lanes - column))
			wRe, wIm := load(weights), load(weights.Offset(cell))
			for i, pair := range [4][2]VecVirtual{{re, wRe}, {im, wIm}, {re, wIm}, {im, wRe}} {
				if column == 0 {
					products[i] = apply(VMULPS, pair[0], pair[1])
				} else {
					VFMADD231PS(pair[0], pair[1], products[i])
				}
			}
		}
		points{apply(VSUBPS, products[0], products[1]), apply(VADDPS, products[2], products[3])}.storeTo(at(data))
		prefetchAhead(diagonals, 2*cell)
		advance(cell, data)
		advance(2*cell, diagonals)
	})
	finish()
}

// interleave emits a copy between a dense slice and every second vector of another.
func interleave(name, dense string, op func(...Op), dstStep, srcStep int) {
	kernel(name, "func(dst, src []float32, level float32)")
	dst, src, level := base("dst"), base("src"), broadcastParam("level")
	unrolled(length(dense), 4, func(vectors int) {
		for i := range vectors {
			VMOVUPS(apply(op, load(src.Offset(i*srcStep)), level), dst.Offset(i*dstStep))
		}
		advance(vectors*dstStep, dst)
		advance(vectors*srcStep, src)
	})
	finish()
}
