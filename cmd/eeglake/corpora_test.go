package main

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/internal/synth"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

// desk is a folder in which a user keeps recordings and a lake, and runs the program.
type desk struct {
	t   *testing.T
	dir string
}

func newDesk(t *testing.T) desk { return desk{t, t.TempDir()} }

// run wants the exit code, and every phrase in stdout or stderr.
func (d desk) run(code int, args []string, phrases ...string) {
	d.t.Helper()
	cmd := exec.CommandContext(d.t.Context(), "eeglake", append(args, "--lake", "lake")...)
	cmd.Dir = d.dir
	output, _ := cmd.CombinedOutput()
	missing := slices.DeleteFunc(phrases, func(phrase string) bool { return strings.Contains(string(output), phrase) })
	if got := cmd.ProcessState.ExitCode(); got != code || len(missing) > 0 {
		d.t.Fatalf("%q exits with %d, want %d; it lacks %q in:\n%s", args, got, code, missing, output)
	}
}

func (d desk) write(name, text string) {
	d.t.Helper()
	path := filepath.Join(d.dir, name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(text), 0o666)); err != nil {
		d.t.Fatal(err)
	}
}

// generate writes a recording, of 20 s unless r says otherwise, and returns its bytes.
func (d desk) generate(name string, r synth.Recording) string {
	d.t.Helper()
	r.Seconds = max(r.Seconds, 20)
	var file strings.Builder
	if err := synth.Write(&file, r); err != nil {
		d.t.Fatal(err)
	}
	d.write(name, file.String())
	return file.String()
}

func (d desk) dataset(name string) *shards.Dataset {
	d.t.Helper()
	lk, err := lake.Open(d.t.Context(), filepath.Join(d.dir, "lake"))
	if err != nil {
		d.t.Fatal(err)
	}
	dataset, err := shards.Open(d.t.Context(), lk, name)
	if err != nil {
		d.t.Fatal(err)
	}
	return dataset
}

// requireRows compares a line for each recording: its identity, and the start and label of each window.
func (d desk) requireRows(name string, want ...string) {
	d.t.Helper()
	var got []string
	for w, err := range d.dataset(name).Scan(d.t.Context(), "") {
		if err != nil {
			d.t.Fatal(err)
		}
		head := strings.TrimSpace(strings.Join([]string{w.RecordingID, w.SubjectID, w.Split, w.Sex}, " "))
		if w.Age != nil {
			head += fmt.Sprint(" ", *w.Age)
		}
		if len(got) == 0 || !strings.HasPrefix(got[len(got)-1], head) {
			got = append(got, head+" |")
		}
		got[len(got)-1] += fmt.Sprintf(" %g:%s", w.StartSeconds, w.Label)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		d.t.Errorf("rows of %s (-want +got):\n%s", name, diff)
	}
}

// ingestArgs holds no subject out, so that any split but train is the corpus's own.
func ingestArgs(source, dataset string, more ...string) []string {
	return append([]string{"ingest", source, dataset, "--strict", "--set", "split={val: 0, test: 0}"}, more...)
}

func annotated(list ...edf.Annotation) synth.Recording { return synth.Recording{Annotations: list} }

func TestIngestTempleCorpora(t *testing.T) {
	d := newDesk(t)
	const csvHead = "# version = csv_v1.0.0\n#\nchannel,start_time,stop_time,label,confidence\n"
	for stem, sidecars := range map[string]map[string]string{
		"tuh_eeg/edf/01_tcp_ar/002/00000258/s002_2003_07_21/00000258_s002_t000": nil,
		"tuh_eeg/edf/000/aaaaaaab/s001_2002/02_tcp_le/aaaaaaab_s001_t000":       nil,
		"tuh_eeg_abnormal/edf/eval/abnormal/01_tcp_ar/aaaaaajy_s003_t000":       nil,
		"tuh_eeg_artifact/edf/01_tcp_ar/aaaaaaac_s001_t000":                     {".csv": csvHead + "FP1-F7,5,10,eyem,1\n"},
		"tuh_eeg_slowing/edf/aaaaaaad/s001_2002/01_tcp_ar/aaaaaaad_s001_t000":   {".tse_agg": "version = tse_v1.0.0\n\n10 20 slow 1\n"},
		"tuh_eeg_events/edf/train/aaaaaaae/aaaaaaae_00000001":                   {".rec": "0,5,9,3\n"},
		"tuh_eeg_seizure/edf/eval/aaaaaaaf/s001_2002/01_tcp_ar/aaaaaaaf_s001_t000": {
			".csv_bi": csvHead + "TERM,15,25,seiz,1\n",
		},
		"tuh_eeg_seizure/edf/dev/01_tcp_ar/000/00000006/s001_2002_01_01/00000006_s001_t000": {
			".lbl": "montage = 0, FP1-F7: a -- b\nsymbols[0] = {0: 'bckg', 1: 'absz'}\nlabel = {0, 0, 0, 5, 0, [0, 1]}\n",
		},
	} {
		d.generate("data/"+stem+".edf", synth.Recording{Channels: synth.TempleChannels("REF"), Patient: "X F 01-JAN-0000 X Age:53"})
		for extension, text := range sidecars {
			d.write("data/"+stem+extension, text)
		}
	}
	d.run(0, ingestArgs("data", "all"), "2 tueg, 1 tuab, 1 tuar, 1 tusl, 1 tuev, 2 tusz")
	const other = "tueg/aaaaaaab_s001_t000 tuh/aaaaaaab train female 53 | 0: 5: 10: 15:"
	d.requireRows("all",
		"tuab/aaaaaajy_s003_t000 tuh/aaaaaajy test female 53 | 0:abnormal 5:abnormal 10:abnormal 15:abnormal",
		"tuar/aaaaaaac_s001_t000 tuh/aaaaaaac train female 53 | 0: 5:eyem 10: 15:",
		"tueg/00000258_s002_t000 tuh/aaaaaajy train female 53 | 0: 5: 10: 15:",
		other,
		"tuev/aaaaaaae_00000001 tuh/aaaaaaae train female 53 | 0: 5:pled 10: 15:",
		"tusl/aaaaaaad_s001_t000 tuh/aaaaaaad train female 53 | 0: 5: 10:slow 15:slow",
		"tusz/00000006_s001_t000 tuh/aaaaaaag val female 53 | 0:absz 5:bckg 10:bckg 15:bckg",
		"tusz/aaaaaaaf_s001_t000 tuh/aaaaaaaf test female 53 | 0:bckg 5:bckg 10:bckg 15:seiz")

	// The old release's 00000258 is the new one's aaaaaajy.
	d.run(0, ingestArgs("data/tuh_eeg_abnormal", "tuab"))
	d.run(0, ingestArgs("data/tuh_eeg", "clean", "--exclude-subjects-of", "tuab"))
	d.requireRows("clean", other)
}

func TestIngestOpenCorpora(t *testing.T) {
	d := newDesk(t)
	d.generate("data/mmi/S001/S001R06.edf",
		annotated(edf.Annotation{Duration: 10, Text: "T0"}, edf.Annotation{Onset: 10, Duration: 5, Text: "T2"}))
	d.generate("data/nmt/abnormal/eval/0000002.edf", synth.Recording{Rate: 200})
	d.write("data/nmt/Labels.csv", "recordname,label,age,gender,loc\r\n0000002.edf,abnormal,12,male,eval\r\n")
	d.run(0, ingestArgs("data", "both"))
	d.requireRows("both",
		"eegmmidb/S001R06 eegmmidb/S001 train | 0:rest 5:rest 10:imagined_both_feet 15:",
		"nmt/0000002 nmt/0000002 test male 12 | 0:abnormal 5:abnormal 10:abnormal 15:abnormal")

	d.generate("p300/s01/rc01.edf", annotated(
		edf.Annotation{Text: "#TgtA_RC01"}, edf.Annotation{Onset: 2, Text: "ABCDEF"}, edf.Annotation{Onset: 2.15, Text: "GHIJKL"}))
	d.run(0, ingestArgs("p300", "p300", "--set", "window={seconds: 1, events: [target, nontarget]}"))
	d.requireRows("p300", "erpbci/s01/rc01 erpbci/s01 train | 2:target 2.1484375:nontarget")

	d.generate("sleep/SC4001E0-PSG.edf", synth.Recording{Seconds: 120, Rate: 100, Channels: []string{"EEG Fpz-Cz", "EEG Pz-Oz"}})
	d.generate("sleep/SC4001EC-Hypnogram.edf", synth.Recording{Channels: []string{}, Annotations: []edf.Annotation{
		{Duration: 30, Text: "Sleep stage W"}, {Onset: 30, Duration: 60, Text: "Sleep stage 4"},
		{Onset: 90, Duration: 600, Text: "Sleep stage ?"},
	}})
	d.run(0, ingestArgs("sleep", "sleep", "--recipe", "sleep"))
	d.requireRows("sleep", "sleep-edf/SC4001E0 sleep-edf/SC400 train | 0:W 30:N3 60:N3")
}

func TestDownloadAndIngestCHBMIT(t *testing.T) {
	d := newDesk(t)
	pairs := strings.Fields("FP1-F7 F7-T7 T7-P7 P7-O1 - FP1-F3 F3-C3 C3-P3 P3-O1 - FP2-F4 F4-C4 C4-P4 P4-O2 " +
		"FP2-F8 F8-T8 T8-P8 P8-O2 FZ-CZ CZ-PZ P7-T7 T8-P8 . ECG")
	const top = "mirror/chbmit/1.0.0/"
	files := map[string]string{"chb21/chb21-summary.txt": "File Name: chb21_01.edf\nNumber of Seizures in File: 1\n" +
		"Seizure Start Time: 8 seconds\nSeizure End Time: 12 seconds\n"}
	for _, name := range []string{"chb01/chb01_01.edf", "chb02/chb02_01.edf", "chb21/chb21_01.edf"} {
		files[name] = d.generate(top+name, synth.Recording{Rate: 256, Channels: pairs, Seed: uint64(len(files))})
	}
	var sums string
	for name, data := range files {
		d.write(top+name, data)
		sums += fmt.Sprintf("%x %s\n", sha256.Sum256([]byte(data)), name)
	}
	d.write(top+"SHA256SUMS.txt", sums)
	d.write(top+"chb02/chb02_01.edf", "damaged")
	server := httptest.NewServer(http.FileServer(http.Dir(filepath.Join(d.dir, "mirror"))))
	defer server.Close()
	download := func(args ...string) []string { return append([]string{"download", "--mirror", server.URL}, args...) }

	d.run(2, download("chb-mit", "chb"), `did you mean "chbmit"`)
	d.run(2, download("chbmit", "chb", "--subjects", "one"), "--subjects")
	d.run(0, download("chbmit", "chb", "--subjects", "1,21"), "3 files")
	if err := os.Remove(filepath.Join(d.dir, top, "chb02/chb02_01.edf")); err != nil {
		t.Fatal(err)
	}
	d.run(1, download("chbmit", "chb", "--json"), `"files_present": 3`, "chb02/chb02_01.edf", "404")

	// Case 1 has no summary, so the recipe's default must not call it background.
	d.run(0, ingestArgs("chb", "chb", "--recipe", "seizure"), "without labels")
	d.requireRows("chb",
		"chbmit/chb01_01 chbmit/chb01 train | 0: 4: 8: 12: 16:",
		"chbmit/chb21_01 chbmit/chb01 train | 0:bckg 4:bckg 8:seiz 12:bckg 16:bckg")
}

func TestIngestOwnFiles(t *testing.T) {
	d := newDesk(t)
	d.generate("study/p1/paused.EDF", synth.Recording{Gaps: map[int]float64{12: 100}})
	whole := d.generate("study/p2/cut.edf", synth.Recording{})
	d.write("study/p2/cut.edf", whole[:len(whole)-1])
	d.write("study/p2/._cut.edf", "\x00\x05\x16\x07")
	d.write("labels.csv", "\ufeffScored in March\r\n\r\nFile;Start;End;Label\r\npaused;111,5;117;wach\r\ncut;;;müde\r\n")
	args := ingestArgs("study", "own", "--subject-pattern", "{subject}/*.edf", "--labels", "labels.csv")
	d.run(0, args, "truncated", "macOS metadata")
	const cut = "study/p2/cut.edf study/p2 train | 0:müde 5:müde 10:müde"
	d.requireRows("own", "study/p1/paused.EDF study/p1 train | 0: 5: 112:wach", cut)

	d.write("labels.csv", "file,start,end,label\npaused,0,5,early\ncut,,,müde\n")
	d.run(0, append(args, "--json"), `"files_ok": 1`)
	d.requireRows("own", "study/p1/paused.EDF study/p1 train | 0:early 5: 112:", cut)

	d.run(0, []string{"inspect", "study/p1/paused.EDF"}, "EDF+D", "2 segments", "T3      T7")
	d.run(0, []string{"inspect", "study/p2/cut.edf", "--json"}, `"kind": "truncated"`, `"events": []`)
	d.write("page.edf", "<html>")
	d.run(1, []string{"inspect", "page.edf"}, "page.edf: not an EDF or BDF file")

	d.write("unitless/a.edf", strings.Replace(whole, "uV      ", "        ", len(synth.TenTwenty)))
	d.run(1, ingestArgs("unitless", "unitless"), "no unit", "--unit")
	d.run(0, ingestArgs("unitless", "unitless", "--unit", "uV"), "unit_supplied")
}

func TestIngestEveryFormatInAFolderAndInBIDS(t *testing.T) {
	d := newDesk(t)
	testutil.Oracle(t, nil, "testdata/other_formats.py", d.dir)

	d.write("cues.yaml", `montage: [C3, Cz, C4]
bandpass: null
notch: null
rate: 250
scale: {method: none}
labels: {map: {"769": left, "770": right, Stimulus/769: left, Stimulus/770: right}}
window: {seconds: 4, events: [left, right]}
`)
	d.run(0, ingestArgs("foreign", "cues", "--recipe", "cues.yaml", "--subject-pattern", `A(\d\d)`))
	d.requireRows("cues",
		"foreign/A01T.gdf foreign/01 train | 2:left 10:right",
		"foreign/A02T.vhdr foreign/02 train | 2:left 10:right",
		"foreign/A03T.set foreign/03 train | 2:left 10:right")
	batch, err := d.dataset("cues").Get(t.Context(), "foreign/A01T.gdf@2000", "foreign/A02T.vhdr@2000", "foreign/A03T.set@2000")
	if err != nil {
		t.Fatal(err)
	}
	for i, got := range batch.Signal {
		const samples, tolMicrovolts = 1000, 0.005 // the steps of GDF's integers
		want := float64(10+10*(i/samples%3)) * math.Sin(2*math.Pi*10*float64(i)/250)
		if math.Abs(float64(got)-want) > tolMicrovolts {
			t.Fatalf("sample %d is %g µV, want %g", i, got, want)
		}
	}

	d.run(0, ingestArgs("bids", "bids", "--recipe", "cues.yaml", "--set", "bad_channels=mask"))
	d.requireRows("bids",
		"bids/sub-07_ses-a_task-cue bids/sub-07 train female | 2:left 10:right",
		"bids/sub-08_ses-a_task-cue bids/sub-08 train female | 2:left 10:right",
		"bids/sub-09_ses-a_task-cue bids/sub-09 train female | 2:left 10:right",
	)
	batch, err = d.dataset("bids").Get(t.Context(), "bids/sub-07_ses-a_task-cue@2000")
	if err != nil || !slices.Equal(batch.Mask, []bool{true, false, true}) {
		t.Errorf("Cz is marked bad, but the mask is %v (%v)", batch, err)
	}
}

// One signal, under headers that say the same in other words, must give the same windows.
func TestIngestIsTheSameUnderAnyHeader(t *testing.T) {
	d := newDesk(t)
	clean := d.generate("s/clean.edf", synth.Recording{Channels: []string{"C3", "C4"}})
	const header = 3 * 256
	rewrite := func(pairs ...string) string {
		changed := strings.NewReplacer(pairs...).Replace(clean[:header])
		if changed == clean[:header] || len(changed) != header {
			t.Fatalf("%q do not fit the header", pairs)
		}
		return changed + clean[header:]
	}
	for name, file := range map[string]string{
		"millivolts": rewrite("uV ", "mV ", "3276.7", "3,2767"),
		"shift-jis":  rewrite("uV ", "\x83\xcaV", "C3 ", "C3\x00"),
		"uncounted":  rewrite("20      1 ", "-1      1 ", "09.00.00", "99.99.99") + "surplus",
		"inverted":   rewrite("-3276.7", "3276.7 ", "3276.7 ", "-3276.7"),
	} {
		d.write("s/"+name+".edf", file)
	}
	d.run(0, ingestArgs("s", "all", "--set", "montage=[C3-C4]", "--set", "scale.method=none"),
		"decimal_comma", "nul_padding", "record_count", "start_time", "surplus_bytes")
	dataset := d.dataset("all")
	signal := func(name string) []float32 {
		batch, err := dataset.Get(t.Context(), "s/"+name+".edf@15000")
		if err != nil {
			t.Fatal(err)
		}
		return batch.Signal
	}
	want := signal("clean")
	for name, sign := range map[string]float32{"millivolts": 1, "shift-jis": 1, "uncounted": 1, "inverted": -1} {
		const tolMicrovolts = 1e-3 // float32 rounding
		if !slices.EqualFunc(want, signal(name), func(a, b float32) bool { return math.Abs(float64(a-sign*b)) < tolMicrovolts }) {
			t.Errorf("%s differs from the clean file", name)
		}
	}
}
