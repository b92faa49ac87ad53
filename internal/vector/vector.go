// Package vector holds the arithmetic of similarity search: dot products of one query or of a
// panel of queries with many rows, a top-k heap, and k-means.
//
// Rows lie one after the other in a flat slice. The kernels use AVX-512 or AVX2 where the CPU has
// them, and plain Go elsewhere or with the purego build tag.
package vector

import "math"

//go:generate go run -C asm . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg vector

// kernels is one implementation of the inner loops. Each takes at least one row.
type kernels struct {
	name         string
	dots         func(dst, rows, query []float32)
	squaredNorms func(dst, rows []float32, dim int)
	codeDots     func(dst []float32, codes []int8, query []float32)
	tile         func(scores *[tileRows * PanelWidth]float32, panel, rows, scale, bias []float32, floors *[PanelWidth]float32) uint32
}

var (
	plain = kernels{"Go", dotsGo, squaredNormsGo, codeDotsGo, tileGo}
	// usable lists what this CPU can run, fastest first.
	usable  = append(accelerated(), plain)
	fastest = usable[0]
)

// Dots sets dst[i] to the dot product of row i with query.
func Dots(dst, rows, query []float32) {
	if len(dst) > 0 {
		fastest.dots(dst, rows[:len(dst)*len(query)], query)
	}
}

func dotsGo(dst, rows, query []float32) {
	for i := range dst {
		dst[i] = dotGo(rows[i*len(query):], query)
	}
}

func dotGo[T int8 | float32](row []T, query []float32) float32 {
	var a, b, c, d float32 // separate sums hide the latency of addition
	row = row[:len(query)]
	for ; len(query) >= 4 && len(row) >= 4; row, query = row[4:], query[4:] {
		a += float32(row[0]) * query[0]
		b += float32(row[1]) * query[1]
		c += float32(row[2]) * query[2]
		d += float32(row[3]) * query[3]
	}
	for i, q := range query {
		a += float32(row[i]) * q
	}
	return a + b + c + d
}

// SquaredNorms sets dst[i] to the dot product of row i with itself.
func SquaredNorms(dst, rows []float32, dim int) {
	if len(dst) > 0 {
		fastest.squaredNorms(dst, rows[:len(dst)*dim], dim)
	}
}

func squaredNormsGo(dst, rows []float32, dim int) {
	for i := range dst {
		row := rows[i*dim:][:dim]
		dst[i] = dotGo(row, row)
	}
}

// CodeWidth returns the length to which CodeDots needs rows and queries of dim values padded.
func CodeWidth(dim int) int { return (dim + 15) &^ 15 }

// CodeDots is Dots for rows of 8-bit codes. len(query) must be a result of CodeWidth.
func CodeDots(dst []float32, codes []int8, query []float32) {
	if len(query) != CodeWidth(len(query)) {
		panic("vector: the query is not padded")
	}
	if len(dst) > 0 {
		fastest.codeDots(dst, codes[:len(dst)*len(query)], query)
	}
}

func codeDotsGo(dst []float32, codes []int8, query []float32) {
	for i := range dst {
		dst[i] = dotGo(codes[i*len(query):], query)
	}
}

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
	inverse, dst := 1/scale, dst[:len(values)]
	for i, x := range values {
		dst[i] = int8(int32(x*inverse+128.5) - 128) // truncating a positive number rounds it down
	}
	return scale
}
