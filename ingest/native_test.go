package ingest_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/synth"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/shards"
)

func withChannels(seed int, channels string) synth.Recording {
	r := small(seed)
	r.Channels = strings.Fields(channels)
	return r
}

func TestANativeDatasetFollowsItsRecordings(t *testing.T) {
	lk := datasettest.Lake(t)
	source := newSource(t, 1)
	writeRecording(t, source, "s1/rest.edf", withChannels(1, "O1 T3 Fp1 C3 Pz"))
	options := smallOptions("montage=native", "scale.method=zscore", "reference=average")
	wantCounts(t, run(t, lk, source, options), counts{OK: 2, Version: 1})
	d := testutil.Must(shards.Open(t.Context(), lk, "d"))
	if got := d.AllChannels(); !d.Layout().Mixed || !slices.Equal(got, strings.Fields("O1 T7 FP1 C3 PZ CZ C4")) {
		t.Errorf("the channels are %v", got)
	}
	windows := rows(t, lk, "d")
	narrow := windows["study/s0/rest.edf@0"]
	if wide := windows["study/s1/rest.edf@0"]; len(narrow.Scale) != 3 || len(wide.Scale) != 5 || narrow.Scale[0] != wide.Scale[4] {
		t.Errorf("the scales are %v and %v, want one for all", narrow.Scale, wide.Scale)
	}

	writeRecording(t, source, "s1/rest.edf", small(1))
	wantCounts(t, run(t, lk, source, options), counts{OK: 1, Skipped: 1, Replaced: 1, Version: 2})
	layout := testutil.Must(shards.Open(t.Context(), lk, "d")).Layout()
	if layout.Mixed || !slices.Equal(layout.Channels, strings.Fields("C3 CZ C4")) {
		t.Errorf("the cap that went is still in the layout %+v", layout)
	}
}

func TestDeltaRSReadsRealCapsAsMNEDoes(t *testing.T) {
	testutil.Slow(t)
	lk := datasettest.Lake(t)
	options := ingest.Options{Set: []string{
		"montage=native", "bandpass=null", "notch=null", "rate=160", "window.seconds=2", "crop.max_seconds=4", "scale.method=none",
	}}
	motor := testutil.Must(filepath.Glob(filepath.Join(testutil.Data(t, "eegmmidb"), "*", "S001R01.edf")))[0]
	for _, source := range []string{motor, testutil.Data(t, "eegmat", "Subject00_2.edf")} {
		run(t, lk, source, options)
	}
	var got struct {
		Format     string
		Recordings map[string]struct {
			Channels           int
			Metres, Microvolts float64
		}
	}
	folder := inner.Of(testutil.Must(shards.Open(t.Context(), lk, "d"))).Snapshot.Table.Bucket().URL("")
	testutil.Oracle(t, &got, "testdata/read_native.py", folder)
	var widths []int
	for id, r := range got.Recordings {
		widths = append(widths, r.Channels)
		if !(r.Metres < 1e-6) || r.Microvolts > 1e-3 {
			t.Errorf("%s is off by %g m and %g µV", id, r.Metres, r.Microvolts)
		}
	}
	if slices.Sort(widths); got.Format != "2" || !slices.Equal(widths, []int{19, 64}) {
		t.Errorf("got format %s with %v channels", got.Format, widths)
	}
}
