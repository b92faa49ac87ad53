package corpus

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

const (
	templeName = "tusz/train/aaaaaaab_s001_t000"
	bidsPrefix = "sub-1/eeg/sub-1_task-a_"
)

// sidecars has a sample of every kind, with the recording that it belongs to.
var sidecars = []struct{ recording, name, text string }{
	{templeName + ".edf", templeName + ".csv", sampleCSV},
	{templeName + ".edf", templeName + ".tse", sampleTSE},
	{templeName + ".edf", templeName + ".lbl", sampleLBL},
	{templeName + ".edf", templeName + ".rec", sampleREC},
	{"chb01_16+.edf", "chb01-summary.txt", sampleSummary},
	{"0000002.edf", "Labels.csv", sampleNMT},
	{bidsPrefix + "eeg.edf", bidsPrefix + "events.tsv", sampleEvents},
	{bidsPrefix + "eeg.edf", bidsPrefix + "channels.tsv", "name\ttype\tunits\tstatus\nEEG C3-REF\tEEG\tuV\tbad\n"},
	{bidsPrefix + "eeg.edf", bidsPrefix + "eeg.json", `{"TaskName": "a", "PowerLineFrequency": 50}`},
	{bidsPrefix + "eeg.edf", "participants.tsv", "participant_id\tage\tsex\nsub-1\t31.5\tM\n"},
}

func TestSidecarsHoweverTheyWereSaved(t *testing.T) {
	forms := map[string]func(string) string{
		"UTF-16": func(text string) string {
			text, _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
			return text
		},
		"mark and CRLF": func(text string) string { return "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n") },
		"blank rows":    func(text string) string { return strings.ReplaceAll(text, "\n", "\n\n") },
		"upper case":    strings.ToUpper,
		"title":         func(text string) string { return "Checked by the night shift\n\n" + text },
		"semicolons":    strings.NewReplacer(",", ";", "\t", ";", ".5", ",5", ".4", ",4").Replace,
	}
	for _, sidecar := range sidecars {
		describe := func(text string) (string, *Details) {
			got := read(t, tree{sidecar.recording: plain, sidecar.name: text}.write(t, "s"), Options{})
			return strings.ToLower(got.lines[0]), got.details[0]
		}
		want, clean := describe(sidecar.text)
		for name, form := range forms {
			if strings.HasSuffix(sidecar.name, ".json") && name == "title" || name == "semicolons" && strings.Contains(sidecar.text, "{") {
				continue // not tables
			}
			got, details := describe(form(sidecar.text))
			if got != want || details.Mains != clean.Mains || !slices.Equal(details.BadChannels, clean.BadChannels) {
				t.Errorf("%s, %s: got %s, want %s", sidecar.name, name, got, want)
			}
		}
	}
}

func TestBrokenSidecarsNameTheCause(t *testing.T) {
	for _, c := range []struct{ recording, name, text, want string }{
		{templeName + ".edf", templeName + ".csv", templeHead + "TERM,1,", "t000.csv: line 6: the event needs a stop_time"},
		{templeName + ".edf", templeName + ".csv", "", "it is empty"},
		{templeName + ".edf", templeName + ".tse", sampleTSE + "120 oops\n", `line 6: "120 oops" is not like`},
		{templeName + ".edf", templeName + ".tse", "Not Found\n", "no line of it is an event"},
		{templeName + ".edf", templeName + ".tse", "O.0 10.5 gnsz 1.0\n10.5 20 bckg 1.0\n", "line 1"},
		{templeName + ".edf", templeName + ".lbl", strings.Replace(sampleLBL, "montage = 1", "montage = 5", 1), "line 9"},
		{templeName + ".edf", templeName + ".rec", "40,1,2,6\n", "number that Temple does not use"},
		{"chb01_16+.edf", "chb01-summary.txt", strings.Replace(sampleSummary, "File: 2", "File: 3", 1), "chb01_16+ has 2 starts"},
		{"normal/eval/0000002.edf", "Labels.csv", sampleNMT, "its folders make it normal and test, but Labels.csv says abnormal"},
		{"0000002.edf", "Labels.csv", sampleNMT + "0000003.edf,odd,1,male,train", "line 4: the label must be"},
		{"SC4001E0-PSG.edf", "SC4001EC-Hypnogram.edf", "<html>", "Hypnogram.edf: not an EDF"},
		{bidsPrefix + "eeg.edf", bidsPrefix + "eeg.json", `{"PowerLineFrequency": 50,}`, "not a JSON object"},
		{bidsPrefix + "eeg.edf", bidsPrefix + "channels.tsv", "name\tstatus\nC3\tnoisy\n", "line 2: the status"},
	} {
		requireError(t, tree{c.recording: plain, c.name: c.text}.write(t, ""), Options{}, c.want)
	}
}

func TestOversizedSidecarIsRefused(t *testing.T) {
	dir := tree{templeName + ".edf": plain, templeName + ".csv": ""}.write(t, "")
	if err := os.Truncate(filepath.Join(dir, templeName+".csv"), MaxSidecarBytes+1); err != nil {
		t.Fatal(err)
	}
	requireError(t, dir, Options{}, "the limit for labels and sidecars is 64 MiB")
}

func TestBIDSInheritance(t *testing.T) {
	dir := tree{
		"a/dataset_description.json":                       "{}",
		"a/task-a_eeg.json":                                `{"PowerLineFrequency": 60}`,
		"a/task-b_eeg.json":                                `{"PowerLineFrequency": 16.7}`,
		"a/channels.tsv":                                   "name\tstatus\n01\tbad\n",
		"a/sub-1/eeg/sub-1_task-a_eeg.edf":                 plain,
		"a/sub-1/eeg/sub-1_task-a_eeg.json":                `{"TaskName": "a"}`,
		"a/sub-1/sub-1_channels.tsv":                       "name\tstatus\nC3-REF\tbad\n01\tgood\n",
		"a/derivatives/ica/sub-1/eeg/sub-1_task-a_eeg.edf": plain,
		"b/sub-1/ses-x/eeg/sub-1_ses-x_task-a_eeg.edf":     plain,
		"b/sub-1/ses-x/eeg/sub-1_ses-x_task-a_eeg.json":    `{"PowerLineFrequency": "n/a"}`,
	}.write(t, "both")
	got := read(t, dir, Options{})
	got.requireLines(t, "both/a/sub-1_task-a both/a/sub-1", "both/b/sub-1_ses-x_task-a both/b/sub-1")
	got.requireWarnings(t, "in the derivatives")
	if a, b := got.details[0], got.details[1]; a.Mains != 60 || b.Mains != 0 ||
		!slices.Equal(a.BadChannels, []string{"EEG C3-REF"}) {
		t.Errorf("got %+v and %+v", a, b)
	}
	if session := got.Recordings[1].Session; session != "both/b/sub-1/ses-x" {
		t.Errorf("the session is %s", session)
	}
	read(t, filepath.Join(dir, "a/derivatives/ica"), Options{}).requireLines(t, "ica/sub-1_task-a ica/sub-1")
}

func TestCHBMITMistypedLabel(t *testing.T) {
	got := read(t, tree{"chb12_28.edf": plain}.write(t, ""), Options{})
	if label := got.files[0].Signals[1].Label; label != "O1" || !hasRepair(got.details[0], "mistyped_label") {
		t.Errorf("the label is %q", label)
	}
}

func realFile(t *testing.T, elem ...string) string {
	data, err := os.ReadFile(testutil.Data(t, elem...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestRealNMTLabels(t *testing.T) {
	files := tree{"Labels.csv": realFile(t, "nmt", "Labels.csv")}
	for _, line := range strings.Split(strings.TrimSpace(files["Labels.csv"]), "\n")[1:] {
		name, _, _ := strings.Cut(line, ",")
		files[name] = ""
	}
	got := read(t, files.write(t, ""), Options{})
	got.requireWarnings(t)
	counts := make(map[string]int)
	for _, rec := range got.Recordings {
		counts[rec.Split+" "+rec.Known.Label]++
	}
	for group, want := range map[string]int{"train normal": 1907, "train abnormal": 325, "test normal": 95, "test abnormal": 90} {
		if counts[group] != want {
			t.Errorf("%d are %s, want %d", counts[group], group, want)
		}
	}
}

func TestRealSleepEDF(t *testing.T) {
	read(t, tree{
		"SC4001E0-PSG.edf":       realFile(t, "edf-samples", "edfio", "short_psg.edf"), // its first five minutes
		"SC4001EC-Hypnogram.edf": realFile(t, "edf-samples", "edfio", "SC4001EC-Hypnogram.edf"),
	}.write(t, ""), Options{}).requireLines(t, "sleep-edf/SC4001E0 sleep-edf/SC400 female 33y Sleep stage W:0-300")
}

func TestRealEEGMMIDB(t *testing.T) {
	got := read(t, testutil.Data(t, "eegmmidb", "S001", "S001R04.edf"), Options{})
	for label, want := range map[string]int{" rest:": 15, " imagined_left_fist:": 8, " imagined_right_fist:": 7} {
		if n := strings.Count(got.lines[0], label); n != want {
			t.Errorf("%d of%s want %d", n, label, want)
		}
	}
}

// FuzzSidecars sends text through the whole package, as the kind of sidecar that its first byte
// picks, or as the user's label file.
func FuzzSidecars(f *testing.F) {
	samples := [][]byte{append([]byte{byte(len(sidecars))}, "file,start,end,label,age\na,1.5,20,x,30\na,,,y,\n"...)}
	for i, sidecar := range sidecars {
		samples = append(samples, append([]byte{byte(i)}, sidecar.text...))
	}
	testutil.SeedFuzz(f, 150, samples...)
	f.Fuzz(func(t *testing.T, data []byte) {
		if len(data) == 0 {
			return
		}
		var dir string
		var opts Options
		if kind := int(data[0]) % (len(sidecars) + 1); kind < len(sidecars) {
			dir = tree{sidecars[kind].recording: plain, sidecars[kind].name: string(data[1:])}.write(t, "")
		} else {
			dir = tree{"a.edf": plain, "labels.csv": string(data[1:])}.write(t, "")
			opts.Labels = filepath.Join(dir, "labels.csv")
		}
		got, err := tryRead(t, dir, opts)
		if err != nil || got.details[0] == nil {
			return
		}
		events := got.details[0].Events
		for _, e := range events {
			if fits := e.Duration >= 0 && e.End() >= 0 && e.End() < 100.001; !fits || e.Label == "" ||
				!slices.IsSortedFunc(events, byStart) {
				t.Fatalf("the event %+v is out of place in %v", e, events)
			}
		}
	})
}
