package projection_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/eeglake/eeglake/featurestore/projection"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// clusters returns n vectors around ten centres, far from the origin.
func clusters(n, width int) [][]float32 {
	random := rand.New(rand.NewPCG(5, 6))
	vectors := make([][]float32, n)
	for i := range vectors {
		vectors[i] = make([]float32, width)
		for j := range vectors[i] {
			centre := 100 + 3*math.Sin(float64((i%10+1)*(j+1)))
			vectors[i][j] = float32(centre + random.NormFloat64()*2/math.Sqrt(float64(j+1)))
		}
	}
	return vectors
}

func TestAgreesWithScikitLearn(t *testing.T) {
	vectors := clusters(400, 20)
	coordinates, explained, err := projection.PCA(t.Context(), vectors, 3)
	if err != nil {
		t.Fatal(err)
	}
	places, err := projection.TSNE(t.Context(), vectors, projection.TSNEOptions{})
	if err != nil {
		t.Fatal(err)
	}
	var want struct {
		PCA          [][]float32
		Explained    []float64
		Ours, Theirs struct{ Divergence, Trustworthiness float64 }
	}
	testutil.Oracle(t, &want, "testdata/sklearn_maps.py", testutil.JSONFile(t, map[string]any{"vectors": vectors, "map": places}))
	if diff := cmp.Diff([]any{want.PCA, want.Explained}, []any{coordinates, explained},
		cmpopts.EquateApprox(0, 1e-4)); diff != "" {
		t.Error(diff)
	}
	// Two runs of t-SNE never give one map, so scikit-learn judges both.
	t.Logf("ours %+v, theirs %+v", want.Ours, want.Theirs)
	if want.Ours.Divergence > 1.05*want.Theirs.Divergence || want.Ours.Trustworthiness < want.Theirs.Trustworthiness-0.005 {
		t.Error("our map is the worse")
	}
}

func TestDegenerateInputGivesFiniteMaps(t *testing.T) {
	for name, vectors := range map[string][][]float32{
		"two rows":    {{1, 2}, {3, 4}},
		"one feature": {{1}, {2}, {4}, {8}},
		"collapsed":   slices.Repeat([][]float32{{1, 1, 1}}, 200),
		"duplicates":  slices.Repeat(clusters(3, 4), 120),
	} {
		places, err := projection.TSNE(t.Context(), vectors, projection.TSNEOptions{Steps: 100})
		finite := !slices.ContainsFunc(slices.Concat(places...), func(x float32) bool { return !(x*x < 1e12) })
		if err != nil || len(places) != len(vectors) || !finite {
			t.Errorf("%s: %v, %v", name, places, err)
		}
	}
	for _, vectors := range [][][]float32{nil, {{1}}, {{1}, {1, 2}}, {{}, {}}, {{1}, {float32(math.NaN())}}} {
		if _, _, err := projection.PCA(t.Context(), vectors, 2); err == nil {
			t.Errorf("%v was accepted", vectors)
		}
	}
}

func BenchmarkTSNE20000(b *testing.B) {
	vectors := clusters(20_000, 160)
	for b.Loop() {
		if _, err := projection.TSNE(b.Context(), vectors, projection.TSNEOptions{}); err != nil {
			b.Fatal(err)
		}
	}
}

func ExamplePCA() {
	coordinates, explained, _ := projection.PCA(context.Background(), [][]float32{{0, 0}, {3, 4}, {6, 8}}, 1)
	fmt.Printf("%.1f %.2f\n", coordinates[2], explained)
	// Output: [5.0] [1.00]
}
