package eval

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/eeglake/eeglake/internal/numeric/vector"
)

func fitNeighbours(_ context.Context, m *model, train examples, k float64) error {
	m.Examples = &train
	m.K = int(k)
	return nil
}

// predictNeighbours gives each class its weighted share of a query's k nearest examples. For a
// numeric target, it gives their mean.
func predictNeighbours(ctx context.Context, train *examples, queries [][]float32, k int) (Predictions, error) {
	neighbours, err := vector.ExactNeighbours(ctx, train.Features, queries, k)
	if err != nil {
		return nil, err
	}
	if train.Values != nil {
		means := newMatrix[float64](len(queries), 1)
		for i, mean := range means {
			for _, neighbour := range neighbours[i] {
				mean[0] += train.Values[neighbour.Index] / float64(len(neighbours[i]))
			}
		}
		return means, nil
	}
	shares := newMatrix[float64](len(queries), len(train.Weights))
	for i, votes := range shares {
		for _, neighbour := range neighbours[i] {
			class := train.Targets[neighbour.Index]
			votes[class] += train.Weights[class]
		}
		floats.Scale(1/floats.Sum(votes), votes)
	}
	return shares, nil
}
