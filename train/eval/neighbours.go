package eval

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/eeglake/eeglake/internal/numeric/vector"
)

// predictNeighbours gives each class its weighted share of a query's k nearest examples.
func predictNeighbours(ctx context.Context, train examples, queries [][]float32, k float64) ([][]float64, error) {
	neighbours, err := vector.ExactNeighbours(ctx, train.features, queries, int(k))
	if err != nil {
		return nil, err
	}
	shares := newMatrix[float64](len(queries), len(train.weights))
	for i, votes := range shares {
		for _, neighbour := range neighbours[i] {
			class := train.targets[neighbour.Index]
			votes[class] += train.weights[class]
		}
		floats.Scale(1/floats.Sum(votes), votes)
	}
	return shares, nil
}
