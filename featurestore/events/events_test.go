package events_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/events"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func summary(found []events.Event) (lines []string) {
	for _, e := range found {
		lines = append(lines, fmt.Sprintf("%s %g+%g %s %g", e.RecordingID, e.Onset, e.Duration, e.Label, e.Score))
	}
	return lines
}

func TestWindowsMergeIntoEvents(t *testing.T) {
	ctx := t.Context()
	lk := datasettest.Lake(t)
	rows := frame.Frame{
		frame.NewStrings("key", []string{"7", "6", "5", "4", "3", "2", "1"}),
		frame.NewStrings(featurestore.RecordingID, []string{"a", "a", "a", "a", "a", "a", "b"}),
		frame.NewFloats(featurestore.StartS, []float64{0, 2, 6.004, 10.004, 20, 100, 104}),
		frame.NewStrings("predicted", []string{"spike", "spike", "spike", "blink", "spike", "spike", "spike"}),
		frame.NewFloats("confidence", []float64{0.6, 0.9, 0.7, 0.8, 0.5, 0.4, 1}),
		frame.NewVectors(featurestore.Embedding, 1, []float32{1, 2, 9, 9, 9, 9, 9}),
	}
	testutil.Must(featurestore.Write(ctx, lk, "v", rows, featurestore.WriteOptions{Key: "key"}))
	view := testutil.Must(featurestore.Open(ctx, lk, "v"))
	for options, want := range map[events.Options][]string{
		{Where: "confidence > 0.45"}: {"a 0+10.004 spike 0.9", "a 10.004+4 blink 0.8", "a 20+4 spike 0.5",
			"b 104+4 spike 1"},
		{Name: "x", Recording: "a"}:             {"a 0+14.004 x 0.9", "a 20+4 x 0.5", "a 100+4 x 0.4"},
		{Gap: 10, MinDuration: 5}:               {"a 0+24 spike 0.9"},
		{Where: "confidence > 1", Label: "key"}: nil,
	} {
		options.WindowSeconds = 4
		if diff := cmp.Diff(want, summary(testutil.Must(events.Find(ctx, lk, view, options)))); diff != "" {
			t.Errorf("%+v: %s", options, diff)
		}
	}

	hits := testutil.Must(view.Search(ctx, [][]float32{{0}, {4}}, featurestore.SearchOptions{K: 2, Metric: featurestore.L2}))
	matches := testutil.Must(events.FromSearch(ctx, lk, view, hits, featurestore.L2, events.Options{WindowSeconds: 4}))
	if got := summary(matches); !cmp.Equal(got, []string{"a 0+6 match 1"}) || matches[0].Windows != 2 {
		t.Errorf("the search gave %+v", matches)
	}

	_, err := events.Find(ctx, lk, view, events.Options{})
	testutil.ErrorContains(t, err, "--window-seconds")
	_, err = events.Find(ctx, lk, view, events.Options{Recording: "c", WindowSeconds: 4})
	testutil.ErrorContains(t, err, `no rows of the recording "c"`)
}

func TestOtherProgramsReadTheFiles(t *testing.T) {
	type annotation struct {
		Onset, Duration float64
		Text            string
	}
	dir := t.TempDir()
	var paths []string
	var want [][]annotation
	for _, n := range []int{0, 1, 250} {
		var found []events.Event
		annotations := []annotation{}
		for i := range n {
			e := events.Event{
				RecordingID: "r", Onset: 7.125 * float64(i), Duration: 5, Label: `Spitze "ü", links`, Score: math.NaN(),
			}
			if n > 1 {
				e.RecordingStart = time.Date(2021, 3, 4, 5, 6, 7, 25e7, time.UTC)
			}
			found = append(found, e)
			annotations = append(annotations, annotation{e.Onset, e.Duration, e.Label})
		}
		for _, format := range []events.Format{events.EDF, events.BIDS} {
			location := filepath.Join(dir, fmt.Sprint(n, ".", format))
			paths = append(paths, testutil.Must(events.Write(t.Context(), location, format, found))...)
		}
		want = append(want, annotations, annotations, annotations) // by MNE, pyEDFlib and pandas
	}
	var got [][]annotation
	testutil.Oracle(t, &got, "testdata/read_events.py", paths...)
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 1e-6)); diff != "" {
		t.Error(diff)
	}
}

func TestEachRecordingGetsItsOwnFile(t *testing.T) {
	dir := t.TempDir()
	var found []events.Event
	for _, id := range []string{"c/a.edf", "c/a.bdf", "../../sub-1_eeg.edf"} {
		found = append(found, events.Event{RecordingID: id, Duration: 1, Label: "x"})
	}
	_, err := events.Write(t.Context(), filepath.Join(dir, "one.edf"), events.EDF, found)
	testutil.ErrorContains(t, err, "3 recordings", "--recording")

	files := testutil.Must(events.Write(t.Context(), dir, events.BIDS, found))
	want := []string{dir + "/c/a_events.tsv", dir + "/c/a.bdf_events.tsv", dir + "/sub-1_events.tsv"}
	if diff := cmp.Diff(want, files); diff != "" {
		t.Error(diff)
	}
	_, err = events.Write(t.Context(), dir, events.BIDS, found)
	testutil.ErrorContains(t, err, "not empty")
}

func TestAnnotationsNeverReplaceARecording(t *testing.T) {
	path := filepath.Join(t.TempDir(), "night.edf")
	for range 2 {
		testutil.Must(events.Write(t.Context(), path, events.EDF, nil))
	}
	testutil.OK(t, os.WriteFile(path, testutil.Must(os.ReadFile(testutil.Data(t, "eegmmidb", "S001", "S001R01.edf"))), 0o600))
	_, err := events.Write(t.Context(), path, events.EDF, nil)
	testutil.ErrorContains(t, err, "more than annotations")
}
