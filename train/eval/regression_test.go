package eval_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/train/eval"
)

func TestRegressionAgreesWithScikitLearn(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	classified, features := study{subjects: 9, rows: 300, classes: 2, fingerprint: 1}.build(t, random)
	rows := classified.Rows
	for i := range rows {
		rows[i].Label = fmt.Sprint(features[i][1] - features[i][3]/2 + float32(random.NormFloat64()))
	}
	task := testutil.Must(eval.NewRegression(rows))
	split := folds(t, task, eval.FoldOptions{Folds: 3})
	var got [][]eval.Number
	for _, probe := range []eval.Probe{{}, {Settings: []float64{0.001}}, {Classifier: "knn", Settings: []float64{7}}} {
		predictions, _ := predict(t, probe, task, features, split)
		r := score(t, task, split, predictions)
		got = append(got, []eval.Number{r.MAE, r.RMSE, r.R2, r.BaselineMAE})
		if low, high := r.ErrorIntervals.MAE[0], r.ErrorIntervals.MAE[1]; !(low < r.MAE && r.MAE < high) || r.Accuracy.Defined() {
			t.Errorf("the MAE is %v in [%v, %v], and the accuracy %v", r.MAE, low, high, r.Accuracy)
		}
	}
	var want [][]eval.Number
	given := map[string]any{"features": features, "values": task.Values, "folds": split}
	testutil.Oracle(t, &want, "testdata/sklearn_regression.py", testutil.JSONFile(t, given))
	if diff := cmp.Diff(want, got, within(1e-3)); diff != "" { // float32 features
		t.Error(diff)
	}
}

func TestFoldsSpreadTheAgesAndKeepSubjectsApart(t *testing.T) {
	var rows []eval.Row
	for subject, age := range []string{"70", "20", "71,5", "21", "72", "22"} {
		for range 3 {
			rows = append(rows, eval.Row{Subject: fmt.Sprint(subject), Label: age})
		}
	}
	task := testutil.Must(eval.NewRegression(rows))
	var tested [][]string
	for _, fold := range folds(t, task, eval.FoldOptions{Folds: 3}) {
		tested = append(tested, task.Subjects(fold.Test))
	}
	if diff := cmp.Diff([][]string{{"0", "1"}, {"2", "3"}, {"4", "5"}}, tested); diff != "" {
		t.Error(diff)
	}
	rows[0].Label = "89+"
	_, err := eval.NewRegression(rows)
	testutil.ErrorContains(t, err, `"89+", which is no number`)
}
