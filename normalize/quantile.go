package normalize

import "github.com/eeglake/eeglake/internal/dsp"

// exactQuantile interpolates between neighbours in rank, as NumPy does. It reorders x.
func exactQuantile(x []float32, q float64) float64 {
	rank := q * float64(len(x)-1)
	k := int(rank)
	below := float64(selectRank(x, k))
	if k == len(x)-1 {
		return below
	}
	above, _ := dsp.MinMax(x[k+1:])
	return below + (rank-float64(k))*(float64(above)-below)
}

// selectRank returns the kth smallest value, and leaves no smaller one after it.
func selectRank(x []float32, k int) float32 {
	for len(x) > 1 {
		a, b, c := x[0], x[len(x)/2], x[len(x)-1]
		pivot := max(min(a, b), min(max(a, b), c))
		smaller := partition(x, func(v float32) bool { return v < pivot })
		if smaller == 0 { // the pivot is the minimum: set its copies aside
			if smaller = partition(x, func(v float32) bool { return !(v > pivot) }); k < smaller {
				return pivot
			}
		}
		if k < smaller {
			x = x[:smaller]
		} else {
			x, k = x[smaller:], k-smaller
		}
	}
	return x[0]
}

// partition moves the values that pass to the front, without a branch to mispredict, and counts them.
func partition(x []float32, passes func(float32) bool) (count int) {
	for i, v := range x {
		x[i], x[count] = x[count], v
		step := 0
		if passes(v) {
			step = 1
		}
		count += step
	}
	return count
}
