package vector

import (
	"context"
	"slices"

	"github.com/eeglake/eeglake/internal/numeric/dsp"
	"github.com/eeglake/eeglake/internal/parallel"
)

// A Neighbour is a point and its squared Euclidean distance from a query.
type Neighbour struct {
	Index    int32
	Distance float32
}

// queryBlock queries share one pass over the points, which then comes from memory only once.
const queryBlock = 32

// ExactNeighbours returns each query's k nearest points, nearest first; among equals, the earlier point.
// Distances come from dot products, so the vectors should be centred.
func ExactNeighbours(ctx context.Context, points, queries [][]float32, k int) ([][]Neighbour, error) {
	k = min(k, len(points))
	found := make([][]Neighbour, len(queries))
	err := parallel.Blocks(ctx, len(queries), queryBlock, func(from, to int) {
		var norms [queryBlock]float32
		for q := from; q < to; q++ {
			norms[q-from] = dsp.Dot(queries[q], queries[q])
			found[q] = make([]Neighbour, 0, k)
		}
		for i, point := range points {
			norm := dsp.Dot(point, point)
			for q := from; q < to; q++ {
				distance := max(0, norm+norms[q-from]-2*dsp.Dot(point, queries[q]))
				if best := found[q]; len(best) < k || distance < best[k-1].Distance {
					found[q] = insert(best[:min(len(best), k-1)], Neighbour{int32(i), distance})
				}
			}
		}
	})
	return found, err
}

func insert(sorted []Neighbour, n Neighbour) []Neighbour {
	at := len(sorted)
	for at > 0 && sorted[at-1].Distance > n.Distance {
		at--
	}
	return slices.Insert(sorted, at, n)
}
