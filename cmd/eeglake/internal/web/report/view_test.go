package report

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
)

func TestCollapseIsToldFromHealth(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for want, value := range map[string]func(row, dimension int) float64{
		"Not collapsed":                   func(_, _ int) float64 { return 5 + random.NormFloat64() },
		"Collapsed: all rows have nearly": func(_, j int) float64 { return float64(j) + 1e-4*random.NormFloat64() },
		"Collapsed: all rows":             func(_, _ int) float64 { return 0 },
		"Collapsed: 200 rows share 3":     func(i, j int) float64 { return math.Sin(float64(i % 3 * j)) },
		"Partly collapsed: 99% of the variance lies in 1 of 32": func(i, j int) float64 {
			return float64(i*j) + random.NormFloat64()
		},
	} {
		vectors := make([][]float32, 200)
		for i := range vectors {
			for j := range 32 {
				vectors[i] = append(vectors[i], float32(value(i, j)))
			}
		}
		_, verdict := testutil.Must(measureSpread(t.Context(), vectors)).verdict()
		expect(t, verdict, want)
	}
}

func TestMeanCosine(t *testing.T) {
	// The pairs' cosines are 0, √½ and √½.
	if got := meanCosine([][]float32{{3, 0}, {0, 2}, {5, 5}}); math.Abs(got-math.Sqrt2/3) > 1e-12 {
		t.Errorf("got %v", got)
	}
}

func TestOddViewsStillGetAReport(t *testing.T) {
	const rows = 20
	var keys []string
	var values []float64
	for i := range rows {
		keys = append(keys, fmt.Sprint("c/s", i))
		values = append(values, float64(i*i))
	}
	key := frame.NewStrings("subject_id", keys)
	gappy := frame.NewFloats("gappy", values)
	gappy.SetNull(3)
	lk := datasettest.Lake(t)
	for name, c := range map[string]struct {
		rows frame.Frame
		want []string
	}{
		"words":     {frame.Frame{key, frame.NewStrings("site", keys)}, []string{"has no numeric feature", "No scores"}},
		"one-row":   {frame.Frame{key, gappy}.Slice(0, 1), []string{"fewer than two rows"}},
		"one-value": {frame.Frame{key, gappy}, []string{"t-SNE of all 20 rows", "Not collapsed"}},
		"scalars":   {frame.Frame{key, gappy, frame.NewFloats("age", values)}, []string{"By subject", "!By label", "No scores"}},
		"constant":  {frame.Frame{key, frame.NewVectors("embedding", 4, make([]float32, 4*rows))}, []string{"Collapsed: all rows"}},
	} {
		testutil.Must(featurestore.Write(t.Context(), lk, name, c.rows, featurestore.WriteOptions{Key: "subject_id"}))
		expect(t, body(t, lk, lake.View, name), append(c.want, "view "+name+"@0")...)
	}
}
