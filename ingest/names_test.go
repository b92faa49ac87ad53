package ingest_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func TestSignalsAreFoundHoweverTheyAreNamed(t *testing.T) {
	table := writeFile(t, t.TempDir(), "cap.csv", "Socket;Site\nE7;C4\nE8;\n")
	net := append(numbered("E", 32), "Cz")
	for name, c := range map[string]struct {
		labels, set []string
		want        []float32
	}{
		"amplifier's number": {spell("1-%s", sites), []string{"montage=[Fp2-F8, C4]"}, []float32{-10, 150}},
		"type":               {spell("POL-%s", sites), []string{"montage=[Fp2-F8, C4]"}, []float32{-10, 150}},
		"site as reference":  {spell("EEG %s-CPz", sites), nil, []float32{150}},
		"unknown reference":  {spell("EEG %s-M1Ref", sites), nil, []float32{150}},
		"space":              {spell("%s REF", sites), nil, []float32{150}},
		"underscore":         {[]string{"C3_M2", "C4_M1"}, []string{"montage=[C4-M1]"}, []float32{20}},
		"slash":              {[]string{"C3/M2", "C4/M1"}, []string{"montage=[C4-M1]"}, []float32{20}},
		"sockets as such":    {numbered("ABC", 8), []string{"montage=[B3, C4]"}, []float32{110, 200}},
		"sockets as sites":   {numbered("ABC", 8), []string{"electrodes.B3=C4"}, []float32{110}},
		"net":                {net, []string{"electrodes={E7: C4}"}, []float32{70}},
		"net with a table":   {net, []string{"electrodes=" + table}, []float32{70}},
	} {
		t.Run(name, func(t *testing.T) {
			o := trial{files: map[string]string{"a.edf": sines{labels: c.labels, seconds: 4}.file(t)}, set: c.set}.run(t)
			if got := o.peaks(t); !slices.Equal(got, c.want) {
				t.Errorf("got %v µV, want %v", got, c.want)
			}
			o.wantWarning(t)
		})
	}
}

func TestAFileWithoutTheChannelsFailsForThatReason(t *testing.T) {
	for want, labels := range map[string][]string{
		"sockets and name no sites": numbered("ABC", 8), "which socket is which": numbered("A", 32), "none of the channels": {"ECG"},
	} {
		o := trial{files: map[string]string{"a.edf": sines{labels: labels, seconds: 4}.file(t)},
			set: []string{"montage=10-20-21"}}.run(t)
		testutil.ErrorContains(t, o.err, want, "electrodes=")
		if !errors.Is(o.err, ingest.ErrNothingRead) || o.FilesFailed != 1 || o.Problems[0].Reason != ingest.NoChannels {
			t.Errorf("%v: %+v", labels, o.Problems)
		}
	}
}

func TestFewChannelsGetAWarning(t *testing.T) {
	net := sines{labels: append(numbered("E", 32), "Cz"), seconds: 4}.file(t)
	o := trial{files: map[string]string{"a.edf": net, "b.edf": net}, set: []string{"montage=10-20"}}.run(t)
	o.wantWarning(t, "a.edf: only 1 of 19", "b.edf", "electrodes=")
}

func TestInspectShowsHowSignalsWereUnderstood(t *testing.T) {
	labels := append(spell("1-%s-CPz", sites[:4]), "2-Fp1-CPz", "EKG")
	path := writeFile(t, t.TempDir(), "a.edf", sines{labels: labels, seconds: 1}.file(t))
	s, err := ingest.InspectFile(t.Context(), path, ingest.Options{})
	testutil.OK(t, err)
	if s.Reference != "CPZ" || s.Signals[2].Channel != "T7" || s.Signals[2].Meaning != "site" ||
		!s.Signals[4].Repeats || s.Signals[5].Meaning != "ecg" {
		t.Errorf("got %+v", s)
	}
}
