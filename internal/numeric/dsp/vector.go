package dsp

import (
	"encoding/binary"
	"math"
)

// noExtremes are those of nothing.
func noExtremes() (lo, hi float32) { return float32(math.Inf(1)), float32(math.Inf(-1)) }

// widened is faster than min and max, which look out for NaN.
func widened(lo, hi, v float32) (float32, float32) {
	if v < lo {
		lo = v
	}
	if v > hi {
		hi = v
	}
	return lo, hi
}

// DecodeInt16 sets dst[i] to (sample i of raw − zero) × gain, and returns the extremes of dst.
// Samples are little-endian.
func DecodeInt16(dst []float32, raw []byte, zero, gain float32) (lo, hi float32) {
	raw = raw[:2*len(dst)]
	lo, hi = noExtremes()
	n := vectorised(len(dst))
	if n > 0 {
		lo, hi = decodeInt16SIMD(dst[:n], raw, zero, gain)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = (float32(int16(binary.LittleEndian.Uint16(raw[2*i:]))) - zero) * gain
		lo, hi = widened(lo, hi, dst[i])
	}
	return lo, hi
}

// DecodeInt24 is DecodeInt16 for samples of three bytes.
func DecodeInt24(dst []float32, raw []byte, zero, gain float32) (lo, hi float32) {
	for i := range dst {
		b := raw[3*i : 3*i+3]
		dst[i] = (float32(int32(b[0])|int32(b[1])<<8|int32(int8(b[2]))<<16) - zero) * gain
	}
	return MinMax(dst)
}

// Rescale sets dst[i] to (src[i] − zero) × gain. The two may be the same slice.
func Rescale(dst, src []float32, zero, gain float32) {
	src = src[:len(dst)]
	n := vectorised(len(dst))
	if n > 0 {
		rescaleSIMD(dst[:n], src, zero, gain)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = (src[i] - zero) * gain
	}
}

// MinMax returns the extremes of x, or (+Inf, −Inf) if it is empty. NaN gives no defined result.
func MinMax(x []float32) (lo, hi float32) {
	lo, hi = noExtremes()
	n := vectorised(len(x))
	if n > 0 {
		lo, hi = minMaxSIMD(x[:n])
	}
	for _, v := range x[n:] {
		lo, hi = widened(lo, hi, v)
	}
	return lo, hi
}

// Dot returns the sum of a[i] × b[i] over the length of a.
func Dot(a, b []float32) (sum float32) {
	b = b[:len(a)]
	n := vectorised(len(a))
	if n > 0 {
		sum = dotSIMD(a[:n], b)
	}
	for i := n; i < len(a); i++ {
		sum += a[i] * b[i]
	}
	return sum
}

// Moments returns the sums of x − level and of its square. A level near the mean keeps them precise.
func Moments(x []float32, level float32) (sum, squares float64) {
	const block = 1024 // float32 sums lose digits over longer runs
	n := vectorised(len(x))
	for at := 0; at < n; at += block {
		s, q := momentsSIMD(x[at:min(at+block, n)], level)
		sum = sum + float64(s)
		squares = squares + float64(q)
	}
	for _, v := range x[n:] {
		d := float64(v - level)
		sum = sum + d
		squares = squares + d*d
	}
	return sum, squares
}

// Mean returns the mean of x, which must not be empty.
func Mean(x []float32) float32 {
	sum, _ := Moments(x, x[0])
	return x[0] + float32(sum/float64(len(x)))
}

// Tone returns the sums of x − level, of its square, and of its products with cos and with sin.
func Tone(x, cos, sin []float32, level float32) (sum, squares, re, im float32) {
	cos = cos[:len(x)]
	sin = sin[:len(x)]
	n := vectorised(len(x))
	if n > 0 {
		sum, squares, re, im = toneSIMD(x[:n], cos, sin, level)
	}
	for i := n; i < len(x); i++ {
		d := x[i] - level
		sum = sum + d
		squares = squares + d*d
		re = re + d*cos[i]
		im = im + d*sin[i]
	}
	return sum, squares, re, im
}
