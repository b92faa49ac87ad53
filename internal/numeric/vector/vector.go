// Package vector holds the arithmetic of similarity search: dot products of one query or of a
// panel of queries with many rows, a top-k heap with a sieve before it, and k-means.
//
// Rows lie one after the other in a flat slice. The kernels use AVX-512, AVX2 or NEON where the CPU
// has them, and plain Go elsewhere or with the purego build tag.
package vector

//go:generate go run -C asm . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg vector

// kernels is one implementation of the inner loops. Each takes at least one row.
type kernels struct {
	name         string
	dots         func(dst, rows, query []float32)
	squaredNorms func(dst, rows []float32, dim int)
	codeScores   func(dst []float32, codes []int8, scale, bias []float32, query []int16, queryScale float32) // rows in fours
	tile         func(scores *[tileRows * PanelWidth]float32, panel, rows, scale, bias []float32,
		floors *[PanelWidth]float32) uint32
}

var (
	plain = kernels{"Go", dotsGo, squaredNormsGo, codeScoresGo, tileGo}
	// usable lists what this CPU can run, fastest first.
	usable  = append(accelerated(), plain)
	fastest = usable[0]
)

// Prefetch has the processor start on values that will be read soon, so that many trips to memory overlap.
func Prefetch(values []float32) { prefetch(values) }

// Dot returns the dot product of two vectors.
func Dot(a, b []float32) float32 {
	var dot [1]float32
	Dots(dot[:], a, b)
	return dot[0]
}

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

func dotGo(row, query []float32) float32 {
	var a, b, c, d float32 // separate sums hide the latency of addition
	row = row[:len(query)]
	for ; len(query) >= 4 && len(row) >= 4; row, query = row[4:], query[4:] {
		a += row[0] * query[0]
		b += row[1] * query[1]
		c += row[2] * query[2]
		d += row[3] * query[3]
	}
	for i, q := range query {
		a += row[i] * q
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
