package eval_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"

	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/train/eval"
)

func within(margin float64) cmp.Option {
	return cmp.Options{
		cmp.Transformer("float", func(n eval.Number) float64 { return float64(n) }),
		cmpopts.EquateApprox(0, margin), cmpopts.EquateNaNs(),
	}
}

// tiedCase has coarse probabilities, which tie, and so few test rows that classes are often absent.
func tiedCase(t *testing.T, random *rand.Rand) (given map[string]any, got eval.Scores) {
	classes := 2 + random.IntN(4)
	task, _ := study{subjects: 3, rows: 40, classes: classes}.build(t, random)
	fold := eval.Fold{Test: random.Perm(len(task.Rows))[:1+random.IntN(1+random.IntN(60))]}
	predictions := make(eval.Predictions, len(task.Rows))
	var targets []int
	var tested eval.Predictions
	for _, i := range fold.Test {
		p := make([]float64, classes)
		p[task.Targets[i]] = 1
		for range 3 {
			p[random.IntN(classes)]++
		}
		floats.Scale(0.25, p)
		predictions[i] = p
		tested = append(tested, p)
		targets = append(targets, task.Targets[i])
	}
	return map[string]any{"targets": targets, "predictions": tested}, score(t, task, []eval.Fold{fold}, predictions).Scores
}

func TestAgreesWithScikitLearn(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	given := map[string][]any{}
	var scores []eval.Scores
	for range 60 {
		input, got := tiedCase(t, random)
		given["scores"] = append(given["scores"], input)
		scores = append(scores, got)
	}
	var probes []eval.Predictions
	for _, classes := range []int{2, 4} {
		task, features := study{subjects: 8, rows: 400, classes: classes, effect: 1}.build(t, random)
		fold := folds(t, task, eval.FoldOptions{Folds: 4, Fold: 2})
		for _, probe := range []eval.Probe{
			{Classifier: "logistic", Settings: []float64{1}},
			{Classifier: "logistic", Settings: []float64{0.01}, Unweighted: true},
			{Classifier: "knn", Settings: []float64{7}, Unweighted: true},
		} {
			given["probes"] = append(given["probes"], map[string]any{
				"features": features, "targets": task.Targets, "Train": fold[0].Train, "Test": fold[0].Test,
				"Classifier": probe.Classifier, "Settings": probe.Settings, "Unweighted": probe.Unweighted,
			})
			all, _ := predict(t, probe, task, features, fold)
			var tested eval.Predictions
			for _, i := range fold[0].Test {
				tested = append(tested, all[i])
			}
			probes = append(probes, tested)
		}
	}
	var want struct {
		Scores []eval.Scores
		Probes []eval.Predictions
	}
	testutil.Oracle(t, &want, "testdata/sklearn_oracle.py", testutil.JSONFile(t, given))

	undefined := 0
	for i, got := range scores {
		if diff := cmp.Diff(want.Scores[i], got, within(1e-12),
			cmpopts.IgnoreFields(got, "Intervals", "SeedDeviations", "Rows")); diff != "" {
			t.Errorf("case %v: %s", given["scores"][i], diff)
		}
		if math.IsNaN(float64(got.AUROC)) {
			undefined++
		}
	}
	if undefined == 0 {
		t.Error("no case had a single class")
	}
	if diff := cmp.Diff(want.Probes, probes, within(1e-3)); diff != "" { // where the optimiser stops
		t.Error(diff)
	}
}
