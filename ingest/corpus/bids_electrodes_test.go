package corpus

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/montage"
)

func onHead(table, system string) (electrodePoints, []recording.Repair, error) {
	d := &description{header: &recording.Header{}}
	points, err := d.placeOnHead(table, system)
	return points, d.Repairs, err
}

func TestPositionsInEachFrameAreMNEs(t *testing.T) {
	var frames map[string]struct{ Table, System string }
	testutil.Oracle(t, &frames, "testdata/mne_frames.py")
	if len(frames) < 5 {
		t.Fatalf("the oracle gave %d frames", len(frames))
	}
	for name, frame := range frames {
		points, notes, err := onHead(frame.Table, frame.System)
		if err != nil || len(notes) > 0 || len(points) < 8 {
			t.Fatalf("%s gave %d points, %v and %v", name, len(points), notes, err)
		}
		for site, got := range points {
			want, isSite := montage.StandardPosition(site)
			if isSite && r3.Norm(r3.Sub(got, r3.Vec{X: want[0], Y: want[1], Z: want[2]})) > 1e-4 {
				t.Errorf("%s puts %s at %v, want %v", name, site, got, want)
			}
		}
	}
}

func TestPublishedElectrodeTables(t *testing.T) {
	read := func(stem string) (electrodePoints, []recording.Repair, error) {
		stem = filepath.Join(testutil.Data(t, "formats"), "bids", stem)
		text := func(end string) string { return string(testutil.Must(os.ReadFile(stem + end))) }
		return onHead(text(bidsElectrodes), text(bidsCoordinates))
	}
	// It says mm, and is in metres.
	points, notes, err := read("eeg_ds000117/sub-01_")
	testutil.OK(t, err)
	got, _ := points.of("EEG002")
	if r3.Norm(r3.Sub(got, r3.Vec{X: -0.000436716, Y: 0.112529, Z: 0.0437836})) > 1e-6 || len(notes) != 1 {
		t.Errorf("EEG002 is at %v, with the notes %v", got, notes)
	}
	_, _, err = read("eeg_face13/sub-001_")
	testutil.ErrorContains(t, err, `"Other" are unknown`, "NAS, LPA and RPA")
}

func TestUnusableElectrodeTablesSayWhy(t *testing.T) {
	const turned = "name\tx\ty\tz\nFpz\t0.11\t0\t0.03\nT7\t0\t0.08\t0.03\nT8\t0\t-0.08\t0.03\nOz\t-0.08\t0\t0.04\n"
	const capTrak = `{"EEGCoordinateSystem": "CapTrak"}`
	for want, files := range map[string][2]string{
		"cm from the sites of their names": {turned, capTrak},
		"no coordsystem.json":              {turned, ""},
		"not as BIDS defines it":           {turned, "[]"},
		"in no unit":                       {strings.ReplaceAll(turned, "0.", "9000."), capTrak},
		"line 2":                           {strings.Replace(turned, "0.11", "far", 1), capTrak},
	} {
		_, _, err := onHead(files[0], files[1])
		testutil.ErrorContains(t, err, want)
	}
}
