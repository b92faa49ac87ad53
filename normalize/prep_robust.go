package normalize

import (
	"math"

	"github.com/eeglake/eeglake/internal/dsp"
)

// quantile is the quantile as PREP defines it: the kth of n values lies at (k − ½)/n.
func (p *PREP) quantile(x []float32, q float64) float32 {
	rank := max(0, q*float64(len(x))-0.5)
	if rank >= float64(len(x)-1) {
		_, largest := dsp.MinMax(x)
		return largest
	}
	near, below := p.bracket(x, q)
	if rank < float64(below) || rank >= float64(below+len(near)-1) {
		near, below = append(p.scratch[:0], x...), 0
	}
	return float32(exactQuantile(near, (rank-float64(below))/float64(len(near)-1)))
}

// bracket guesses from a few values where a quantile lies, and returns the values near there and
// the number below them. Selecting among those is several times cheaper; a miss costs only time.
func (p *PREP) bracket(x []float32, q float64) (near []float32, below int) {
	const guesses, margin = 128, 12
	p.scratch = dsp.Resize(p.scratch, len(x))
	if len(x) < 8*guesses {
		return nil, 0
	}
	sample := p.scratch[:guesses]
	for i := range sample {
		sample[i] = x[i*len(x)/guesses]
	}
	from, to := max(0, int(q*guesses)-margin), min(guesses-1, int(q*guesses)+margin)
	high := selectRank(sample, to)
	low := selectRank(sample[:to], from)
	near, kept := p.scratch, 0
	for _, v := range x {
		near[kept] = v
		under := oneIf(v < low)
		below += under
		kept += oneIf(v <= high) - under
	}
	return near[:kept], below
}

// oneIf compiles to no branch.
func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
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
