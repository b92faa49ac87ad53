package format

import (
	"cmp"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/internal/numeric/raw"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// reading is MNE's reading of a file.
type reading struct {
	Path, Samples      string
	Labels, Kinds, Bad []string
	Rate               float64
	Start              *float64
	Positions          []*[3]float64
	Events             []recording.Event
}

func TestEveryFileReadsAsInMNE(t *testing.T) {
	args := []string{t.TempDir()}
	for _, top := range []string{"formats", "ssvep"} {
		testutil.OK(t, filepath.WalkDir(testutil.Data(t, top), func(path string, _ fs.DirEntry, err error) error {
			if IsRecording(path) {
				args = append(args, path)
			}
			return err
		}))
	}
	var readings []reading
	testutil.Oracle(t, &readings, "testdata/oracle.py", args...)
	if written := len(readings) - len(args[1:]); len(args) < 40 || written < 30 {
		t.Fatalf("only %d real files and %d written ones", len(args)-1, written)
	}
	for _, want := range readings {
		t.Run(filepath.Base(want.Path), func(t *testing.T) {
			r := mustOpen(t, onlyCompanions(t, want.Path), filepath.Base(want.Path))
			testutil.OK(t, conforms(t, r))
			want.compareHeader(t, r.Header())
			want.compareSamples(t, r)
			want.compareEvents(t, r)
		})
	}
}

// onlyCompanions opens what ingest would: the main file, and those that Companions finds.
func onlyCompanions(t *testing.T, path string) recording.Opener {
	dir, main := filepath.Split(path)
	found, missing, err := Companions(onDisk(dir), main, slices.Values(testutil.Must(filepath.Glob(dir+"*"))))
	if err != nil || missing != "" {
		t.Fatal(missing, err)
	}
	return func(name string) (recording.File, error) {
		if name != main && !slices.Contains(found, name) {
			return nil, fs.ErrNotExist
		}
		return onDisk(dir)(name)
	}
}

func (want reading) compareHeader(t *testing.T, h *recording.Header) {
	if len(h.Signals) != len(want.Labels) {
		t.Fatalf("%d signals, want %d", len(h.Signals), len(want.Labels))
	}
	const tolSeconds = 20e-6 // MNE holds GDF's days in a float64
	if start := float64(h.Start.UnixMicro()) / 1e6; h.Start.IsZero() != (want.Start == nil) ||
		want.Start != nil && math.Abs(start-*want.Start) > tolSeconds {
		t.Errorf("it starts at %v, want %v", h.Start, want.Start)
	}
	for i, s := range h.Signals {
		if s.Label != want.Labels[i] || s.Rate != want.Rate || s.Bad != slices.Contains(want.Bad, s.Label) {
			t.Errorf("%+v, want %s at %g Hz", s, want.Labels[i], want.Rate)
		}
		if h.Format == "FIF" && string(s.Kind) != strings.NewReplacer("stim", "trigger", "misc", "other").Replace(want.Kinds[i]) {
			t.Errorf("%s is %s, want %s", s.Label, s.Kind, want.Kinds[i])
		}
		if want.Kinds[i] == "eeg" && !samePlace(s.Position, want.Positions[i]) {
			t.Errorf("%s is at %v, want %v", s.Label, s.Position, want.Positions[i])
		}
	}
}

func samePlace(got, want *[3]float64) bool {
	if got == nil || want == nil {
		return got == want
	}
	perMetre := 1.0
	if math.Abs(want[0])+math.Abs(want[1])+math.Abs(want[2]) > 10 { // MNE believes a FIF file that has millimetres
		perMetre = 1000
	}
	return slices.EqualFunc(got[:], want[:], func(a, b float64) bool { return math.Abs(a-b/perMetre) < 1e-6 })
}

// compareSamples allows 1e-6 of each signal's largest value. MNE has zeros where we have gaps,
// and NaN where a last record is padded.
func (want reading) compareSamples(t *testing.T, r recording.Reader) {
	h := r.Header()
	all := raw.Cast[float64](testutil.Must(os.ReadFile(want.Samples)))
	length := len(all) / len(h.Signals)
	segments := testutil.Must(r.Segments())
	numbers := len(slices.DeleteFunc(slices.Clone(all[:length]), math.IsNaN))
	if end := h.End(segments[len(segments)-1]); math.Abs(end*want.Rate-float64(numbers)) > 1e-3 {
		t.Fatalf("it ends at %g s, want %d samples", end, numbers)
	}
	for i, s := range h.Signals {
		factor := 1.0
		if microvolts, isVoltage := edf.MicrovoltsPer(s.Unit); isVoltage {
			factor = microvolts / 1e6
		} else if strings.HasSuffix(s.Unit, "µS") || s.Unit == "uS" {
			factor = 1e-6
		}
		expected := all[i*length:][:numbers]
		tolerance := 1e-6 * max(slices.Max(expected), -slices.Min(expected))
		got := values(t, r, i)
		for _, segment := range segments {
			for n, v := range got[segment.FirstFrame*s.SamplesPerFrame:][:segment.Frames*s.SamplesPerFrame] {
				if at := int(math.Round(segment.Start*s.Rate)) + n; !near(v*factor, expected[at], tolerance) {
					t.Fatalf("sample %d of %s is %g, want %g", at, s.Label, v*factor, expected[at])
				}
			}
		}
	}
}

func near(a, b, tolerance float64) bool {
	return math.Abs(a-b) <= tolerance || math.IsNaN(a) && math.IsNaN(b)
}

// compareEvents allows for MNE's cutting the events to the signal, and rounding them to microseconds.
func (want reading) compareEvents(t *testing.T, r recording.Reader) {
	segments := testutil.Must(r.Segments())
	end := r.Header().End(segments[len(segments)-1])
	var got []recording.Event
	for _, e := range testutil.Must(r.Events()) {
		if e.Start <= end && (e.Start >= 0 || e.End() > 0) {
			start := max(e.Start, 0)
			got = append(got, recording.Event{Start: start, Duration: min(e.End(), end) - start, Label: e.Label})
		}
	}
	for i := range want.Events {
		label := strings.TrimSpace(want.Events[i].Label)
		if number, err := strconv.ParseFloat(label, 64); err == nil { // Python writes 4.0
			label = strconv.FormatFloat(number, 'f', -1, 64)
		}
		want.Events[i].Label = label
	}
	for _, events := range [][]recording.Event{got, want.Events} {
		slices.SortFunc(events, func(a, b recording.Event) int {
			return cmp.Or(cmp.Compare(a.Label, b.Label), cmp.Compare(a.Start, b.Start))
		})
	}
	const tolSeconds = 5e-6
	same := func(a, b recording.Event) bool {
		return a.Label == b.Label && math.Abs(a.Start-b.Start) < tolSeconds && math.Abs(a.Duration-b.Duration) < tolSeconds
	}
	if !slices.EqualFunc(got, want.Events, same) {
		t.Errorf("events:\n%.6v, want\n%.6v", got, want.Events)
	}
}
