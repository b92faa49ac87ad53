package dsp

// point is a complex number; the compiler would multiply complex64 in double precision.
type point struct{ re, im float32 }

func (a point) plus(b point) point     { return point{a.re + b.re, a.im + b.im} }
func (a point) minus(b point) point    { return point{a.re - b.re, a.im - b.im} }
func (a point) timesI() point          { return point{-a.im, a.re} }
func (a point) times(b point) point    { return point{a.re*b.re - a.im*b.im, a.re*b.im + a.im*b.re} }
func (a point) scaled(f float32) point { return point{a.re * f, a.im * f} }
func (a point) conjugate() point       { return point{a.re, -a.im} }

func (b block) at(i int) point { return point{b.re[i], b.im[i]} }
func (b block) set(i int, p point) {
	b.re[i] = p.re
	b.im[i] = p.im
}

func (v *pointVector) at(lane int) point { return point{v.re[lane], v.im[lane]} }
func (v *pointVector) set(lane int, p point) {
	v.re[lane] = p.re
	v.im[lane] = p.im
}

// powers are r, r² and r³.
type powers [3]point

func powersAt(twiddles []float32, number int) powers {
	w := twiddles[number*twiddleSize:][:twiddleSize]
	return powers{{w[0], w[1]}, {w[2], w[3]}, {w[4], w[5]}}
}

// split is one forward pass over consecutive blocks of 4 × quarter points, in whole vectors.
func split(b block, twiddles []float32, quarter int) {
	if useSIMD {
		splitSIMD(b.re, b.im, twiddles, quarter)
		return
	}
	for number := range b.len() / (4 * quarter) {
		splitBlock(b, 4*quarter*number, quarter, powersAt(twiddles, number))
	}
}

func splitBlock(b block, first, quarter int, r powers) {
	for i := first; i < first+quarter; i++ {
		x0 := b.at(i)
		x1 := b.at(i + quarter).times(r[0])
		x2 := b.at(i + 2*quarter).times(r[1])
		x3 := b.at(i + 3*quarter).times(r[2])
		evenSum := x0.plus(x2)
		evenDiff := x0.minus(x2)
		oddSum := x1.plus(x3)
		oddDiff := x1.minus(x3).timesI()
		b.set(i, evenSum.plus(oddSum))
		b.set(i+quarter, evenSum.minus(oddSum))
		b.set(i+2*quarter, evenDiff.plus(oddDiff))
		b.set(i+3*quarter, evenDiff.minus(oddDiff))
	}
}

// join is the inverse of split, times 4.
func join(b block, twiddles []float32, quarter int) {
	if useSIMD {
		joinSIMD(b.re, b.im, twiddles, quarter)
		return
	}
	for number := range b.len() / (4 * quarter) {
		joinBlock(b, 4*quarter*number, quarter, powersAt(twiddles, number))
	}
}

func joinBlock(b block, first, quarter int, r powers) {
	for i := first; i < first+quarter; i++ {
		y0 := b.at(i)
		y1 := b.at(i + quarter)
		y2 := b.at(i + 2*quarter)
		y3 := b.at(i + 3*quarter)
		evenSum := y0.plus(y1)
		oddSum := y0.minus(y1)
		evenDiff := y2.plus(y3)
		oddDiff := y3.minus(y2).timesI()
		b.set(i, evenSum.plus(evenDiff))
		b.set(i+quarter, oddSum.plus(oddDiff).times(r[0].conjugate()))
		b.set(i+2*quarter, evenSum.minus(evenDiff).times(r[1].conjugate()))
		b.set(i+3*quarter, oddSum.minus(oddDiff).times(r[2].conjugate()))
	}
}

// halve turns the first block into its two remainders. It is its own inverse, times 2.
func halve(b block) {
	low := b.part(0, 2)
	high := b.part(1, 2)
	sumAndDifference(low.re, high.re)
	sumAndDifference(low.im, high.im)
}

func sumAndDifference(a, b []float32) {
	if useSIMD {
		sumAndDifferenceSIMD(a, b)
		return
	}
	for i := range a {
		a[i], b[i] = a[i]+b[i], a[i]-b[i]
	}
}

// filterLeaves splits vectors down to single points, multiplies those by their gains, and joins them again.
func filterLeaves(b block, leaves []leaf) {
	if useSIMD {
		filterLeavesSIMD(b.re, b.im, &leaves[0].halving.re[0])
		return
	}
	for i := range leaves {
		for vector := range 4 {
			leaves[i].filter(b.part(i, len(leaves)), vector)
		}
	}
}

func (l *leaf) filter(b block, vector int) {
	r := l.halving.at(2 * vector)
	if vector%2 == 1 {
		r = r.timesI()
	}
	first := lanes * vector
	for i := first; i < first+4; i++ {
		low := b.at(i)
		high := b.at(i + 4).times(r)
		b.set(i, low.plus(high))
		b.set(i+4, low.minus(high))
	}
	l.filterHalf(b, 2*vector)
	l.filterHalf(b, 2*vector+1)
	for i := first; i < first+4; i++ {
		low := b.at(i)
		high := b.at(i + 4)
		b.set(i, low.plus(high))
		b.set(i+4, low.minus(high).times(r.conjugate()))
	}
}

func (l *leaf) filterHalf(b block, lane int) {
	r := powers{l.roots[0].at(lane), l.roots[1].at(lane), l.roots[2].at(lane)}
	splitBlock(b, 4*lane, 1, r)
	for i := range 4 {
		b.set(4*lane+i, b.at(4*lane+i).scaled(l.gains[i][lane]))
	}
	joinBlock(b, 4*lane, 1, r)
}
