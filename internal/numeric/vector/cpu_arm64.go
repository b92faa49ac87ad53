//go:build !purego

package vector

import "github.com/eeglake/eeglake/internal/numeric/dsp"

// Every arm64 processor has NEON.
func accelerated() []kernels {
	return []kernels{{"NEON", dotsNEON, squaredNormsNEON, codeScoresNEON, tileNEON}}
}

func dotsNEON(dst, rows, query []float32) {
	for i := range dst {
		dst[i] = dsp.Dot(query, rows[i*len(query):])
	}
}

func squaredNormsNEON(dst, rows []float32, dim int) {
	for i := range dst {
		row := rows[i*dim:][:dim]
		dst[i] = dsp.Dot(row, row)
	}
}

//go:noescape
func codeScoresNEON(dst []float32, codes []int8, scale, bias []float32, query []int16, queryScale float32)

//go:noescape
func tileNEON(
	scores *[tileRows * PanelWidth]float32, panel, rows, scale, bias []float32, floors *[PanelWidth]float32,
) (hits uint32)

//go:noescape
func prefetch(values []float32)
