package train_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/train"
	"github.com/eeglake/eeglake/train/eval"
	"github.com/eeglake/eeglake/train/internal/store"
)

// plantTones makes a dataset of ten subjects in which windows labelled "tone" have one. edit may
// change a window afterwards.
func plantTones(t *testing.T, lk *lake.Lake, name string, samples int, edit func(*shardfile.Row, []float32)) {
	datasettest.Create(t, lk, name, datasettest.Options{
		Layout:  shardfile.Layout{Channels: []string{"C3", "C4"}, Samples: samples},
		Windows: 9, Labels: []string{"noise", "noise", "tone"},
		Edit: func(row *shardfile.Row, signal []float32) bool {
			for i := 0; i < samples && row.Label == "tone"; i++ {
				signal[i] += float32(2 * math.Sin(float64(i)))
			}
			if edit != nil {
				edit(row, signal)
			}
			return true
		},
	})
}

// toneLake holds the dataset "tones".
func toneLake(t *testing.T) *lake.Lake {
	lk := datasettest.Lake(t)
	plantTones(t, lk, "tones", 64, nil)
	return lk
}

var smallMEST = []string{"encoder.width=8", "encoder.layers=1", "encoder.patch=32"}

func tuning(set ...string) train.FinetuneOptions {
	return train.FinetuneOptions{
		Backend: "go", FoldOptions: eval.FoldOptions{Folds: 2},
		Set: slices.Concat(smallMEST, []string{"batch=8", "epochs=4", "optimizer.rate=0.02"}, set),
	}
}

func mustFinetune(t *testing.T, lk *lake.Lake, dataset, run string, options train.FinetuneOptions) *eval.Result {
	t.Helper()
	result, err := train.Finetune(t.Context(), lk, dataset, run, options)
	if err != nil {
		t.Fatalf("%s: %v", run, err)
	}
	return result
}

func pretrainBriefly(t *testing.T, lk *lake.Lake, dataset, run string, options train.PretrainOptions) train.PretrainResult {
	t.Helper()
	options.Backend = "go"
	options.Batch = 4
	result, err := train.Pretrain(t.Context(), lk, []string{dataset}, run, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func viewRows(t *testing.T, lk *lake.Lake, name, filter string) frame.Frame {
	t.Helper()
	view, err := featurestore.Open(t.Context(), lk, name)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := view.Read(t.Context(), featurestore.Query{Where: filter})
	if err != nil || rows.Len() == 0 {
		t.Fatalf("%s has no rows: %v", name, err)
	}
	return rows
}

func probabilitiesIn(t *testing.T, lk *lake.Lake, view, filter string) []float32 {
	t.Helper()
	return viewRows(t, lk, view, filter).Column("probabilities").Vectors
}

// chosenWeights returns the values of the checkpoint that a run embeds and predicts with.
func chosenWeights(t *testing.T, lk *lake.Lake, name string) map[string][]float32 {
	t.Helper()
	run, err := store.Open(t.Context(), lk, name)
	if err != nil {
		t.Fatal(err)
	}
	file, _ := run.Choose("")
	tensors, err := run.Load(t.Context(), file, func(string) bool { return true })
	if err != nil {
		t.Fatal(err)
	}
	values := map[string][]float32{}
	for name, tensor := range tensors {
		values[name] = tensor.Values
	}
	return values
}

func TestFinetuneLearnsAndPredictsAsItWasTested(t *testing.T) {
	lk := toneLake(t)
	result := mustFinetune(t, lk, "tones", "tuned", tuning())
	if result.BalancedAccuracy < 0.95 || result.Rows != 90 || result.Method != eval.RandomWeights ||
		len(result.Folds[1].Chosen) != 1 {
		t.Errorf("got %+v", result)
	}
	if stored, err := eval.ReadResult(t.Context(), lk, "tuned"); err != nil || stored.BalancedAccuracy != result.BalancedAccuracy {
		t.Errorf("the run keeps %+v, %v", stored, err)
	}

	first := result.Folds[0]
	predicted, err := train.Predict(t.Context(), lk, "tuned", "tones", "again", train.PredictOptions{Backend: "go"})
	if err != nil || predicted.Windows != 90 || len(predicted.SeenSubjects) != len(first.TrainSubjects)+len(first.ValSubjects) {
		t.Fatal(predicted, err)
	}
	tested := `subject_id in ["` + strings.Join(first.TestSubjects, `", "`) + `"]`
	firstFold := probabilitiesIn(t, lk, "tuned-predictions", "fold == 1")
	if diff := cmp.Diff(firstFold, probabilitiesIn(t, lk, "again", tested), cmpopts.EquateApprox(0, 1e-5)); diff != "" {
		t.Error(diff)
	}
}

func TestFinetuneScoresChanceOnShuffledLabels(t *testing.T) {
	lk := datasettest.Lake(t)
	plantTones(t, lk, "shuffled", 64, func(row *shardfile.Row, _ []float32) {
		row.Label = fmt.Sprint("class", xxh3.HashString(row.WindowID)%2)
	})
	result := mustFinetune(t, lk, "shuffled", "tuned", tuning())
	if math.Abs(float64(result.BalancedAccuracy)-0.5) > 0.16 { // three deviations for 90 windows
		t.Errorf("got %v", result.BalancedAccuracy)
	}
}

func TestFinetuneNeverLooksAtTestSubjects(t *testing.T) {
	lk := toneLake(t)
	plantTones(t, lk, "spoiled", 64, func(row *shardfile.Row, signal []float32) {
		if row.Split == "test" {
			row.Label = "tone"
			signal[0] = 1000
		}
	})
	options := tuning("average=0.5")
	options.FoldOptions = eval.FoldOptions{UseSplit: true}
	for _, name := range []string{"tones", "spoiled"} {
		mustFinetune(t, lk, name, name, options)
	}
	if diff := cmp.Diff(chosenWeights(t, lk, "tones"), chosenWeights(t, lk, "spoiled")); diff != "" {
		t.Error(diff)
	}
}

func TestInterruptedFinetuneEndsLikeAnUnbrokenOne(t *testing.T) {
	lk := toneLake(t)
	options := tuning("average=0.6", "undersample=true", "select=last", "noise.size=0.1", "noise.chance=0.5")
	options.Seeds = 2
	if result := mustFinetune(t, lk, "tones", "unbroken", options); result.Seeds != 2 {
		t.Fatal(result)
	}
	interruptions := 0
	for ; ; interruptions++ {
		ctx, cancel := context.WithCancel(t.Context())
		options.Progress = func(p train.Progress) {
			if p.Step%7 == 0 {
				cancel()
			}
		}
		_, err := train.Finetune(ctx, lk, "tones", "broken", options)
		cancel()
		if err == nil {
			break
		} else if !errors.Is(err, context.Canceled) || interruptions > 20 {
			t.Fatal(err)
		}
	}
	diff := cmp.Diff(probabilitiesIn(t, lk, "unbroken-predictions", ""), probabilitiesIn(t, lk, "broken-predictions", ""))
	if diff != "" || interruptions < 4 {
		t.Errorf("after %d interruptions: %s", interruptions, diff)
	}
}

func TestAveragedWeightsAreTheMeanOfTheLastEpochs(t *testing.T) {
	lk := toneLake(t)
	after := func(run string, set ...string) []float32 {
		options := tuning(append(set, "schedule.name=constant", "schedule.warmup=0", "select=last")...)
		options.Fold = 1
		mustFinetune(t, lk, "tones", run, options)
		return chosenWeights(t, lk, run)["head.weight"]
	}
	want := after("three", "epochs=3")
	fourth := after("four")
	for i := range want {
		want[i] = (want[i] + fourth[i]) / 2
	}
	diff := cmp.Diff(want, after("averaged", "average=0.5"), cmpopts.EquateApprox(0, 1e-6))
	if diff != "" || slices.Equal(want, fourth) {
		t.Error("not the mean:", diff)
	}
}

func TestEveryProtocolTrainsWhatItShould(t *testing.T) {
	testutil.Slow(t)
	lk := datasettest.Lake(t)
	plantTones(t, lk, "tones", 400, nil)
	const all, nothing = "encoder.", "no variable"
	cases := map[string]struct{ model, trained string }{
		"plain": {"mest-tiny", all}, "eegnet": {"eegnet", all}, "lehmann": {"jaeger-mini", all}, "lehmann-femba": {"femba-mini", all},
		"labram": {"labram-mini", all}, "bendr-1": {"bendr-mini", all}, "bendr-2": {"bendr-mini", all}, "bendr-3": {"bendr-mini", all},
		"bendr-4": {"bendr-mini", "encoder.blocks."}, "bendr-5": {"bendr-mini", all}, "bendr-6": {"bendr-mini", nothing},
		"eegpt": {"eegpt-tiny1", nothing}, "eegpt-sleep": {"eegpt-tiny1", nothing}, "jaeger": {"brainbert-mini", nothing},
		"hojjati": {"hojjati-mini", all}, "hojjati-frozen": {"hojjati-mini", nothing}, "biot": {"biot-mini", all},
		"cbramod": {"cbramod-mini", all}, "reve": {"reve-mini", all}, "reve-frozen": {"reve-mini", nothing}, "luna": {"luna-mini", all},
	}
	protocols, err := train.Protocols()
	if err != nil || len(protocols) != len(cases) {
		t.Fatal(protocols, err)
	}
	for _, p := range protocols {
		c := cases[p.Name]
		shape := map[string][]string{"hojjati-mini": {"encoder.frame=400"}, "femba-mini": {"encoder.patch=80"}}[c.model]
		pretrainBriefly(t, lk, "tones", c.model,
			train.PretrainOptions{Model: c.model, Set: append(shape, "steps=0", "validation_batches=1")})
		options := train.FinetuneOptions{
			From: c.model, Protocol: p.Name, Backend: "go", Where: "start_s < 16", FoldOptions: eval.FoldOptions{Folds: 5, Fold: 1},
			Set: []string{"steps=2", "batch=4", "optimizer.rate=1e-3"},
		}
		mustFinetune(t, lk, "tones", p.Name+"-tuned", options)
		if _, err := train.Embed(t.Context(), lk, p.Name+"-tuned", "tones", p.Name+"-emb", train.EmbedOptions{
			EncoderOptions: train.EncoderOptions{Backend: "go", Batch: 2}, Where: `subject_id == "synthetic/s0000" && start_s < 1`,
		}); err != nil {
			t.Errorf("%s: %v", p.Name, err)
		}

		before := chosenWeights(t, lk, c.model)
		moved := 0
		for name, values := range chosenWeights(t, lk, p.Name+"-tuned") {
			if !strings.HasPrefix(name, "encoder.") || before[name] == nil || slices.Equal(before[name], values) {
				continue
			}
			moved++
			frozen := c.trained == nothing || c.trained != all && strings.HasPrefix(name, "encoder.features.") ||
				name == "encoder.mask_token"
			if frozen {
				t.Errorf("%s changed %s", p.Name, name)
			}
		}
		if moved == 0 && c.trained != nothing {
			t.Errorf("%s left the encoder as it was", p.Name)
		}
	}
}

func TestResultsNameTheSubjectsThatPretrainingSaw(t *testing.T) {
	lk := toneLake(t)
	pretrainBriefly(t, lk, "tones", "first", train.PretrainOptions{Steps: 1, Set: smallMEST})
	embedding := train.EmbedOptions{EncoderOptions: train.EncoderOptions{Backend: "go"}}
	if _, err := train.Embed(t.Context(), lk, "first", "tones", "emb", embedding); err != nil {
		t.Fatal(err)
	}
	// Eight of the ten subjects are in train or val, and two in test.
	for leaked, folds := range map[int]eval.FoldOptions{8: {Folds: 2}, 0: {UseSplit: true}} {
		probed, err := eval.ProbeView(t.Context(), lk, "emb", eval.ViewOptions{FoldOptions: folds})
		if err != nil {
			t.Fatal(err)
		}
		options := tuning("epochs=1")
		options.From = "first"
		options.FoldOptions = folds
		for _, r := range []*eval.Result{probed, mustFinetune(t, lk, "tones", fmt.Sprint("tuned", leaked), options)} {
			if len(r.Leakage.Pretraining) != leaked || len(r.Warnings) != min(leaked, 1) || r.Method != "mask" || r.Model != "mest-tiny" {
				t.Errorf("%s by %s, %s: %+v, %q", r.Name, r.Model, r.Method, r.Leakage, r.Warnings)
			}
		}
	}
}

func TestPretrainingKeepsTheCheckpointThatProbesBest(t *testing.T) {
	lk := toneLake(t)
	pretrainBriefly(t, lk, "tones", "probed", train.PretrainOptions{
		Steps: 6, Set: append(smallMEST, "validate_every=2"), Probe: train.ProbeOptions{Dataset: "tones"},
	})
	run, err := store.Open(t.Context(), lk, "probed")
	if err != nil {
		t.Fatal(err)
	}
	best := store.Metric{}
	for _, v := range run.Last().Validations[1:] {
		if v.Values["probe_balanced_accuracy"] > best.Values["probe_balanced_accuracy"] {
			best = v
		}
	}
	if file, _ := run.Choose(""); best.Step == 0 || file.Step != best.Step || len(run.Subjects)+len(run.ValidationSubjects) != 8 {
		t.Errorf("step %d was kept, of %v; it saw %v and %v", file.Step, run.Last().Validations, run.Subjects, run.ValidationSubjects)
	}
	_, err = train.Pretrain(t.Context(), lk, []string{"tones"}, "probed", train.PretrainOptions{
		Steps: 6, Batch: 4, Set: append(smallMEST, "validate_every=2"), Backend: "go",
	})
	if err == nil || !strings.Contains(err.Error(), "probe_dataset") {
		t.Errorf("resuming without the probe: %v", err)
	}
}

func TestScoreShowsWhichSubjectIsUnlikeTheRest(t *testing.T) {
	lk := toneLake(t)
	const odd = "synthetic/s0004"
	plantTones(t, lk, "other", 64, func(row *shardfile.Row, signal []float32) {
		for i := 0; i < len(signal) && row.SubjectID == odd; i++ {
			signal[i] *= 10
		}
	})
	pretrained := pretrainBriefly(t, lk, "tones", "first", train.PretrainOptions{Steps: 5, Set: smallMEST})
	result, err := train.Score(t.Context(), lk, "first", "other", train.ScoreOptions{Backend: "go"})
	if err != nil || len(result.Subjects) != 10 {
		t.Fatal(result, err)
	}
	for i, s := range result.Subjects {
		usual := math.Abs(s.Loss/pretrained.LastLoss-1) < 0.3
		if usual == (s.SubjectID == odd) || s.Seen == (i%5 == 4) || s.Windows != 9 {
			t.Errorf("%+v, against a validation loss of %v", s, pretrained.LastLoss)
		}
	}
}

func TestFinetuneRefusals(t *testing.T) {
	lk := toneLake(t)
	datasettest.Create(t, lk, "unlabelled", datasettest.Options{})
	datasettest.Create(t, lk, "swapped",
		datasettest.Options{Layout: shardfile.Layout{Channels: []string{"C4", "C3"}}, Labels: []string{"a", "b"}})
	plantTones(t, lk, "longer", 128, nil)
	pretrainBriefly(t, lk, "tones", "first", train.PretrainOptions{Steps: 1, Set: smallMEST})
	mustFinetune(t, lk, "tones", "taken", tuning("epochs=1"))
	type options = train.FinetuneOptions
	for _, c := range []struct {
		dataset, run string
		options      options
		want         string
	}{
		{"unlabelled", "new", options{}, "no row has a label"},
		{"tones", "new", options{Where: `label == "tone"`}, "only one class"},
		{"tones", "new", options{FoldOptions: eval.FoldOptions{Folds: 11}}, "fewer subjects (10) than folds (11)"},
		{"tones", "new", options{Task: "tuap"}, `did you mean "tuab"`},
		{"tones", "new", options{Protocol: "bendr-2"}, "give --from"},
		{"tones", "new", options{Protocol: "bendr-5"}, "for BENDR only"},
		{"tones", "new", options{Set: []string{"head=meen"}}, `did you mean "mean"`},
		{"tones", "new", options{View: "taken-predictions"}, "name another with --view"},
		{"swapped", "new", options{From: "first"}, "preprocessed differently"},
		{"longer", "new", options{From: "first"}, "encoder.time_embed has the shape"},
		{"tones", "taken", tuning("epochs=2"), "epochs: 1 → 2"},
		{"tones", "first", options{}, "made by"},
	} {
		c.options.Backend = "go"
		_, err := train.Finetune(t.Context(), lk, c.dataset, c.run, c.options)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
	if exists, _ := lk.Exists(t.Context(), lake.Run, "new"); exists {
		t.Error("a refused run is in the lake")
	}
}
