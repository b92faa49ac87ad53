package projection

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/eeglake/eeglake/internal/numeric/vector"
	"github.com/eeglake/eeglake/internal/parallel"
)

// An affinity is how strongly a point is drawn to another. All of them sum to 1.
type affinity struct {
	other  int32
	weight float32
}

// affinities links each point with its nearest neighbours, in both directions.
func affinities(ctx context.Context, points [][]float32, perplexity float64) ([][]affinity, error) {
	k := min(len(points)-1, int(3*perplexity)+1)
	neighbours, err := vector.ExactNeighbours(ctx, points, points, k+1)
	if err != nil {
		return nil, err
	}
	weights := make([][]float64, len(points))
	err = parallel.Blocks(ctx, len(points), blockRows, func(from, to int) {
		for i := from; i < to; i++ {
			neighbours[i] = slices.DeleteFunc(neighbours[i], func(n vector.Neighbour) bool { return int(n.Index) == i })[:k]
			weights[i] = gaussianWeights(neighbours[i], perplexity)
		}
	})
	if err != nil {
		return nil, err
	}
	links := make([][]affinity, len(points))
	for i := range points {
		for at, n := range neighbours[i] {
			weight := float32(weights[i][at] / float64(2*len(points)))
			links[i] = append(links[i], affinity{n.Index, weight})
			links[n.Index] = append(links[n.Index], affinity{int32(i), weight})
		}
	}
	for i := range links {
		links[i] = mergeRepeats(links[i])
	}
	return links, nil
}

// gaussianWeights bisects for the width at which the weights have the given perplexity.
func gaussianWeights(neighbours []vector.Neighbour, perplexity float64) []float64 {
	weights := make([]float64, len(neighbours))
	closest := float64(neighbours[0].Distance)
	farthest := float64(neighbours[len(neighbours)-1].Distance)
	precision := 1 / max(farthest-closest, 1e-30)
	low := 0.0
	high := math.Inf(1)
	var sum float64
	for range 64 {
		var energy float64
		sum = 0
		for j, n := range neighbours {
			exponent := precision * (float64(n.Distance) - closest)
			weights[j] = math.Exp(-exponent)
			sum += weights[j]
			energy += weights[j] * exponent
		}
		excess := math.Log(sum) + energy/sum - math.Log(perplexity)
		if math.Abs(excess) < 1e-5 {
			break
		}
		if excess > 0 {
			low = precision
		} else {
			high = precision
		}
		precision = min(2*precision, (low+high)/2)
	}
	for j := range weights {
		weights[j] /= sum
	}
	return weights
}

func mergeRepeats(links []affinity) []affinity {
	slices.SortFunc(links, func(a, b affinity) int { return cmp.Compare(a.other, b.other) })
	merged := links[:1]
	for _, link := range links[1:] {
		if last := &merged[len(merged)-1]; last.other == link.other {
			last.weight += link.weight
		} else {
			merged = append(merged, link)
		}
	}
	return merged
}
