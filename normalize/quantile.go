package normalize

import (
	"math"

	"github.com/eeglake/eeglake/internal/numeric/dsp"
)

// valueAtRank interpolates between neighbours in rank, as NumPy does; rank 0 is the smallest value.
// It leaves x as it is, and needs scratch of twice its length.
func valueAtRank(x, scratch []float32, rank float64) float64 {
	k := int(rank)
	if k >= len(x)-1 {
		_, largest := dsp.MinMax(x)
		return float64(largest)
	}
	kth, next := selectPair(x, scratch, k)
	return float64(kth) + (rank-float64(k))*(float64(next)-float64(kth))
}

// selectPair is quickselect for the ranks k and k + 1.
func selectPair(x, scratch []float32, k int) (kth, next float32) {
	for into, spare := scratch[:len(x)], scratch[len(x):]; ; into, spare = spare, into {
		a := x[0]
		b := x[len(x)/2]
		c := x[len(x)-1]
		pivot := max(min(a, b), min(max(a, b), c))
		below := dsp.Partition(into, x, pivot)
		if below == 0 { // the pivot is the minimum: set its copies aside
			below = dsp.Partition(into, x, math.Nextafter32(pivot, float32(math.Inf(1))))
			if k+1 < below || below == 0 { // the second is for a pivot that is not finite
				return pivot, pivot
			}
		}
		lower := into[:below]
		upper := into[below:len(x)]
		switch {
		case k+1 < below:
			x = lower
		case k >= below:
			x = upper
			k = k - below
		default:
			_, kth = dsp.MinMax(lower)
			next, _ = dsp.MinMax(upper)
			return kth, next
		}
	}
}
