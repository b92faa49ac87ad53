package eval_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/train/eval"
)

// bursts returns flags in runs whose lengths lie on both sides of each of SzCORE's limits.
func bursts(random *rand.Rand, n int) []int {
	flags := make([]int, 0, n)
	for on := random.IntN(2); len(flags) < n; on = 1 - on {
		for range 1 + random.IntN([]int{3, 30, 90}[random.IntN(3)]) {
			flags = append(flags, on)
		}
	}
	return flags[:n]
}

func TestSzCOREAgreesWithTimescoring(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	var given []any
	var got [][]eval.Number
	for trial := range 60 {
		seconds := []float64{5, 2, 10, 0.5}[trial%4]
		var rows []eval.Row
		var predictions eval.Predictions
		var fold eval.Fold
		var recordings [][2][]int
		for recording := range 2 {
			truth := bursts(random, 400)
			alarms := bursts(random, 400)
			recordings = append(recordings, [2][]int{truth, alarms})
			for i := range truth {
				fold.Test = append(fold.Test, len(rows))
				predictions = append(predictions, []float64{float64(1 - alarms[i]), float64(alarms[i])})
				rows = append(rows, eval.Row{
					Recording: fmt.Sprint(recording), Subject: "s", Label: []string{"bckg", "seiz"}[truth[i]],
					Start: seconds * float64(i), End: seconds * float64(i+1),
				})
			}
		}
		s := score(t, newTask(t, rows), []eval.Fold{fold}, predictions).Events.SzCORE
		got = append(got, []eval.Number{eval.Number(s.Events), s.Sensitivity, s.Precision, s.F1, s.FalseAlarms})
		given = append(given, map[string]any{"seconds": seconds, "recordings": recordings})
	}
	var want [][]eval.Number
	testutil.Oracle(t, &want, "testdata/timescoring_oracle.py", testutil.JSONFile(t, given))
	if diff := cmp.Diff(want, got, within(1e-9)); diff != "" {
		t.Error(diff)
	}
}
