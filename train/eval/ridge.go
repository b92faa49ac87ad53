package eval

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/eeglake/eeglake/internal/fault"
)

// fitRidge is scikit-learn's Ridge with alpha = 1/c. The features are centred, so the intercept is
// the targets' mean.
func fitRidge(ctx context.Context, m *model, train examples, c float64) error {
	width := len(train.Features[0])
	mean := stat.Mean(train.Values, nil)
	gram := mat.NewSymDense(width, nil)
	moments := mat.NewVecDense(width, nil)
	row := 0
	for block := range slices.Chunk(train.Features, blockRows) {
		if err := ctx.Err(); err != nil {
			return err
		}
		x := mat.NewDense(len(block), width, nil)
		for i, features := range block {
			for j, value := range features {
				x.Set(i, j, float64(value))
			}
			moments.AddScaledVec(moments, train.Values[row]-mean, x.RowView(i))
			row++
		}
		gram.SymRankK(gram, 1, x.T())
	}
	for j := range width {
		gram.SetSym(j, j, gram.At(j, j)+1/c)
	}
	var cholesky mat.Cholesky
	var slopes mat.VecDense
	if !cholesky.Factorize(gram) || cholesky.SolveVecTo(&slopes, moments) != nil {
		return fault.Errorf(fault.BadInput, "the features are too alike for so small a penalty; lower %s", fault.Option("c"))
	}
	m.Linear = [][]float64{append(mat.Col(nil, 0, &slopes), mean)}
	return nil
}
