package train

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
	. "github.com/eeglake/eeglake/train/internal/enginetest"
)

// ending is all of a run that must not depend on how often it was stopped.
type ending struct {
	Last, Best string // checksums, which cover the optimiser's state too
	Losses     []string
	Files      int
}

func endingOf(t *testing.T, lk *lake.Lake, name string) ending {
	t.Helper()
	run, err := OpenRun(t.Context(), lk, name)
	Must(t, err)
	Must(t, run.Verify(t.Context()))
	metrics, err := run.Metrics(t.Context())
	Must(t, err)
	files, err := run.stored.Folder().ListAll(t.Context(), "weights")
	Must(t, err)
	last := run.stored.Last()
	o := ending{Last: last.Weights.Checksum, Best: last.Best.Weights.Checksum, Files: len(files)}
	for _, m := range metrics {
		o.Losses = append(o.Losses, fmt.Sprint(m.Split, m.Step, m.Values["loss"], m.Values["learning_rate"]))
	}
	return o
}

func stopAt(step int, cancel func()) func(Progress) {
	return func(p Progress) {
		if p.Step == step {
			cancel()
		}
	}
}

func TestAStoppedRunEndsLikeAnUnbrokenOne(t *testing.T) {
	for name, options := range map[string]PretrainOptions{
		"a curriculum and accumulation": {Objective: "curriculum", Set: tinyRun(0, "accumulate=2", "objective.target_loss=0.01").Set},
		"a teacher":                     {Objective: "jepa", Set: tinyRun(0).Set},
		"dropout and batch norm":        {Model: "eegnet", Objective: "contrast-frequency", Set: []string{"encoder.kernel=8"}},
	} {
		t.Run(name, func(t *testing.T) {
			lk := noiseLake(t)
			options.Backend = "go"
			options.Steps = 11
			options.Batch = 4
			options.Set = append(options.Set, "validate_every=3")
			mustPretrain(t, lk, "unbroken", options)
			for _, step := range []int{1, 3, 5, 11} { // also where a validation is due, and past an epoch's end
				ctx, cancel := context.WithCancel(t.Context())
				stopping := options
				stopping.Progress = stopAt(step, cancel)
				if _, err := Pretrain(ctx, lk, []string{"data"}, "stopped", stopping); !errors.Is(err, context.Canceled) {
					t.Fatalf("stopping at step %d: %v", step, err)
				}
				if run, err := OpenRun(t.Context(), lk, "stopped"); err != nil || run.Step != step || run.Done {
					t.Fatalf("stopping at step %d left %+v, %v", step, run, err)
				}
				datasettest.Create(t, lk, "data", datasettest.Options{Layout: noiseData.Layout, FirstSubject: 10 * step, Subjects: 1})
			}
			if result := mustPretrain(t, lk, "stopped", options); result.ResumedAt != 11 {
				t.Errorf("it resumed at step %d", result.ResumedAt)
			}
			if diff := cmp.Diff(endingOf(t, lk, "unbroken"), endingOf(t, lk, "stopped")); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestPretrainSurvivesTheFailureOfEachStorageOperation(t *testing.T) {
	testutil.Slow(t)
	base := buckettest.Folder(t)
	options := tinyRun(2, "encoder.layers=0", "validate_every=1")
	options.CheckpointEvery = time.Nanosecond
	datasettest.Create(t, lake.New(base), "data", noiseData)
	clean := lake.New(buckettest.Copy(t, base))
	mustPretrain(t, clean, "run", options)
	want := endingOf(t, clean, "run")

	buckettest.FailEach(t, func(t *testing.T, fault *buckettest.Fault) {
		b := buckettest.Copy(t, base)
		if _, err := Pretrain(t.Context(), lake.New(fault.Wrap(b)), []string{"data"}, "run", options); err != nil && !fault.Fired() {
			t.Fatal(err)
		}
		lk := lake.New(b)
		if run, err := OpenRun(t.Context(), lk, "run"); err == nil {
			Must(t, run.Verify(t.Context()))
		}
		mustPretrain(t, lk, "run", options)
		if diff := cmp.Diff(want, endingOf(t, lk, "run")); diff != "" {
			t.Error(diff)
		}
	})
}

func TestOfTwoTrainersOneLoses(t *testing.T) {
	lk := noiseLake(t)
	options := tinyRun(4)
	overtaken := options
	overtaken.Progress = stopAt(2, func() { mustPretrain(t, lk, "run", options) })
	_, err := Pretrain(t.Context(), lk, []string{"data"}, "run", overtaken)
	testutil.ErrorContains(t, err, "another process")
	mustPretrain(t, lk, "run", options)
	mustPretrain(t, lk, "alone", options)
	if diff := cmp.Diff(endingOf(t, lk, "alone"), endingOf(t, lk, "run")); diff != "" {
		t.Error(diff)
	}
}

func TestALossThatIsNotFiniteNamesItsWindowsAndSparesTheCheckpoint(t *testing.T) {
	lk := datasettest.Lake(t)
	data := noiseData
	bad := ""
	data.Edit = func(row *shardfile.Row, signal []float32) bool {
		if row.SubjectID == "synthetic/s0001" && row.StartSeconds == 2 {
			bad = row.WindowID
			signal[3] = float32(math.Inf(1))
		}
		return true
	}
	datasettest.Create(t, lk, "data", data)
	options := tinyRun(30)
	good := 0
	options.Batch = 2
	options.CheckpointEvery = time.Nanosecond
	options.Progress = func(p Progress) { good = p.Step }
	_, err := Pretrain(t.Context(), lk, []string{"data"}, "run", options)
	testutil.ErrorContains(t, err, fmt.Sprintf("not finite at step %d", good+1), bad,
		fmt.Sprintf("the checkpoint of step %d is kept", good))

	embed := onGo
	embed.Where = fmt.Sprintf("window_id != %q", bad)
	if result := mustEmbed(t, lk, "run", "view", embed); result.Step != good || result.Rows != 29 {
		t.Errorf("the kept checkpoint gave %+v", result)
	}
	_, err = Embed(t.Context(), lk, "run", "data", "view", onGo)
	testutil.ErrorContains(t, err, bad, "not finite")
}

func TestTheBestAndTheLastCheckpointAreKept(t *testing.T) {
	lk := noiseLake(t)
	result := mustPretrain(t, lk, "run", tinyRun(12, "validate_every=1", "optimizer.rate=0.5", "schedule.name=constant"))
	run, err := OpenRun(t.Context(), lk, "run")
	Must(t, err)
	last := run.stored.Last()
	losses := last.Losses()[1:]
	if best := 1 + slices.Index(losses, slices.Min(losses)); result.BestStep != best || best == 12 {
		t.Fatalf("the best step is %d, and the losses, which must not end on it, are %v", result.BestStep, losses)
	}
	for checkpoint, step := range map[string]int{"best": result.BestStep, "last": 12} {
		options := onGo
		options.Checkpoint = checkpoint
		if got := mustEmbed(t, lk, "run", checkpoint, options).Step; got != step {
			t.Errorf("the %s checkpoint is that of step %d, want %d", checkpoint, got, step)
		}
	}
	if files := endingOf(t, lk, "run").Files; files != 2 {
		t.Errorf("%d files of weights are kept", files)
	}
	Must(t, run.stored.Folder().Put(t.Context(), last.Best.Weights.Key, []byte("other bytes")))
	testutil.ErrorContains(t, run.Verify(t.Context()), last.Best.Weights.Key, "damaged")
}

func TestValidationSubjectsAreNeverTrainedOn(t *testing.T) {
	lk := noiseLake(t)
	for i, c := range []struct {
		where, warning      string
		trained, validating int
	}{
		{"", "", 3, 1},
		{`split != "val"`, "1 of the 3 training subjects are held out", 2, 1},
	} {
		options := tinyRun(1)
		warnings := ""
		options.Where = c.where
		options.Warn = func(message string) { warnings += message }
		p, err := newPretraining(t.Context(), lk, []string{"data"}, fmt.Sprint("run", i), options)
		Must(t, err)
		if len(p.record.Subjects) != c.trained || len(p.record.ValidationSubjects) != c.validating ||
			!strings.Contains(warnings, c.warning) || (warnings == "") != (c.warning == "") {
			t.Errorf("%q: trains on %v, validates on %v, warns %q", c.where, p.record.Subjects, p.record.ValidationSubjects, warnings)
		}
		seen := 0
		for batch, err := range p.batches(t.Context(), 0) {
			Must(t, err)
			for _, id := range batch.IDs {
				subject, _, _ := strings.Cut(id, "r0@")
				if !slices.Contains(p.record.Subjects, subject) || slices.Contains(p.record.ValidationSubjects, subject) {
					t.Fatalf("%q: trains on %s", c.where, id)
				}
			}
			seen++
			if seen == 20 {
				break
			}
		}
	}
}

func TestARunIsNotResumedWithOtherSettingsButCanBeContinued(t *testing.T) {
	lk := noiseLake(t)
	first := mustPretrain(t, lk, "first", tinyRun(3))
	_, err := Pretrain(t.Context(), lk, []string{"data"}, "first", tinyRun(4))
	testutil.ErrorContains(t, err, "steps: 3 → 4", "--from first")

	second := mustPretrain(t, lk, "second", PretrainOptions{Backend: "go", From: "first", Batch: 4, Set: []string{"steps=0"}})
	if second.FirstLoss != first.LastLoss || !bytes.Equal(exported(t, lk, "first"), exported(t, lk, "second")) {
		t.Errorf("the second run starts at a loss of %v, where the first ended at %v", second.FirstLoss, first.LastLoss)
	}
}

func TestTensorBoardReadsTheMetricsOfARunOnS3(t *testing.T) {
	server := buckettest.StartS3(t)
	for _, variable := range server.Env() {
		name, value, _ := strings.Cut(variable, "=")
		t.Setenv(name, value)
	}
	lk, err := lake.Open(t.Context(), server.Location)
	Must(t, err)
	datasettest.Create(t, lk, "data", noiseData)
	mustPretrain(t, lk, "run", tinyRun(3))
	if result := mustEmbed(t, lk, "run", "view", onGo); result.Rows != 30 {
		t.Errorf("the view has %d rows", result.Rows)
	}

	run, err := OpenRun(t.Context(), lk, "run")
	Must(t, err)
	metrics, err := run.Metrics(t.Context())
	Must(t, err)
	want := map[string][][2]float32{}
	for _, m := range metrics {
		for name, value := range m.Values {
			want[m.Split+"/"+name] = append(want[m.Split+"/"+name], [2]float32{float32(m.Step), float32(value)})
		}
	}
	var got map[string][][2]float32
	testutil.Oracle(t, &got, "testdata/events.py", server.Dir)
	if diff := cmp.Diff(want, got); diff != "" || len(got["train/masked"]) != 3 || len(got["val/visible"]) != 2 {
		t.Errorf("TensorBoard read %v\n%s", got, diff)
	}
	if sample, err := run.Sample(t.Context()); err != nil || len(sample.Rebuilt) != 3 || !slices.Contains(sample.Hidden[0], true) {
		t.Errorf("the sample is %+v, %v", sample, err)
	}
}
