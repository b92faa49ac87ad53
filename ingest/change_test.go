package ingest_test

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
)

// wantNothingRead runs a job that must have nothing to do. Progress is told of every file opened.
func wantNothingRead(t *testing.T, lk *lake.Lake, source string, opts ingest.Options, want counts) {
	t.Helper()
	opts.Progress = func(done, _ int64) { t.Errorf("%d bytes were read again", done) }
	wantCounts(t, run(t, lk, source, opts), want)
}

func touch(t *testing.T, path string) {
	t.Helper()
	info, err := os.Stat(path)
	testutil.OK(t, err)
	testutil.OK(t, os.Chtimes(path, time.Time{}, info.ModTime().Add(time.Hour)))
}

func TestNewAndChangedFilesGoInUnderTheFrozenScaler(t *testing.T) {
	source := newSource(t, 3)
	lk := datasettest.Lake(t)
	first := run(t, lk, source, smallOptions())
	before := rows(t, lk, "d")
	wantNothingRead(t, lk, source, smallOptions(), counts{Skipped: 3, Version: 1})

	shorter := small(10)
	shorter.Seconds = 9
	writeRecording(t, source, "s0/rest.edf", shorter)
	writeRecording(t, source, "s1/rest.edf", small(11)) // of the same size
	touch(t, filepath.Join(source, "s1/rest.edf"))
	writeRecording(t, source, "s3/rest.edf", small(12))
	wantCounts(t, run(t, lk, source, smallOptions()), counts{OK: 3, Skipped: 1, Replaced: 2, Version: 2})

	frozen := smallOptions()
	frozen.Recipe = first.Recipe
	frozen.Set = nil
	wantRows(t, lk, undisturbed(t, source, frozen))
	if !reflect.DeepEqual(rows(t, lk, "d@1"), before) {
		t.Error("the earlier version has changed")
	}
}

func TestTouchedAndMovedFilesAreComparedOnceAndMakeNoVersion(t *testing.T) {
	source := newSource(t, 2)
	lk := datasettest.Lake(t)
	run(t, lk, source, smallOptions())
	unchanged := counts{Skipped: 2, Version: 1}

	touch(t, filepath.Join(source, "s0/rest.edf"))
	wantCounts(t, run(t, lk, source, smallOptions()), unchanged)
	wantNothingRead(t, lk, source, smallOptions(), unchanged)

	moved := filepath.Join(t.TempDir(), "study")
	testutil.OK(t, os.Rename(source, moved))
	wantCounts(t, run(t, lk, moved, smallOptions()), unchanged)
	wantNothingRead(t, lk, moved, smallOptions(), unchanged)
	wantNoOrphans(t, lk)

	writeRecording(t, moved, "s1/rest.edf", small(9))
	touch(t, filepath.Join(moved, "s1/rest.edf"))
	wantCounts(t, run(t, lk, moved, smallOptions()), counts{OK: 1, Skipped: 1, Replaced: 1, Version: 2})
}

func TestChangedLabelsReplaceOnlyTheirRecordings(t *testing.T) {
	source := newSource(t, 2)
	lk := datasettest.Lake(t)
	opts := smallOptions()
	opts.Corpus.Labels = writeFile(t, t.TempDir(), "labels.csv", "file,label\ns0/rest.edf,a\ns1/rest.edf,b\n")
	run(t, lk, source, opts)
	writeFile(t, opts.Corpus.Labels, "", "file,label\ns0/rest.edf,a\ns1/rest.edf,c\n")
	wantCounts(t, run(t, lk, source, opts), counts{OK: 1, Skipped: 1, Replaced: 1, Version: 2})
	wantRows(t, lk, undisturbed(t, source, opts))
}

func TestLeavingOutAFlagOfTheFirstRunIsRefused(t *testing.T) {
	source := newSource(t, 2)
	lk := datasettest.Lake(t)
	opts := smallOptions()
	opts.Corpus.Name = "trial"
	opts.Corpus.Labels = writeFile(t, t.TempDir(), "labels.csv", "subject,label\ns0,a\ns1,b\n")
	run(t, lk, source, opts)

	_, err := ingest.Run(t.Context(), lk, source, "d", ingest.Options{})
	testutil.ErrorContains(t, err, "2 files were ingested into d with --name 'trial' --subject-pattern '{subject}/*.edf' --labels")
	opts.Corpus.Labels = ""
	_, err = ingest.Plan(t.Context(), lk, source, "d", 2, opts)
	testutil.ErrorContains(t, err, "with --labels", "--replace")

	opts.Replace = true
	wantCounts(t, run(t, lk, source, opts), counts{OK: 2, Replaced: 2, Version: 2})
	opts.Replace = false
	wantNothingRead(t, lk, source, opts, counts{Skipped: 2, Version: 2})
}

func TestAChangedSidecarCountsAndATouchedOneDoesNot(t *testing.T) {
	const stem = "edf/train/aaaaaaab/s001_2003/01_tcp_ar/aaaaaaab_s001_t000"
	const header = "channel,start_time,stop_time,label,confidence\n"
	source := filepath.Join(t.TempDir(), "tuh_eeg_seizure")
	lk := datasettest.Lake(t)
	opts := ingest.Options{Set: smallOptions().Set}
	writeRecording(t, source, stem+".edf", small(1))
	sidecar := writeFile(t, source, stem+".csv_bi", header+"TERM,0,4,seiz,1\n")
	run(t, lk, source, opts)

	touch(t, sidecar)
	wantCounts(t, run(t, lk, source, opts), counts{Skipped: 1, Version: 1})
	writeFile(t, sidecar, "", header+"TERM,0,12,seiz,1\n")
	result := run(t, lk, source, opts)
	wantCounts(t, result, counts{OK: 1, Replaced: 1, Version: 2})
	if result.Labels["seiz"] != 6 {
		t.Errorf("the labels are %v", result.Labels)
	}
}

func TestAFileThatBreaksOrVanishesKeepsItsRows(t *testing.T) {
	source := newSource(t, 3)
	lk := datasettest.Lake(t)
	run(t, lk, source, smallOptions())
	want := rows(t, lk, "d")
	writeFile(t, source, "s0/rest.edf", "half a download")
	testutil.OK(t, os.RemoveAll(filepath.Join(source, "s1")))
	wantCounts(t, run(t, lk, source, smallOptions()), counts{Failed: 1, Skipped: 1, Version: 1})
	wantRows(t, lk, want)
}

func TestASecondFileWithAnIDIsReportedAndNotMerged(t *testing.T) {
	lk := datasettest.Lake(t)
	opts := smallOptions()
	run(t, lk, newSource(t, 2), opts)
	want := rows(t, lk, "d")
	other := newSource(t, 2)
	writeRecording(t, other, "s1/rest.edf", small(9))

	for range 2 {
		result := run(t, lk, other, opts)
		wantCounts(t, result, counts{Failed: 1, Skipped: 1, Version: 2})
		if p := result.Problems[0]; p.Reason != ingest.Duplicate || p.Path != filepath.Join(other, "s1/rest.edf") {
			t.Errorf("got %+v", p)
		}
	}
	wantRows(t, lk, want)
	wantNoOrphans(t, lk)

	opts.Replace = true
	wantCounts(t, run(t, lk, other, opts), counts{OK: 1, Skipped: 1, Replaced: 1, Version: 3})
}

func TestADifferentRecipeIsRefusedWithTheDifference(t *testing.T) {
	source := newSource(t, 1)
	lk := datasettest.Lake(t)
	run(t, lk, source, smallOptions())
	_, err := ingest.Run(t.Context(), lk, source, "d", smallOptions("rate=32", "outliers.policy=clip"))
	testutil.ErrorContains(t, err, "rate: the dataset has 64, and this run 32",
		"outliers.policy: the dataset has keep, and this run clip")

	own := smallOptions()
	own.Set = nil
	wantNothingRead(t, lk, source, own, counts{Skipped: 1, Version: 1})
}

func TestForgottenSubjectsStayOut(t *testing.T) {
	source := newSource(t, 3)
	lk := datasettest.Lake(t)
	opts := smallOptions()
	testutil.OK(t, lk.MarkForgotten(t.Context(), "study/s0"))
	// This one is forgotten while its file is being processed.
	opts.CommitEvery = time.Hour
	opts.Progress = func(int64, int64) { testutil.OK(t, lk.MarkForgotten(t.Context(), "study/s1")) }
	if result := run(t, lk, source, opts); result.FilesOK != 1 || result.Skipped[ingest.Forgotten] != 2 {
		t.Fatalf("got %+v", result)
	}
	inv, err := ingest.Inspect(t.Context(), lk, "d")
	testutil.OK(t, err)
	if len(inv.Files) != 1 || inv.Files[0].SubjectID != "study/s2" {
		t.Errorf("the catalog has %+v", inv.Files)
	}
	wantNoOrphans(t, lk)
}
