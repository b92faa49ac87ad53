package ingest_test

import (
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/ingest/corpus"
	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/eegfile"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
)

// anyFormat makes two windows of 4 s of signal, whatever the file is called.
func anyFormat(overrides ...string) ingest.Options {
	opts := smallOptions(append([]string{"scale={method: none}"}, overrides...)...)
	opts.Corpus = corpus.Options{}
	return opts
}

func writeFiles(t *testing.T, dir string, files map[string]string) string {
	t.Helper()
	for name, data := range files {
		writeFile(t, dir, name, data)
	}
	return dir
}

// everyFormat writes nine recordings, of 18 windows together.
func everyFormat(t *testing.T) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "study")
	testutil.OK(t, os.CopyFS(dir, os.DirFS("format/testdata/small")))
	writeFile(t, dir, "s1/a.gdf", eegfile.Recording{}.GDF())
	return writeFiles(t, dir, eegfile.Recording{}.BrainVision("s2/a"))
}

func runWarned(t *testing.T, lk *lake.Lake, source string, opts ingest.Options) (*ingest.Result, string) {
	t.Helper()
	var warnings strings.Builder
	opts.Warn = func(message string) { warnings.WriteString(message + "\n") }
	return run(t, lk, source, opts), warnings.String()
}

func TestEveryFormatGivesTheSameWindowsHereOnS3AndOnACluster(t *testing.T) {
	source := everyFormat(t)
	vectorized := eegfile.Recording{Labels: []string{"C3"}}.BrainVision("s3/caf\xe9")
	vectorized["s3/caf\xe9.vhdr"] = strings.Replace(vectorized["s3/caf\xe9.vhdr"], "MULTIPLEXED", "VECTORIZED", 1)
	want := undisturbed(t, source, anyFormat())
	for id, w := range want {
		if len(want) != 18 || math.Abs(float64(w.Quality.PeakToPeak[1])-57.06) > 0.1 {
			t.Fatalf("%d windows, and C4 of %s spans %g µV", len(want), id, w.Quality.PeakToPeak[1])
		}
	}

	t.Run("a dry run", func(t *testing.T) {
		opts := anyFormat("window={seconds: 1, events: [left, right]}")
		forecast, err := ingest.Preview(t.Context(), datasettest.Lake(t), source, "d", opts)
		if err != nil || forecast.Windows != 14 || forecast.FilesUncertain != 0 {
			t.Errorf("got %+v, %v", forecast, err)
		}
	})
	t.Run("S3", func(t *testing.T) {
		s3 := buckettest.S3(t)
		upload(t, source, s3.Sub("study"))
		for name, data := range vectorized {
			testutil.OK(t, s3.Create(t.Context(), "other/"+strings.ReplaceAll(name, "\xe9", "e"), []byte(data)))
		}
		lk := datasettest.Lake(t)
		wantCounts(t, run(t, lk, s3.URL("study"), anyFormat()), counts{OK: 9, Version: 1})
		wantRows(t, lk, want)
		wantCounts(t, run(t, lk, source, anyFormat()), counts{Skipped: 9, Version: 1})
		wantCounts(t, run(t, lk, s3.URL("other/s3/cafe.vhdr"), anyFormat()), counts{OK: 1, Version: 2})
	})
	t.Run("a cluster", func(t *testing.T) {
		if runtime.GOOS == "linux" {
			writeFiles(t, source, vectorized) // under names that JSON cannot hold
		}
		lk := datasettest.Lake(t)
		_, err := ingest.Plan(t.Context(), lk, source, "d", 2, anyFormat())
		testutil.OK(t, err)
		work(t, lk, 0)
		work(t, lk, 1)
		if result := commit(t, lk); result.FilesFailed > 0 {
			t.Fatal(result.Problems)
		}
		wantRows(t, lk, undisturbed(t, source, anyFormat()))
	})
}

func TestARecordingChangesWithAnyOfItsFiles(t *testing.T) {
	files := eegfile.Recording{}.BrainVision("a")
	source := writeFiles(t, t.TempDir(), files)
	lk := datasettest.Lake(t)
	wantCounts(t, run(t, lk, source, anyFormat()), counts{OK: 1, Version: 1})

	later := time.Now()
	rewrite := func(name, data string) {
		later = later.Add(time.Hour)
		testutil.OK(t, os.Chtimes(writeFile(t, source, name, data), later, later))
	}
	rewrite("a.eeg", files["a.eeg"])
	wantCounts(t, run(t, lk, source, anyFormat()), counts{Skipped: 1, Version: 1})
	rewrite("a.eeg", "\x01"+files["a.eeg"][1:])
	wantCounts(t, run(t, lk, source, anyFormat()), counts{OK: 1, Replaced: 1, Version: 2})
	rewrite("a.vmrk", strings.Replace(files["a.vmrk"], "2021", "2022", 1))
	wantCounts(t, run(t, lk, source, anyFormat()), counts{OK: 1, Replaced: 1, Version: 3})
}

func TestAMissingCompanionIsNamed(t *testing.T) {
	source := t.TempDir()
	for _, stem := range []string{"annexed", "lost", "unmarked", "upper"} {
		writeFiles(t, source, eegfile.Recording{}.BrainVision(stem))
	}
	in := func(name string) string { return filepath.Join(source, name) }
	for _, name := range []string{"annexed.eeg", "lost.eeg", "unmarked.vmrk"} {
		testutil.OK(t, os.Remove(in(name)))
	}
	testutil.OK(t, os.Rename(in("upper.eeg"), in("UPPER.EEG")))
	for _, name := range []string{"annexed.eeg", "whole.set", "whole.edf"} {
		testutil.OK(t, os.Symlink("../.git/annex/objects/xx/MD5E-s1--0", in(name)))
	}
	result, warnings := runWarned(t, datasettest.Lake(t), source, anyFormat())
	wantCounts(t, result, counts{OK: 2, Failed: 4, Version: 1})
	for _, want := range []string{
		`annexed.vhdr: its data file "annexed.eeg": it is a git-annex link`, "whole.set: it is a git-annex link",
		"whole.edf: it is a git-annex link", `lost.vhdr: its data file "lost.eeg" is missing`, "(unmarked.vmrk) without events",
	} {
		if !strings.Contains(warnings, want) {
			t.Errorf("no %q in:\n%s", want, warnings)
		}
	}
	_, err := ingest.InspectFile(t.Context(), in("whole.set"), ingest.Options{})
	testutil.ErrorContains(t, err, "datalad get")
	_, err = ingest.InspectFile(t.Context(), in("unmarked.eeg"), ingest.Options{})
	testutil.ErrorContains(t, err, "give unmarked.vhdr")
}

func TestAnOriginalIsNotAddedBesideItsConversion(t *testing.T) {
	source := t.TempDir()
	writeRecording(t, source, "here/a.edf", small(1))
	writeRecording(t, source, "converted/b.edf", small(2))
	lk := datasettest.Lake(t)
	run(t, lk, source, anyFormat())

	writeFiles(t, source, eegfile.Recording{}.BrainVision("here/a"))
	writeFile(t, source, "originals/b.gdf", eegfile.Recording{}.GDF())
	result, warnings := runWarned(t, lk, source, anyFormat())
	wantCounts(t, result, counts{OK: 1, Skipped: 2, Version: 2})
	for _, want := range []string{"(here/a.vhdr) skipped: the dataset holds", "(originals/b.gdf) with the name of a file"} {
		if !strings.Contains(warnings, want) {
			t.Errorf("no %q in:\n%s", want, warnings)
		}
	}
	if _, warnings := runWarned(t, datasettest.Lake(t), source, anyFormat()); !strings.Contains(warnings, "added twice") {
		t.Errorf("a new dataset got both without a word:\n%s", warnings)
	}
}

func TestANewerCorpusReaderLeavesGenericFilesAlone(t *testing.T) {
	source := filepath.Join(t.TempDir(), "bci")
	file := eegfile.Recording{Labels: strings.Fields("C3 Cz C4 EOG1 EOG2 EOG3")}.GDF()
	writeFile(t, source, "B0101T.gdf", file)
	ids := func(lk *lake.Lake) (ids []string) {
		for _, f := range testutil.Must(ingest.Inspect(t.Context(), lk, "d")).Files {
			ids = append(ids, f.RecordingID)
		}
		return ids
	}
	generic := anyFormat()
	generic.Corpus.Corpus = corpus.Generic
	patterned := anyFormat()
	patterned.Corpus.SubjectPattern = `(B\d\d)`
	for want, runs := range map[string][]ingest.Options{
		"bciiv2b/B0101T": {anyFormat()}, "bci/B0101T.gdf": {generic, anyFormat()}, "bci/B0101T.gdf ": {patterned},
	} {
		lk := datasettest.Lake(t)
		for _, opts := range runs {
			run(t, lk, source, opts)
		}
		if got := ids(lk); !slices.Equal(got, strings.Fields(want)) {
			t.Errorf("got %q, want %s", got, want)
		}
	}
}

func TestSamplesThatAreNoNumbersBecomeGaps(t *testing.T) {
	r := eegfile.Recording{Samples: 1000, Value: func(signal, sample int) float64 {
		if signal == 1 || signal == 2 && 450 <= sample && sample < 500 {
			return math.NaN()
		}
		return eegfile.Sines(signal, sample)
	}}
	source := writeFiles(t, filepath.Join(t.TempDir(), "s"), r.BrainVision("a"))
	lk := datasettest.Lake(t)
	result := run(t, lk, source, anyFormat("montage=[C3, Cz, C4]", "window.seconds=4", "scale={method: zscore, scope: corpus}"))
	var starts []float64
	for _, w := range rows(t, lk, "d") {
		starts = append(starts, w.StartSeconds)
		if !slices.Equal(w.ChannelMask, []bool{true, false, true}) || !(w.Quality.Amplitude < 60) || !(w.Scale[0] > 1) {
			t.Errorf("%+v", w)
		}
	}
	slices.Sort(starts)
	if !slices.Equal(starts, []float64{0, 4, 10, 14}) || result.Repairs["missing_samples"] != 1 {
		t.Errorf("windows at %v, and the repairs %v", starts, result.Repairs)
	}
}

func TestEpochsThatAreShorterThanAWindowAreNamed(t *testing.T) {
	r := eegfile.Recording{Events: []eegfile.Event{{Sample: 100, Marker: "New Segment,"}}}
	result := run(t, datasettest.Lake(t), writeFiles(t, t.TempDir(), r.BrainVision("a")), anyFormat("window.seconds=3"))
	if len(result.Problems) != 1 || !strings.Contains(result.Problems[0].Detail, "2 epochs or segments of at most 2 s") {
		t.Errorf("got %+v", result.Problems)
	}
}
