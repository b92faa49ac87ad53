package projection

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/numeric/dsp"
	"github.com/eeglake/eeglake/internal/parallel"
)

// PCA returns the vectors' coordinates on their first principal axes, of which there are at most
// as many as features, and each axis's share of the variance. As in scikit-learn, an axis points
// the way of its largest loading.
func PCA(ctx context.Context, vectors [][]float32, axes int) (coordinates [][]float32, explained []float64, err error) {
	if err := checkVectors(vectors); err != nil {
		return nil, nil, err
	}
	width := len(vectors[0])
	axes = min(axes, width)
	mean := meanVector(vectors)
	scatter, err := scatterMatrix(ctx, vectors, mean)
	if err != nil {
		return nil, nil, err
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(scatter, true) {
		return nil, nil, fault.Errorf(fault.BadInput,
			"the features are too large for their covariance to be computed; rescale them")
	}
	var loadings mat.Dense
	eigen.VectorsTo(&loadings)
	directions := make([][]float64, axes)
	for axis := range directions {
		column := width - 1 - axis // the eigenvalues ascend
		directions[axis] = mat.Col(nil, column, &loadings)
		if floats.Max(directions[axis]) < -floats.Min(directions[axis]) {
			floats.Scale(-1, directions[axis])
		}
		explained = append(explained, max(0, eigen.RawValues()[column])/max(mat.Trace(scatter), math.SmallestNonzeroFloat64))
	}

	coordinates = slices.Collect(slices.Chunk(make([]float32, len(vectors)*axes), axes))
	err = parallel.Blocks(ctx, len(vectors), blockRows, func(from, to int) {
		centred := make([]float64, width)
		for i := from; i < to; i++ {
			for j, x := range vectors[i] {
				centred[j] = float64(x) - mean[j]
			}
			for axis, direction := range directions {
				coordinates[i][axis] = float32(floats.Dot(centred, direction))
			}
		}
	})
	return coordinates, explained, err
}

const blockRows = 256

func meanVector(vectors [][]float32) []float64 {
	mean := make([]float64, len(vectors[0]))
	for _, vector := range vectors {
		for j, x := range vector {
			mean[j] += float64(x)
		}
	}
	floats.Scale(1/float64(len(vectors)), mean)
	return mean
}

// scatterMatrix sums the outer products of the centred vectors. It turns each block of rows on its
// side, which makes the sums dot products.
func scatterMatrix(ctx context.Context, vectors [][]float32, mean []float64) (*mat.SymDense, error) {
	scatter := mat.NewSymDense(len(mean), nil)
	features := slices.Collect(slices.Chunk(make([]float32, len(mean)*blockRows), blockRows))
	for block := range slices.Chunk(vectors, blockRows) {
		for i, vector := range block {
			for j, x := range vector {
				features[j][i] = float32(float64(x) - mean[j])
			}
		}
		err := parallel.Blocks(ctx, len(features), 32, func(from, to int) {
			for j := from; j < to; j++ {
				for k := j; k < len(features); k++ {
					scatter.SetSym(j, k, scatter.At(j, k)+float64(dsp.Dot(features[j][:len(block)], features[k])))
				}
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return scatter, nil
}
