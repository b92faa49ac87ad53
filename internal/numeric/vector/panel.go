package vector

import (
	"math"
	"math/bits"
)

const (
	// PanelWidth is the most queries in a Panel.
	PanelWidth = 32
	tileRows   = 6
)

// A Panel scores many rows against several queries at once, which is a matrix product, and reports
// only the scores that reach a query's floor. It serves one goroutine.
type Panel struct {
	// Floors holds each query's least score of interest.
	Floors [PanelWidth]float32

	count, dim int
	transposed []float32 // value d of query q is at d*PanelWidth+q
	scores     [tileRows * PanelWidth]float32
}

// Load makes p hold the given queries, at most PanelWidth of them, with no floors.
func (p *Panel) Load(queries []float32, dim int) {
	if p.dim != dim {
		p.transposed = make([]float32, dim*PanelWidth)
	}
	p.count = len(queries) / dim
	p.dim = dim
	for q := range p.count {
		p.Floors[q] = float32(math.Inf(-1))
		for d, value := range queries[q*dim:][:dim] {
			p.transposed[d*PanelWidth+q] = value
		}
	}
}

// Scan calls hit wherever the score, dot(query, row)*scale[row] + bias[row], is not below the
// query's floor. A NaN is below nothing. hit may raise the floors.
func (p *Panel) Scan(rows, scale, bias []float32, hit func(query, row int, score float32)) {
	loaded := uint32(1<<p.count - 1)
	for first := 0; first < len(scale); first += tileRows {
		hits := fastest.tile(&p.scores, p.transposed,
			padded(rows[first*p.dim:], tileRows*p.dim), padded(scale[first:], tileRows), padded(bias[first:], tileRows),
			&p.Floors)
		for hits &= loaded; hits != 0; hits &= hits - 1 {
			query := bits.TrailingZeros32(hits)
			for r := range min(tileRows, len(scale)-first) {
				if score := p.scores[r*PanelWidth+query]; !(score < p.Floors[query]) {
					hit(query, first+r, score)
				}
			}
		}
	}
}

func padded(values []float32, n int) []float32 {
	if len(values) >= n {
		return values[:n]
	}
	return append(make([]float32, 0, n), values...)[:n]
}

// tileGo scores tileRows rows against a whole panel, and sets the bit of each query that has a
// score not below its floor.
func tileGo(
	scores *[tileRows * PanelWidth]float32, panel, rows, scale, bias []float32, floors *[PanelWidth]float32,
) (hits uint32) {
	dim := len(panel) / PanelWidth
	for r := range tileRows {
		row := rows[r*dim:][:dim]
		for first := 0; first < PanelWidth; first += 4 {
			var a, b, c, d float32
			for i, value := range row {
				queries := (*[4]float32)(panel[i*PanelWidth+first:])
				a = a + value*queries[0]
				b = b + value*queries[1]
				c = c + value*queries[2]
				d = d + value*queries[3]
			}
			for i, dot := range [4]float32{a, b, c, d} {
				score := dot*scale[r] + bias[r]
				scores[r*PanelWidth+first+i] = score
				if !(score < floors[first+i]) {
					hits |= 1 << (first + i)
				}
			}
		}
	}
	return hits
}
