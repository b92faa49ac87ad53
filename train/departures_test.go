package train_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/train"
	"github.com/eeglake/eeglake/train/eval"
)

func TestSmoothingWithClassWeightsStillPredictsTheCommonClass(t *testing.T) {
	lk := datasettest.Lake(t)
	datasettest.Create(t, lk, "rare", datasettest.Options{
		Layout: shardfile.Layout{Channels: []string{"C3"}, Samples: 32}, Subjects: 4, Windows: 50,
		Labels: append(slices.Repeat([]string{"normal"}, 49), "tone"),
		Edit: func(row *shardfile.Row, signal []float32) bool {
			for i := 0; i < len(signal) && row.Label == "tone"; i++ {
				signal[i] += float32(8 * math.Sin(float64(i)))
			}
			return true
		},
	})
	options := tuning("smoothing=0.1", "focal=2", "class_weights=inverse", "select=last", "batch=50", "steps=100")
	options.Fold = 1
	if result := mustFinetune(t, lk, "rare", "run", options); result.Accuracy < 0.9 || result.BalancedAccuracy < 0.9 {
		t.Errorf("the confusion is %v, with the warnings %q", result.Confusion, result.Warnings)
	}
}

func TestTheCurriculumStartsLowAndGrows(t *testing.T) {
	lk := toneLake(t)
	options := train.PretrainOptions{Objective: "curriculum", Steps: 30, Set: append(slices.Clone(smallMEST), "objective.patch=4")}
	pretrainBriefly(t, lk, "tones", "run", options)
	var ratios []float64
	for _, m := range testutil.Must(testutil.Must(train.OpenRun(t.Context(), lk, "run")).Metrics(t.Context())) {
		if m.Split == "train" {
			ratios = append(ratios, m.Values["ratio"])
		}
	}
	if ratios[0] > 0.11 || !slices.IsSorted(ratios) || len(slices.Compact(ratios)) < 3 {
		t.Errorf("the ratios are %v", ratios)
	}

	options.Backend = "go"
	options.Set = append(options.Set, "objective.target_loss=5")
	_, err := train.Pretrain(t.Context(), lk, []string{"tones"}, "reached", options)
	testutil.ErrorContains(t, err, "would start at its end")
	if _, err := train.OpenRun(t.Context(), lk, "reached"); err == nil {
		t.Error("the refused run is in the lake")
	}
}

func TestBENDRIsFineTunedWithoutDropout(t *testing.T) {
	lk := datasettest.Lake(t)
	plantTones(t, lk, "tones", 300, nil)
	for dropout, set := range map[string][]string{"0": nil, "0.1": {"encoder.dropout=0.1"}} {
		name := fmt.Sprint("run", len(set))
		mustFinetune(t, lk, "tones", name, train.FinetuneOptions{
			Model: "bendr", Protocol: "bendr-5", Backend: "go", FoldOptions: eval.FoldOptions{Folds: 2, Fold: 1},
			Set: append([]string{"encoder.width=16", "batch=4", "steps=1"}, set...),
		})
		run := testutil.Must(train.OpenRun(t.Context(), lk, name))
		got := fmt.Sprintf("%s %s %s %s", run.Settings["encoder.dropout"], run.Settings["encoder.layer_drop"],
			run.Settings["select"], run.Settings["undersample"])
		if want := dropout + ` 0 "best" false`; got != want {
			t.Errorf("dropout, LayerDrop, select and undersample are %s, want %s", got, want)
		}
	}
}
