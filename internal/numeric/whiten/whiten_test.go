package whiten

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// correlated returns vectors far from the origin, whose variances fall off as an embedding's do.
func correlated(n, width int, unit float64) [][]float32 {
	random := rand.New(rand.NewPCG(2, 2))
	vectors := make([][]float32, n)
	for i := range vectors {
		walk := 50.0
		for range width {
			walk += random.NormFloat64()
			vectors[i] = append(vectors[i], float32(unit*walk))
		}
	}
	return vectors
}

func dense(values []float32, columns int) *mat.Dense {
	return mat.NewDense(len(values)/columns, columns, convert[float64](values))
}

// The map's rotation is its own, so the test compares dot products with those after gonum's PCA.
func TestAgreesWithAnExactPCA(t *testing.T) {
	const n, width, dims = 300, 150, 20
	for strength, unit := range map[float64]float64{0: 1, 0.5: 1e-12, 1: 1e12} {
		vectors := correlated(n, width, unit)
		flat := slices.Concat(vectors...)
		m := testutil.Must(Fit(t.Context(), vectors, dims, strength))

		x := dense(flat, width)
		for j := range width {
			mean := stat.Mean(mat.Col(nil, j, x), nil)
			for i := range n {
				x.Set(i, j, x.At(i, j)-mean)
			}
		}
		var pca stat.PC
		var axes, exact, want, got mat.Dense
		pca.PrincipalComponents(x, nil)
		pca.VectorsTo(&axes)
		variances := pca.VarsTo(nil)
		exact.Mul(x, axes.Slice(0, width, 0, dims))
		exact.Apply(func(_, j int, v float64) float64 { return v * math.Pow(variances[j], -strength/2) }, &exact)
		want.Mul(&exact, exact.T())
		want.Scale(n/mat.Trace(&want), &want)

		whitened := dense(m.Apply(flat), dims)
		got.Mul(whitened, whitened.T())
		if !mat.EqualApprox(&want, &got, 2e-3) {
			t.Errorf("strength %g: the dot products differ, as %g from %g", strength, got.At(0, 1), want.At(0, 1))
		}
	}
}

func TestKeepsOnlyTheAxesThatTheVectorsSpan(t *testing.T) {
	if m := testutil.Must(Fit(t.Context(), correlated(5, 40, 1), 128, 0.5)); m.Out() != 4 {
		t.Errorf("5 vectors gave %d axes", m.Out())
	}
	_, err := Fit(t.Context(), [][]float32{{1, 2}, {1, 2}}, 128, 0.5)
	testutil.ErrorContains(t, err, "all alike")
}
