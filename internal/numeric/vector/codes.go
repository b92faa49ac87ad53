package vector

import "math"

// CodeWidth returns the length to which a row of dim 8-bit codes is padded.
func CodeWidth(dim int) int { return (dim + 15) &^ 15 }

// Encode writes the 8-bit codes of values to dst, and returns the scale that turns them back.
func Encode(dst []int8, values []float32) (scale float32) {
	const sign = 1 << 31
	var largest uint32 // magnitudes have the order of their bits, which compare without branches
	for _, x := range values {
		largest = max(largest, math.Float32bits(x)&^sign)
	}
	scale = math.Float32frombits(largest) / math.MaxInt8
	if scale < 1e-36 {
		clear(dst[:len(values)])
		return 0
	}
	inverse := 1 / scale
	dst = dst[:len(values)]
	for i, x := range values {
		dst[i] = int8(int32(x*inverse+128.5) - 128) // truncating a positive number rounds it down
	}
	return scale
}

// A CodeQuery is a query in 16-bit integers, which multiply codes several times faster than floats.
type CodeQuery struct {
	words []int16
	scale float32
}

// Set rounds values as finely as it can without a dot product overflowing 32 bits.
func (q *CodeQuery) Set(values []float32) {
	const largestSum = math.MaxInt32 / (2 * 128) // half is left for rounding
	var largest, sum float64
	for _, x := range values {
		magnitude := math.Abs(float64(x))
		sum += magnitude
		if magnitude > largest {
			largest = magnitude
		}
	}
	scale := max(largest/math.MaxInt16, sum/largestSum, math.SmallestNonzeroFloat32)
	q.words = append(q.words[:0], make([]int16, CodeWidth(len(values)))...)
	q.scale = float32(scale)
	inverse := 1 / scale
	for i, x := range values {
		q.words[i] = int16(int32(float64(x)*inverse+32768.5) - 32768)
	}
}

// Scores sets dst[i] to the dot product of the query with row i of codes, times scale[i], plus bias[i].
func (q *CodeQuery) Scores(dst []float32, codes []int8, scale, bias []float32) {
	n := len(dst)
	width := len(q.words)
	if n < 4 {
		codeScoresGo(dst, codes, scale, bias, q.words, q.scale)
		return
	}
	rows := func(from, to int) {
		fastest.codeScores(dst[from:to], codes[from*width:to*width], scale[from:to], bias[from:to], q.words, q.scale)
	}
	rows(0, n&^3)
	if n%4 != 0 {
		rows(n-4, n)
	}
}

func codeScoresGo(dst []float32, codes []int8, scale, bias []float32, query []int16, queryScale float32) {
	for i := range dst {
		var sum int32
		for d, code := range codes[i*len(query):][:len(query)] {
			sum += int32(code) * int32(query[d])
		}
		// The conversion forbids a fused multiply-add, so that all processors find the same rows.
		dst[i] = float32(float32(sum)*queryScale*scale[i]) + bias[i]
	}
}
