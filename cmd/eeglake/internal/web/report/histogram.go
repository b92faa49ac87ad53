package report

import (
	"gonum.org/v1/gonum/floats"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
)

// histogram has bins of equal width from low to high.
type histogram struct {
	low, high float64
	counts    []float64
	total     float64 // with what lies outside
}

func newHistogram(low, high float64, bins int) *histogram {
	return &histogram{low: low, high: high, counts: make([]float64, bins)}
}

func (h *histogram) width() float64 { return (h.high - h.low) / float64(len(h.counts)) }

func (h *histogram) add(x float64) {
	if bin := (x - h.low) / h.width(); bin >= 0 && bin < float64(len(h.counts)) {
		h.counts[int(bin)]++
	}
	h.total++
}

func (h *histogram) edges() []float64 {
	return floats.Span(make([]float64, len(h.counts)+1), h.low, h.high)
}

// density returns the share of the values per unit, under which bins of any width compare.
func (h *histogram) density(name string, colour figure.Colour) figure.Series {
	heights := floats.ScaleTo(make([]float64, len(h.counts)), 1/(h.total*h.width()), h.counts)
	return figure.Series{Name: name, Colour: colour, X: h.edges(), Y: heights, Bins: true}
}
