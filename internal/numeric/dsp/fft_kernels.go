package dsp

// point is a complex number; the compiler would multiply complex64 in double precision.
type point struct{ re, im float32 }

func (a point) plus(b point) point  { return point{a.re + b.re, a.im + b.im} }
func (a point) minus(b point) point { return point{a.re - b.re, a.im - b.im} }
func (a point) timesI() point       { return point{-a.im, a.re} }
func (a point) times(b point) point { return point{a.re*b.re - a.im*b.im, a.re*b.im + a.im*b.re} }

func load(c *[cell]float32, lane int) point { return point{c[lane], c[lanes+lane]} }
func store(c *[cell]float32, lane int, p point) {
	c[lane] = p.re
	c[lanes+lane] = p.im
}

// butterflies calls f with the twiddles and the four cells of every butterfly of a pass.
func butterflies(data, twiddles []float32, quarter int, f func(w []float32, a, b, c, d *[cell]float32)) {
	at := func(i int) *[cell]float32 { return (*[cell]float32)(data[i*cell:]) }
	for block := range len(data) / (4 * quarter * cell) {
		w := twiddles[block*twiddleSize:][:twiddleSize]
		for i := 4 * quarter * block; i < (4*block+1)*quarter; i++ {
			f(w, at(i), at(i+quarter), at(i+2*quarter), at(i+3*quarter))
		}
	}
}

// split is one forward pass over consecutive blocks of 4 × quarter cells.
func split(data, twiddles []float32, quarter int) {
	if useSIMD {
		splitSIMD(data, twiddles, quarter)
		return
	}
	butterflies(data, twiddles, quarter, func(w []float32, a, b, c, d *[cell]float32) {
		r1 := point{w[0], w[1]}
		r2 := point{w[2], w[3]}
		r3 := point{w[4], w[5]}
		for l := range lanes {
			x0 := load(a, l)
			x1 := load(b, l).times(r1)
			x2 := load(c, l).times(r2)
			x3 := load(d, l).times(r3)
			evenSum := x0.plus(x2)
			evenDiff := x0.minus(x2)
			oddSum := x1.plus(x3)
			oddDiff := x1.minus(x3).timesI()
			store(a, l, evenSum.plus(oddSum))
			store(b, l, evenSum.minus(oddSum))
			store(c, l, evenDiff.plus(oddDiff))
			store(d, l, evenDiff.minus(oddDiff))
		}
	})
}

// join is the inverse of split, times 4.
func join(data, twiddles []float32, quarter int) {
	if useSIMD {
		joinSIMD(data, twiddles, quarter)
		return
	}
	butterflies(data, twiddles, quarter, func(w []float32, a, b, c, d *[cell]float32) {
		r1 := point{w[0], -w[1]}
		r2 := point{w[2], -w[3]}
		r3 := point{w[4], -w[5]}
		for l := range lanes {
			y0 := load(a, l)
			y1 := load(b, l)
			y2 := load(c, l)
			y3 := load(d, l)
			evenSum := y0.plus(y1)
			oddSum := y0.minus(y1)
			evenDiff := y2.plus(y3)
			oddDiff := y3.minus(y2).timesI()
			store(a, l, evenSum.plus(evenDiff))
			store(b, l, oddSum.plus(oddDiff).times(r1))
			store(c, l, evenSum.minus(evenDiff).times(r2))
			store(d, l, oddSum.minus(oddDiff).times(r3))
		}
	})
}

// sumAndDifference is the radix-2 step on the halves of data, and its own inverse, times 2.
func sumAndDifference(data []float32) {
	a := data[:len(data)/2]
	b := data[len(data)/2:]
	if useSIMD {
		sumAndDifferenceSIMD(a, b)
		return
	}
	for i := range a {
		a[i], b[i] = a[i]+b[i], a[i]-b[i]
	}
}

// toeplitz multiplies each cell by its own 8 × 8 matrix, given as the real parts of the diagonals −8
// to 7 and then their imaginary parts.
func toeplitz(data, diagonals []float32) {
	if useSIMD {
		toeplitzSIMD(data, diagonals)
		return
	}
	for ; len(data) > 0; data, diagonals = data[cell:], diagonals[2*cell:] {
		out := (*[cell]float32)(data)
		matrix := (*[2 * cell]float32)(diagonals)
		in := *out
		for row := range lanes {
			var sum point
			for column := range lanes {
				d := lanes + row - column
				sum = sum.plus(load(&in, column).times(point{matrix[d], matrix[cell+d]}))
			}
			store(out, row, sum)
		}
	}
}

// pack writes src − level to every second vector of dst, and zeros after its end: to the real parts
// of the cells, or to the imaginary parts if dst starts half a cell in.
func pack(dst, src []float32, level float32) {
	_ = dst[:max(0, 2*len(src)-lanes):len(dst)] // the assembly checks no bounds
	n := vectorised(len(src))
	if n > 0 {
		packSIMD(dst, src[:n], level)
	}
	for at := n; 2*at < len(dst); at += lanes {
		vector := (*[lanes]float32)(dst[2*at:])
		*vector = [lanes]float32{}
		for l := range min(lanes, len(src)-at) {
			vector[l] = src[at+l] - level
		}
	}
}

// unpack fills dst from every second vector of src, plus level.
func unpack(dst, src []float32, level float32) {
	_ = src[:max(0, 2*len(dst)-lanes):len(src)]
	n := vectorised(len(dst))
	if n > 0 {
		unpackSIMD(dst[:n], src, level)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = src[i/lanes*cell+i%lanes] + level
	}
}
