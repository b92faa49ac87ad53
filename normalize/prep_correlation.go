package normalize

import (
	"math"

	"github.com/eeglake/eeglake/internal/numeric/dsp"
)

const (
	minCorrelation      = 0.4
	correlationQuantile = 0.98 // not the maximum, so that two bridged channels cannot vouch for each other
)

// correlate finds the channels that too often resemble no other. It overwrites p.smooth.
func (p *PREP) correlate(verdicts []*Verdict, seconds []interval) {
	n := len(verdicts)
	correlations := make([]float32, n*n)
	lonely := make([]int, n)
	for _, second := range seconds {
		for i, channel := range p.smooth {
			x := channel[second.from:second.to]
			toUnitVector(x)
			correlations[i*n+i] = 0
			for j, other := range p.smooth[:i] {
				r := abs32(dsp.Dot(x, other[second.from:second.to]))
				correlations[i*n+j] = r
				correlations[j*n+i] = r
			}
		}
		for i := range n {
			if p.quantile(correlations[i*n:(i+1)*n], correlationQuantile) < minCorrelation {
				lonely[i]++
			}
		}
	}
	for i, v := range verdicts {
		v.Uncorrelated = float64(lonely[i]) / float64(max(1, len(seconds)))
		if v.Uncorrelated > maxBadSeconds {
			v.Faults |= Uncorrelated
		}
	}
}

// toUnitVector centres x and gives it the length 1, so that dot products are correlations.
func toUnitVector(x []float32) {
	sum, squares := dsp.Moments(x, x[0])
	mean := sum / float64(len(x))
	gain := 0.0
	if power := squares - sum*mean; power > 1e-18 {
		gain = 1 / math.Sqrt(power)
	}
	dsp.Rescale(x, x, x[0]+float32(mean), float32(gain))
}
