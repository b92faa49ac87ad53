package corpus

import (
	"encoding/binary"
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/synth"
	"github.com/eeglake/eeglake/internal/testing/eegfile"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// session has a cue every 8 s, in the competition's own labels.
func session(signals int, cues ...int) string {
	r := eegfile.Recording{Labels: slices.Repeat([]string{"EEG"}, signals), Rate: 10, Samples: 400}
	for i, code := range cues {
		r.Events = append(r.Events, eegfile.Event{Sample: 80 * i, Code: 768}, eegfile.Event{Sample: 80*i + 20, Code: code})
	}
	return r.GDF()
}

// trueLabels returns a MATLAB file with two classes in the variable classlabel.
func trueLabels(first, second byte) string {
	const matrix, uint32s, int32s, text, bytes, classDouble = 14, 6, 5, 1, 2, 6
	head := testutil.Must(binary.Append(nil, binary.LittleEndian,
		[]uint32{matrix, 64, uint32s, 8, classDouble, 0, int32s, 8, 2, 1, text, 10}))
	return strings.Repeat(" ", 124) + "\x00\x01IM" + string(head) + "classlabel\x00\x00\x00\x00\x00\x00" +
		string([]byte{bytes, 0, 2, 0, first, second, 0, 0})
}

func TestBCICompetitionIV(t *testing.T) {
	got := read(t, tree{
		"2a/A01T.gdf": session(25, 769, 770, 771, 772, 1023),
		"2a/A01E.gdf": session(25, 783, 783), "2a/true_labels/A01E.mat": trueLabels(4, 1),
		"2a/A02E.gdf": session(25, 783),
		"2a/A03E.gdf": session(25, 783), "2a/A03E.mat": trueLabels(1, 2),
		"2a/A04T.gdf":   session(3, 769),
		"2b/B0902T.gdf": session(6, 770),
	}.write(t, ""), Options{})
	got.lines[3] = got.lines[3][strings.Index(got.lines[3], "A03E.mat"):]
	got.requireLines(t,
		"bciiv2a/A01E bciiv2a/A01 tongue:2-6 left_hand:10-14",
		"bciiv2a/A01T bciiv2a/A01 left_hand:2-6 right_hand:10-14 feet:18-22 tongue:26-30 rejected:34-34",
		"bciiv2a/A02E bciiv2a/A02 unlabelled",
		"A03E.mat: its variable classlabel has 2 labels for 1 cues; put the competition's file in true_labels/",
		"bciiv2a/A04T fails: it is named like the files of bciiv2a, but has 3 signals and not 25; --corpus generic reads any file",
		"bciiv2b/B0902T bciiv2b/B09 right_hand:2-6")
	got.requireWarnings(t, "(2a/A02E.gdf) without labels", "mixes corpora")
	signals := got.headers[0].Signals
	if signals[7].Label != "C3" || signals[21].Label != "POz" || got.Recordings[5].Session != "bciiv2b/B09/02T" {
		t.Errorf("%+v in %+v", signals, got.Recordings)
	}
}

func TestEEGMAT(t *testing.T) {
	labels := append(slices.Clone(synth.TenTwenty[:19]), "EEG A2-A1", "ECG ECG")
	file := generate(synth.Recording{Seconds: 2, Rate: 2, Channels: labels})
	got := read(t, tree{
		"Subject00_1.edf": file, "Subject00_2.edf": file, "Subject01_1.edf": plain,
		"subject-info.csv": "Subject,Age,Gender\nSubject00,21,F\n",
	}.write(t, "s"), Options{})
	got.requireLines(t,
		"eegmat/Subject00_1 eegmat/Subject00 rest female 21y",
		"eegmat/Subject00_2 eegmat/Subject00 arithmetic female 21y",
		"s/Subject01_1.edf s/Subject01_1.edf") // of another study
}
