package ingest_test

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/synth"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
)

func TestRowsDoNotDependOnWorkersOrCommits(t *testing.T) {
	source := newSource(t, 9)
	opts := smallOptions()
	opts.Workers = 1
	want := undisturbed(t, source, opts)
	if len(want) != 9*windowsPerFile {
		t.Fatalf("got %d windows", len(want))
	}
	lk := datasettest.Lake(t)
	lastProgress := [2]int64{}
	opts.Workers = 7
	opts.CommitEvery = 1
	opts.Compress = true
	opts.Progress = func(done, total int64) { lastProgress = [2]int64{done, total} }
	run(t, lk, source, opts)
	wantRows(t, lk, want)
	if lastProgress[0] == 0 || lastProgress[0] != lastProgress[1] {
		t.Errorf("the progress ended at %v", lastProgress)
	}
}

// The oracle reads the tables with delta-rs, and works the splits and percentiles out by itself.
func TestSplitsAndScalerOnRealFiles(t *testing.T) {
	source := testutil.Data(t, "eegmmidb")
	lk := datasettest.Lake(t)
	result := run(t, lk, source, ingest.Options{})
	wantCounts(t, result, counts{OK: 68, Version: 1})
	var oracle struct {
		Windows, WrongSplits int64
		Low, High            float64
	}
	testutil.Oracle(t, &oracle, "testdata/check_dataset.py", filepath.Join(lk.Location(), "datasets", "d"))
	if oracle.Windows != result.Windows || oracle.WrongSplits > 0 {
		t.Errorf("the job added %d windows, and the oracle finds %+v", result.Windows, oracle)
	}
	const samplingError = 0.03 // of the range between the percentiles
	if math.Abs(oracle.Low) > samplingError || math.Abs(oracle.High-1) > samplingError {
		t.Errorf("the training split's 2nd and 98th percentiles are %g and %g, want 0 and 1", oracle.Low, oracle.High)
	}
	t.Logf("percentiles: %g and %g", oracle.Low, oracle.High)
}

// The hypnogram is real and its signal generated. Work on Sleep-EDF commonly arrives at 841 epochs
// for this night.
func TestTheSleepRecipeOnARealHypnogram(t *testing.T) {
	source := t.TempDir()
	testutil.OK(t, os.Symlink(testutil.Data(t, "edf-samples/edfio/SC4001EC-Hypnogram.edf"),
		filepath.Join(source, "SC4001EC-Hypnogram.edf")))
	writeRecording(t, source, "SC4001E0-PSG.edf",
		synth.Recording{Seconds: 79_500, Rate: 100, Channels: []string{"EEG Fpz-Cz", "EEG Pz-Oz"}})
	sleep, err := recipe.Load("sleep")
	testutil.OK(t, err)
	result := run(t, datasettest.Lake(t), source, ingest.Options{Recipe: sleep})
	if result.Windows != 841 || len(result.Labels) != 5 || result.SecondsDropped["cropped"] != 79_500-841*30 {
		t.Errorf("got %+v", result.Totals)
	}
}

func TestTheScalerSeesOnlyTheTrainingSplit(t *testing.T) {
	source := newSource(t, 8)
	lk := datasettest.Lake(t)
	before := run(t, lk, source, smallOptions("split={val: 0.2, test: 0.3}"))
	heldOut := 0
	for _, w := range rows(t, lk, "d") {
		if w.Split != "train" && w.StartSeconds == 0 {
			loud := small(99)
			loud.Alpha = 300
			writeRecording(t, source, strings.TrimPrefix(w.SubjectID, "study/")+"/rest.edf", loud)
			heldOut++
		}
	}
	after := run(t, datasettest.Lake(t), source, smallOptions("split={val: 0.2, test: 0.3}"))
	if heldOut == 0 || !reflect.DeepEqual(before.Recipe.Scale.Fitted, after.Recipe.Scale.Fitted) {
		t.Errorf("changing %d held-out files moved the scaler from %v to %v",
			heldOut, before.Recipe.Scale.Fitted, after.Recipe.Scale.Fitted)
	}
}

func TestWithoutATrainingSplitTheScalerSeesAllFiles(t *testing.T) {
	var warned warnings
	opts := smallOptions("split={val: 0, test: 1}")
	opts.Warn = warned.add
	if result := run(t, datasettest.Lake(t), newSource(t, 2), opts); result.Recipe.NeedsFit() ||
		result.Splits["test"] != 2*windowsPerFile {
		t.Errorf("got %+v", result)
	}
	warned.want(t, "fitted on all files")
}

func TestLikeReusesTheScaler(t *testing.T) {
	lk := datasettest.Lake(t)
	first := run(t, lk, newSource(t, 3), smallOptions())
	other := t.TempDir()
	loud := small(7)
	loud.Alpha = 200
	loud.Annotations = []edf.Annotation{{Onset: 3, Text: "cue"}}
	writeRecording(t, other, "a.edf", loud)
	second, err := ingest.Run(t.Context(), lk, other, "e",
		ingest.Options{Like: "d", Set: []string{"window={seconds: 1, events: [cue]}"}})
	testutil.OK(t, err)
	if !reflect.DeepEqual(first.Recipe.Scale, second.Recipe.Scale) || second.Labels["cue"] != 1 {
		t.Errorf("got %+v and labels %v, want %+v", second.Recipe.Scale, second.Labels, first.Recipe.Scale)
	}
}

func TestBadFilesAreRecordedAndTheRestGoOn(t *testing.T) {
	source := newSource(t, 2)
	lk := datasettest.Lake(t)
	brief := small(5)
	brief.Seconds = 1
	writeRecording(t, source, "s5/brief.edf", brief)
	writeFile(t, source, "s6/text.edf", "no recording")
	writeFile(t, source, "s7/other.cnt", "Version 3.0")
	testutil.OK(t, os.Symlink("nowhere", filepath.Join(source, "s0", "link.edf")))

	wantCounts(t, run(t, lk, source, smallOptions()), counts{OK: 2, Failed: 2, Skipped: 1, Version: 1})
	wantCounts(t, run(t, lk, source, smallOptions()), counts{Failed: 2, Skipped: 3, Version: 1})

	inv, err := ingest.Inspect(t.Context(), lk, "d")
	testutil.OK(t, err)
	var problems []string
	for _, p := range inv.Problems {
		problems = append(problems, filepath.Base(p.Path)+" "+p.Reason)
	}
	if want := []string{"link.edf unreadable", "text.edf unreadable", "brief.edf too_short",
		"other.cnt other_format"}; !slices.Equal(problems, want) {
		t.Errorf("the problems are %q, want %q", problems, want)
	}
	if inv.SecondsRead != 43 || inv.SecondsKept != 40 ||
		!reflect.DeepEqual(inv.SecondsDropped, map[string]float64{"remainder": 2, "too_short": 1}) {
		t.Errorf("got %+v", inv.Totals)
	}

	writeRecording(t, source, "s6/text.edf", small(6))
	writeRecording(t, source, "s0/nowhere", small(7))
	wantCounts(t, run(t, lk, source, smallOptions()), counts{OK: 2, Skipped: 3, Version: 2})
	inv, err = ingest.Inspect(t.Context(), lk, "d")
	if err != nil || inv.FilesFailed > 0 {
		t.Errorf("mended files are still listed as failed: %+v, %v", inv.Problems, err)
	}
}

func TestAJobWithoutAReadableFileLeavesNoDataset(t *testing.T) {
	source := t.TempDir()
	lk := datasettest.Lake(t)
	writeFile(t, source, "s0/a.edf", "")
	result, err := ingest.Run(t.Context(), lk, source, "d", smallOptions())
	if !errors.Is(err, ingest.ErrNothingRead) || rows(t, lk, "d") != nil {
		t.Fatalf("got %v", err)
	}
	testutil.ErrorContains(t, err, "a.edf")
	wantCounts(t, result, counts{Failed: 1, Version: -1})
}

func TestADatasetWithoutWindowsTakesAnotherRecipe(t *testing.T) {
	for _, scale := range []string{"scale.method=percentile", "scale.method=none"} {
		source := newSource(t, 2)
		lk := datasettest.Lake(t)
		wantCounts(t, run(t, lk, source, smallOptions(scale, "min_seconds=60")), counts{Skipped: 2, Version: 1})
		wantCounts(t, run(t, lk, source, smallOptions(scale, "min_seconds=60")), counts{Skipped: 2, Version: 1})
		wantCounts(t, run(t, lk, source, smallOptions(scale, "min_seconds=0")), counts{OK: 2, Version: 3})
		wantRows(t, lk, undisturbed(t, source, smallOptions(scale)))
	}
}

func TestOfficialSplitsAndExcludedSubjects(t *testing.T) {
	dir := t.TempDir()
	lk := datasettest.Lake(t)
	tree := map[string]synth.Recording{
		"tuab/edf/eval/normal/01_tcp_ar/aaaaaaab_s001_t000.edf":            small(1),
		"tuab/edf/train/abnormal/01_tcp_ar/aaaaaaac_s001_t000.edf":         small(2),
		"tueg/edf/000/aaaaaaab/s002_2003/01_tcp_ar/aaaaaaab_s002_t000.edf": small(3),
		"tueg/edf/000/aaaaaaad/s001_2003/01_tcp_ar/aaaaaaad_s001_t000.edf": small(4),
	}
	testutil.OK(t, synth.Tree(dir, tree))
	opts := ingest.Options{Set: smallOptions("split={val: 0, test: 1}").Set}
	tuab, err := ingest.Run(t.Context(), lk, filepath.Join(dir, "tuab"), "tuab", opts)
	testutil.OK(t, err)
	if want := map[string]int64{"train": windowsPerFile, "test": windowsPerFile}; !reflect.DeepEqual(tuab.Splits, want) {
		t.Errorf("the splits are %v, want %v", tuab.Splits, want)
	}
	opts.Set = smallOptions("split={val: 1, test: 0}").Set
	if got := run(t, datasettest.Lake(t), filepath.Join(dir, "tuab"), opts).Splits; got["val"] != windowsPerFile ||
		got["test"] != windowsPerFile {
		t.Errorf("validation subjects must come out of train alone, and the splits are %v", got)
	}

	var warned warnings
	opts.ExcludeSubjectsOf = []string{"tuab"}
	opts.Warn = warned.add
	for range 2 {
		if result := run(t, lk, filepath.Join(dir, "tueg"), opts); result.Skipped[ingest.Excluded] != 1 || result.Version != 1 {
			t.Fatalf("got %+v", result)
		}
	}
	for _, w := range rows(t, lk, "d") {
		if w.SubjectID != "tuh/aaaaaaad" {
			t.Fatalf("%s was not excluded", w.SubjectID)
		}
	}
	opts.ExcludeSubjectsOf = nil
	run(t, lk, filepath.Join(dir, "tueg"), opts)
	warned.want(t, "that an earlier one excluded")
}

func TestPreviewForetellsTheRunAndWritesNothing(t *testing.T) {
	source := newSource(t, 3)
	writeFile(t, source, "s9/bad.edf", "no recording")
	folder := buckettest.Folder(t)
	opts := smallOptions("montage=[C3, C4, O1]", "rate=256")
	readOnly := buckettest.Intercept(folder, func(op buckettest.Op, run func() error) error {
		if op.Name == "NewWriter" || op.Name == "Create" || op.Name == "Delete" {
			t.Errorf("a dry run made the operation %+v", op)
		}
		return run()
	})
	forecast, err := ingest.Preview(t.Context(), lake.New(readOnly), source, "d", opts)
	testutil.OK(t, err)
	result := run(t, lake.New(folder), source, opts)
	if !reflect.DeepEqual(forecast.Totals, result.Totals) || forecast.MissingChannels["O1"] != 3 || forecast.FilesFailed != 1 {
		t.Errorf("the forecast is\n%+v\nand the result\n%+v", forecast.Totals, result.Totals)
	}
	if ratio := float64(forecast.Bytes) / float64(result.Bytes); ratio < 0.9 || ratio > 1.1 {
		t.Errorf("the forecast is %d bytes, and the result %d", forecast.Bytes, result.Bytes)
	}
}

// upload copies a folder to a bucket.
func upload(t *testing.T, dir string, to bucket.Bucket) {
	t.Helper()
	from, err := bucket.Open(t.Context(), dir)
	testutil.OK(t, err)
	for info, err := range from.List(t.Context(), "") {
		testutil.OK(t, err)
		data, err := from.Get(t.Context(), info.Key)
		testutil.OK(t, err)
		testutil.OK(t, to.Put(t.Context(), info.Key, data))
	}
}

func TestSourceAndLakeOnS3(t *testing.T) {
	source := newSource(t, 2)
	s3 := buckettest.S3(t)
	long := small(3)
	long.Seconds = 7000 // several blocks of read-ahead
	writeRecording(t, source, "s 3é/50% rest.edf", long)
	upload(t, source, s3.Sub("eeg/study"))
	lk := lake.New(s3.Sub("lake"))

	wantCounts(t, run(t, lk, s3.URL("eeg/study"), smallOptions()), counts{OK: 3, Version: 1})
	wantRows(t, lk, undisturbed(t, source, smallOptions()))
	wantCounts(t, run(t, lk, s3.URL("eeg/study"), smallOptions()), counts{Skipped: 3, Version: 1})
	wantCounts(t, run(t, lk, source, smallOptions()), counts{Skipped: 3, Version: 1})
}
