package dsp

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/dsp/fourier"
)

// A block of n points is a polynomial modulo xⁿ − r⁴. split turns it into its four remainders modulo
// x^(n/4) − r, + r, − ir and + ir, and join undoes that, times 4. Block b of any level has the same
// root r, and its children are the blocks 4b to 4b+3 of the next. A block of one point is the
// spectrum at one frequency. Convolution does not care in which order those come, so nothing is
// reordered.
const (
	twiddleSize   = 6         // r, r² and r³, real and imaginary
	leafPoints    = 4 * lanes // from here on, points are combined within vectors
	pointsInCache = 2048      // a block of this size stays in the first-level cache
)

// A block is complex points.
type block struct{ re, im []float32 }

func (b block) len() int { return len(b.re) }

// part returns the ith of that many equal parts.
func (b block) part(i, parts int) block {
	n := b.len() / parts
	return block{b.re[i*n:][:n], b.im[i*n:][:n]}
}

// A convolution is a circular one with a symmetric filter, for a number of points that is a power of 2.
type convolution struct {
	twiddles []float32
	leaves   []leaf
}

// A leaf is what four vectors need on their way from the last pass of split to the first of join.
// Each is halved, which gives a block of 4 points for each lane.
type leaf struct {
	halving pointVector       // the root of the first vector in four lanes, and then that of the third
	roots   [3]pointVector    // r, r² and r³ of each block
	gains   [4][lanes]float32 // the filter's, at each point of each block
}

type pointVector struct{ re, im [lanes]float32 }

// turn returns the angle, in turns, of the c by which block b of any level is modulo xⁿ − c.
func turn(b int) float64 { return float64(bits.Reverse32(uint32(b))) / (1 << 32) }

// root returns the complex number of length 1 at that many turns.
func root(turns float64) point {
	sin, cos := math.Sincos(2 * math.Pi * turns)
	return point{float32(cos), float32(sin)}
}

// cycles returns the frequency of the ith point of a spectrum.
func cycles(i, points int) int { return int(turn(i) * float64(points)) }

// rootPowers returns those of block b.
func rootPowers(b int) powers {
	r := turn(4 * b)
	return powers{root(r), root(2 * r), root(3 * r)}
}

// newTwiddles returns the roots of the first count blocks.
func newTwiddles(count int) []float32 {
	twiddles := make([]float32, 0, count*twiddleSize)
	for b := range count {
		for _, r := range rootPowers(b) {
			twiddles = append(twiddles, r.re, r.im)
		}
	}
	return twiddles
}

func newConvolution(taps []float64, points int) convolution {
	response := frequencyResponse(taps, points)
	leaves := make([]leaf, points/leafPoints)
	for b := range points / 4 {
		l := &leaves[b/lanes]
		lane := b % lanes
		l.halving.set(lane, root(turn(b&^3)))
		for i, r := range rootPowers(b) {
			l.roots[i].set(lane, r)
		}
		for i := range l.gains {
			k := cycles(4*b+i, points)
			l.gains[i][lane] = float32(real(response[min(k, points-k)]) / float64(points))
		}
	}
	return convolution{newTwiddles(len(leaves)), leaves}
}

// frequencyResponse puts the middle tap at time 0, which leaves no imaginary parts.
func frequencyResponse(taps []float64, points int) []complex128 {
	response := make([]float64, points)
	for k, tap := range taps {
		response[(points+k-len(taps)/2)%points] = tap
	}
	return fourier.NewFFT(points).Coefficients(nil, response)
}

// apply filters the real and the imaginary parts, each by itself.
func (c convolution) apply(b block) {
	if isPowerOf4(b.len() / lanes) {
		c.applyTo(b, 0)
		return
	}
	halve(b)
	c.applyTo(b.part(0, 2), 0)
	c.applyTo(b.part(1, 2), 1)
	halve(b)
}

func isPowerOf4(powerOf2 int) bool { return bits.TrailingZeros(uint(powerOf2))%2 == 0 }

// applyTo takes a block with its number. It goes depth first, so that most passes run in the first-level cache.
func (c convolution) applyTo(b block, number int) {
	n := b.len()
	twiddles := func(quarter int) []float32 { return c.twiddles[number*(n/(4*quarter))*twiddleSize:] }
	if n > pointsInCache {
		split(b, twiddles(n/4), n/4)
		for q := range 4 {
			c.applyTo(b.part(q, 4), 4*number+q)
		}
		join(b, twiddles(n/4), n/4)
		return
	}
	for quarter := n / 4; quarter >= lanes; quarter /= 4 {
		split(b, twiddles(quarter), quarter)
	}
	filterLeaves(b, c.leaves[number*n/leafPoints:][:n/leafPoints])
	for quarter := lanes; quarter < n; quarter *= 4 {
		join(b, twiddles(quarter), quarter)
	}
}
