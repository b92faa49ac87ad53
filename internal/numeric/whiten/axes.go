package whiten

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/eeglake/eeglake/internal/numeric/vector"
	"github.com/eeglake/eeglake/internal/parallel"
)

// principalAxes returns at most n axes of centred vectors, with their variances, the largest first.
//
// It iterates on a subspace of twice that size, after Halko, Martinsson and Tropp, "Finding
// Structure with Randomness", because the full eigenproblem of a wide embedding takes minutes.
func principalAxes(ctx context.Context, centred [][]float32, n int) (axes [][]float32, variances []float64, err error) {
	const (
		iterations = 5
		negligible = 1e-7 // of the largest variance; below it lies float32's rounding
	)
	width := len(centred[0])
	random := rand.New(rand.NewPCG(1, 1))
	images := rowsOf(make([]float32, min(width, 2*n+16)*width), width)
	for _, row := range images {
		for i := range row {
			row[i] = float32(random.NormFloat64())
		}
	}
	var basis [][]float32
	for range iterations {
		basis = orthonormal(images)
		if images, err = timesCovariance(ctx, basis, centred); err != nil {
			return nil, nil, err
		}
	}

	within := mat.NewSymDense(len(basis), nil)
	for i := range basis {
		for j := range i + 1 {
			within.SetSym(i, j, float64(vector.Dot(basis[j], images[i])))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(within, true) {
		return nil, nil, errors.New("the principal axes cannot be computed")
	}
	var loadings mat.Dense
	eigen.VectorsTo(&loadings)
	ascending := eigen.RawValues()
	var mixtures [][]float32
	for i, variance := range slices.Backward(ascending) {
		if len(variances) < n && variance > negligible*ascending[len(ascending)-1] {
			variances = append(variances, variance)
			mixtures = append(mixtures, convert[float32](mat.Col(nil, i, &loadings)))
		}
	}
	return rowsOf(product(mixtures, basis), width), variances, nil
}

// timesCovariance multiplies each row by the vectors' covariance, without forming it.
func timesCovariance(ctx context.Context, rows, centred [][]float32) ([][]float32, error) {
	const rowsPerTask, vectorsAtOnce = 48, 256
	width := len(centred[0])
	sums := make([]float32, len(rows)*width)
	err := parallel.Blocks(ctx, len(rows), rowsPerTask, func(from, to int) {
		columns := transposed(rows[from:to])
		for block := range slices.Chunk(centred, vectorsAtOnce) {
			coordinates := rowsOf(product(block, columns), to-from)
			for i, x := range product(transposed(coordinates), block) {
				sums[from*width+i] += x / float32(len(centred))
			}
		}
	})
	return rowsOf(sums, width), err
}

// orthonormal is the Gram–Schmidt process. It leaves out a row that the earlier ones span.
func orthonormal(rows [][]float32) (basis [][]float32) {
	var exact [][]float64
	for _, row := range rows {
		rest := convert[float64](row)
		length := floats.Norm(rest, 2)
		for _, earlier := range exact {
			floats.AddScaled(rest, -floats.Dot(rest, earlier), earlier)
		}
		if left := floats.Norm(rest, 2); left > 1e-9*length {
			floats.Scale(1/left, rest)
			exact = append(exact, rest)
			basis = append(basis, convert[float32](rest))
		}
	}
	return basis
}

func convert[To, From float32 | float64](values []From) []To {
	converted := make([]To, len(values))
	for i, x := range values {
		converted[i] = To(x)
	}
	return converted
}
