package train_test

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/lake/runfile"
	"github.com/eeglake/eeglake/train"
	. "github.com/eeglake/eeglake/train/internal/enginetest"
	"github.com/eeglake/eeglake/train/internal/store"
)

func TestAProtocolsSplitNamesTheSubjectsOfEachSide(t *testing.T) {
	lk := toneLake(t)
	all := mustFinetune(t, lk, "tones", "folds", tuning("steps=1")).TestSubjects()
	options := tuning("steps=1", fmt.Sprintf("split.val=subject_id >= %q", all[6]),
		fmt.Sprintf("split.test=subject_id >= %q", all[8]))
	options.Folds = 0
	fold := mustFinetune(t, lk, "tones", "split", options).Folds[0]
	got := [][]string{fold.TrainSubjects, fold.ValSubjects, fold.TestSubjects}
	if !reflect.DeepEqual(got, [][]string{all[:6], all[6:8], all[8:]}) {
		t.Errorf("the sides are %q", got)
	}

	options.Set = append(options.Set, `split.test=subject_id > "zzz"`)
	_, err := train.Finetune(t.Context(), lk, "tones", "nobody", options)
	testutil.ErrorContains(t, err, "0 that pass its test filter", "--folds")
}

// asReleased makes a run's record look as if it were written before some settings existed, and
// before its presets had their present values.
func asReleased(t *testing.T, lk *lake.Lake, run string, lacking ...string) {
	t.Helper()
	folder := testutil.Must(store.Open(t.Context(), lk, run)).Folder()
	var record map[string]any
	Must(t, folder.GetJSON(t.Context(), runfile.RecordFile, &record))
	delete(record, "asked")
	for _, key := range lacking {
		delete(record["settings"].(map[string]any), key)
	}
	Must(t, folder.PutJSON(t.Context(), runfile.RecordFile, record))
}

// stopAfter returns a context, and a Progress that ends it at a step.
func stopAfter(t *testing.T, step int) (context.Context, func(train.Progress)) {
	ctx, cancel := context.WithCancel(t.Context())
	t.Cleanup(cancel)
	return ctx, func(p train.Progress) {
		if p.Step == step {
			cancel()
		}
	}
}

func TestARunResumesWithItsOwnSettingsAfterTheDefaultsChanged(t *testing.T) {
	lk := toneLake(t)
	today := train.PretrainOptions{Objective: "curriculum", Backend: "go", Batch: 4, Steps: 6, Set: smallMEST}
	then := today
	then.Set = slices.Concat(smallMEST, []string{"objective.target_loss=0.01", "objective.target_share=0", "optimizer.rate=0.01"})
	pretrainBriefly(t, lk, "tones", "unbroken", then)
	ctx, stop := stopAfter(t, 3)
	then.Progress = stop
	if _, err := train.Pretrain(ctx, lk, []string{"tones"}, "broken", then); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	_, err := train.Pretrain(t.Context(), lk, []string{"tones"}, "broken", today)
	testutil.ErrorContains(t, err, "exists with other settings") // it was begun with other options

	asReleased(t, lk, "broken", "objective.target_share")
	pretrainBriefly(t, lk, "tones", "broken", today)
	if !reflect.DeepEqual(chosenWeights(t, lk, "broken"), chosenWeights(t, lk, "unbroken")) {
		t.Error("the resumed run has other weights")
	}
}

func TestFinetuningResumesWithItsOwnSettingsAfterTheDefaultsChanged(t *testing.T) {
	lk := toneLake(t)
	then := tuning("select=last", "optimizer.decay=0.5")
	then.Where = "start_s > 0"
	mustFinetune(t, lk, "tones", "unbroken", then)
	ctx, stop := stopAfter(t, 3)
	then.Progress = stop
	if _, err := train.Finetune(ctx, lk, "tones", "broken", then); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	asReleased(t, lk, "broken", "head_rate", "per_event", "split.train", "split.val", "split.test")
	mustFinetune(t, lk, "tones", "broken", tuning())
	if !slices.Equal(probabilitiesIn(t, lk, "broken-predictions", ""), probabilitiesIn(t, lk, "unbroken-predictions", "")) {
		t.Error("the resumed run predicts something else")
	}
	_, err := train.Finetune(t.Context(), lk, "tones", "broken", tuning("optimizer.decay=0.1"))
	testutil.ErrorContains(t, err, "optimizer.decay: 0.5 → 0.1")
}
