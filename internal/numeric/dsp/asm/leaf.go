package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// Where a leaf has its roots and its gains, and its size.
const (
	leafRoots = 2 * vector
	leafGains = leafRoots + 6*vector
	leafBytes = leafGains + 4*vector
)

// filterLeaves makes three short loops, whose turns the processor overlaps better than those of one long one.
func filterLeaves() {
	kernel("filterLeaves", "func(re, im []float32, leaves *float32)")
	eachLeaf("split", func(l leaf) { l.store(transposed(l.splitHalves())) })
	eachLeaf("filter", func(l leaf) { l.store(l.filter(l.load())) })
	eachLeaf("join", func(l leaf) { l.joinHalves(transposed(l.load())) })
	finish()
}

// A leaf is four vectors of points, and their table.
type leaf struct{ re, im, table Mem }

func eachLeaf(label string, body func(leaf)) {
	l := leaf{base("re"), base("im"), Mem{Base: Load(Param("leaves"), GP64())}}
	repeat(label, length("re"), 4*lanes, func() {
		body(l)
		advance(4*vector, l.re, l.im)
		advance(leafBytes, l.table)
	})
}

func (l leaf) at(offset int) points { return points{l.re.Offset(offset), l.im.Offset(offset)} }

func (l leaf) load() (x [4]points) {
	for i := range x {
		x[i] = l.at(i * vector).loaded()
	}
	return x
}

func (l leaf) store(x [4]points) {
	for i, p := range x {
		p.storeTo(l.at(i * vector))
	}
}

// loadHalves returns the four points at the offset, and those two vectors on.
func (l leaf) loadHalves(offset int) points {
	both := func(m Mem) VecVirtual {
		v := YMM()
		VBROADCASTF128(m.Offset(offset), v)
		VINSERTF128(U8(1), m.Offset(offset+2*vector), v, v)
		return v
	}
	return points{both(l.re), both(l.im)}
}

// storeHalves puts back what loadHalves took from both halves of a vector.
func (l leaf) storeHalves(offset int, low, high points) {
	both := func(low, high Op, m Mem) {
		first := YMM()
		VINSERTF128(U8(1), high.(VecVirtual).AsX(), low, first)
		VPERM2F128(U8(0x31), high, low, low)
		VMOVUPS(first, m.Offset(offset))
		VMOVUPS(low, m.Offset(offset+2*vector))
	}
	both(low.re, high.re, l.re)
	both(low.im, high.im, l.im)
}

// splitHalves returns blocks of four points: block i in the lower half of result i, and block i + 4 in the upper.
func (l leaf) splitHalves() (x [4]points) {
	r := pointVector(l.table).loaded()
	x[0], x[1] = butterfly(l.loadHalves(0), l.loadHalves(vector/2).times(r, false))
	x[2], x[3] = butterflyI(l.loadHalves(vector), l.loadHalves(vector+vector/2).times(r, false))
	return x
}

func (l leaf) joinHalves(x [4]points) {
	r := pointVector(l.table).loaded()
	low, high := butterfly(x[0], x[1])
	l.storeHalves(0, low, high.times(r, true))
	low.re, high.im = plusMinus(x[3].re, x[2].re) // high is the difference over i
	low.im, high.re = plusMinus(x[2].im, x[3].im)
	l.storeHalves(vector, low, high.times(r, true))
}

// filter takes a block in each lane.
func (l leaf) filter(x [4]points) [4]points {
	roots := func(p int) points { return pointVector(l.table.Offset(leafRoots + 2*vector*(p-1))).loaded() }
	get := func(i int) points { return x[i] }
	splitFour(get, roots, func(i int, y points) {
		gain := load(l.table.Offset(leafGains + i*vector))
		x[i] = points{apply(VMULPS, y.re, gain), apply(VMULPS, y.im, gain)}
	})
	joinFour(get, roots, func(i int, p points) { x[i] = p })
	return x
}

// transposed takes the lower halves of four vectors as a matrix, and likewise the upper.
func transposed(x [4]points) (y [4]points) {
	y[0].re, y[1].re, y[2].re, y[3].re = transpose(x[0].re, x[1].re, x[2].re, x[3].re)
	y[0].im, y[1].im, y[2].im, y[3].im = transpose(x[0].im, x[1].im, x[2].im, x[3].im)
	return y
}

func transpose(a, b, c, d Op) (_, _, _, _ Op) {
	abLow, abHigh := apply(VUNPCKLPS, a, b), apply(VUNPCKHPS, a, b)
	cdLow, cdHigh := apply(VUNPCKLPS, c, d), apply(VUNPCKHPS, c, d)
	return apply(VUNPCKLPD, abLow, cdLow), apply(VUNPCKHPD, abLow, cdLow),
		apply(VUNPCKLPD, abHigh, cdHigh), apply(VUNPCKHPD, abHigh, cdHigh)
}
