package normalize

import (
	"math"

	"github.com/eeglake/eeglake/internal/numeric/dsp"
)

// quantile is the quantile as PREP defines it: the kth of n values lies at (k − ½)/n.
func (p *PREP) quantile(x []float32, q float64) float32 {
	p.scratch = dsp.Resize(p.scratch, 2*len(x))
	return float32(valueAtRank(x, p.scratch, max(0, q*float64(len(x))-0.5)))
}

func (p *PREP) interquartileRange(x []float32) float32 {
	return p.quantile(x, 0.75) - p.quantile(x, 0.25)
}

func (p *PREP) median(x []float32) float32 { return p.quantile(x, 0.5) }

// medianDeviation returns the median distance from the median.
func (p *PREP) medianDeviation(x []float32) float32 {
	median := p.median(x)
	distances := dsp.Resize(p.distances, len(x))
	for i, v := range x {
		distances[i] = abs32(v - median)
	}
	p.distances = distances
	return p.median(distances)
}

func abs32(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }
