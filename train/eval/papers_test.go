package eval_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/train/eval"
)

func TestOneAnswerForAllRowsWarns(t *testing.T) {
	var rows []eval.Row
	for i := range 80 {
		rows = append(rows, eval.Row{Key: fmt.Sprint(i), Subject: fmt.Sprint(i / 40), Label: []string{"a", "b"}[i%2]})
	}
	task := testutil.Must(eval.NewTask(rows))
	folds := testutil.Must(task.Folds(eval.FoldOptions{Folds: 2}, false))
	for constantRows, want := range map[int]string{0: "", 40: "in fold 1, all", 80: `all 80 test rows were predicted to be "a"`} {
		predictions := make(eval.Predictions, len(rows))
		for i := range predictions {
			b := float64(i % 2)
			if i < constantRows {
				b *= 0.4
			}
			predictions[i] = []float64{1 - b, b}
		}
		result := testutil.Must(task.Score(folds, []eval.Predictions{predictions}, eval.ScoreOptions{}))
		if got := strings.Join(result.Warnings, "\n"); !strings.HasPrefix(got, want) || (want == "") != (got == "") {
			t.Errorf("with %d rows of one answer, the warnings are %q", constantRows, got)
		}
	}
}

func TestTheStandingHasLehmannsThreeMetrics(t *testing.T) {
	result := func(method string, his, others eval.Number) *eval.Result {
		r := &eval.Result{Method: method}
		r.Metrics = eval.Metrics[eval.Number]{
			Accuracy: his, AUROC: his, AUPRC: his, BalancedAccuracy: others, Kappa: others, WeightedF1: others,
		}
		return r
	}
	best := eval.Compare([]*eval.Result{result("jepa", 0.6, 0.9), result("mask", 0.8, 0.7)}).Summary[0]
	if best.Method != "mask" || math.Abs(float64(best.Score)-1) > 1e-9 {
		t.Errorf("got %+v", best)
	}
}
