package corpus

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/internal/synth"
)

func TestEveryFileIsAccountedFor(t *testing.T) {
	dir := tree{
		"a.edf": plain, "a.BDF": plain, "old.rec": plain, "notes.txt": "", "labels.rec": "1,2,3,4\n",
		"._a.edf": "\x00\x05\x16\x07", "__MACOSX/b.edf": "", ".git/annex/objects/c.edf": plain,
		"a1.xdf": "", "a2.XDF": "", "clinic.eeg": "", "lab.mat": "", "lab-epo.fif": "", "z.edf.gz": "",
	}.write(t, "study")
	elsewhere := tree{"d.edf": plain}.write(t, "")
	for link, target := range map[string]string{"linked": elsewhere, "gone.edf": "nowhere", "loop": "."} {
		if err := os.Symlink(target, filepath.Join(dir, link)); err != nil {
			t.Fatal(err)
		}
	}
	got := read(t, dir, Options{})
	got.requireLines(t,
		"study/a.BDF study/a.BDF", "study/a.edf study/a.edf",
		"study/gone.edf fails: unreadable it links to nowhere, which does not exist",
		"study/linked/d.edf study/linked/d.edf", "study/old.rec study/old.rec")
	got.requireWarnings(t, "2 files (._a.edf, __MACOSX/b.edf) skipped: hidden", "2 files (a1.xdf, a2.XDF) skipped: in XDF format",
		"1 file (clinic.eeg) skipped: in Nihon Kohden", "in MATLAB", "(lab-epo.fif) skipped: epochs",
		"(z.edf.gz) skipped: compressed", "each file counts as its own")
	if len(got.Skipped) != 8 {
		t.Errorf("skipped: %v", got.Skipped)
	}
}

func TestSourceWithoutRecordings(t *testing.T) {
	dir := tree{"a.xdf": ""}.write(t, "")
	for _, location := range []string{dir, filepath.Join(dir, "a.xdf")} {
		if _, err := tryRead(t, location, Options{}); !errors.Is(err, ErrNoRecordings) || !strings.Contains(err.Error(), "XDF") {
			t.Errorf("got %v", err)
		}
	}
}

func TestLookalikesStayGeneric(t *testing.T) {
	files := tree{"Labels.csv": "file,label\n"}
	for _, name := range []string{"baseline_s01_t01", "20240101_s001_t000", "00000001_20240101", "S200R01", "S001R15", "0000001",
		"rc01", "sub-01"} {
		files[name+".edf"] = plain
	}
	for _, rec := range read(t, files.write(t, ""), Options{}).Recordings {
		if rec.Layout != Generic {
			t.Errorf("%s was taken for %s", rec.Path, rec.Layout)
		}
	}
}

func TestForeignAnnotationsAreNotTranslated(t *testing.T) {
	foreign := edfFile("", note(1, 2, "T1"), note(3, 0, "cue"))
	got := read(t, tree{"S001R04.edf": foreign, "s01/rc01.edf": foreign}.write(t, ""), Options{})
	got.requireLines(t, "eegmmidb/S001R04 eegmmidb/S001 T1:1-3 cue:3-3", "erpbci/s01/rc01 erpbci/s01 T1:1-3 cue:3-3")
	if !hasRepair(got.details[0], "foreign_file") || !hasRepair(got.details[1], "foreign_file") {
		t.Error("the mismatch was not recorded")
	}
}

func TestMixedSource(t *testing.T) {
	dir := tree{
		"a/train/normal/batch 1/edf/aaaaaaab_s001_t000.edf": plain,
		"b/aaaaaaab_s001_t000.edf":                          plain,
		"c/S001R03.edf":                                     motorRun,
		"c/copy/S001R03.edf":                                motorRun,
		"mine.edf":                                          plain,
	}.write(t, "all")
	got := read(t, dir, Options{Name: "lab"})
	got.requireLines(t, "tuab/aaaaaaab_s001_t000 tuh/aaaaaaab train normal", "tueg/aaaaaaab_s001_t000 tuh/aaaaaaab",
		"eegmmidb/S001R03 eegmmidb/S001 rest:0-4 left_fist:4-8 right_fist:8-12", "lab/mine.edf lab/mine.edf")
	got.requireWarnings(t, "(c/copy/S001R03.edf) skipped: an earlier file has the same id", "(mine.edf) with no known subject",
		"1 tueg, 1 tuab, 1 eegmmidb, 1 generic")

	read(t, dir, Options{Corpus: "EEGMMIDB"}).requireWarnings(t, "3 files (a/train", "same id")
	if got := read(t, dir, Options{Corpus: Generic}); len(got.Recordings) != 5 ||
		got.lines[2] != "all/c/S001R03.edf all/c/S001R03.edf T0:0-4 T1:4-8 T2:8-12" {
		t.Errorf("as generic files: %q", got.lines)
	}
	requireError(t, dir, Options{Corpus: "chbmit"}, "not named like the files of chbmit")
}

// A file whose labels are lost must not pass for one without seizures.
func TestMissingLabelsAreNotBackground(t *testing.T) {
	for want, files := range map[string]tree{
		"a .csv, .tse":             {"tusz/train/aaaaaaab_s001_t000.edf": plain},
		`a folder "normal"`:        {"tuab/train/aaaaaaab_s001_t000.edf": plain},
		"a hypnogram":              {"SC4001E0-PSG.edf": plain},
		"their case's summary in":  {"chb01_01.edf": plain},
		"an entry in their case's": {"chb01_02.edf": plain, "chb01-summary.txt": sampleSummary},
		"lack of an entry":         {"chb24_02.edf": plain, "chb24_02.edf.seizures": "", "chb24-summary.txt": sampleSummary},
		"a row in Labels.csv":      {"0000003.edf": plain, "labels.csv": sampleNMT},
		"for lack of a .csv, .tse, .l": {"x/train/aaaaaaab_s001_t000.edf": plain, "x/train/aaaaaaac_s001_t000.edf": plain,
			"x/train/aaaaaaac_s001_t000.csv_bi": templeHead},
	} {
		got := read(t, files.write(t, ""), Options{})
		got.requireWarnings(t, want)
		if d := got.details[0]; !d.LabelsMissing || len(d.Events) > 0 || !hasRepair(d, "labels_missing") {
			t.Errorf("%s: got %s", want, got.lines[0])
		}
	}
}

func TestEmptyRecIsNotBackground(t *testing.T) {
	read(t, tree{templeName + ".edf": plain, templeName + ".rec": ""}.write(t, ""), Options{}).
		requireLines(t, "tusz/aaaaaaab_s001_t000 tuh/aaaaaaab train unlabelled")
}

func TestBadOptions(t *testing.T) {
	dir := tree{"a.edf": plain}.write(t, "")
	for want, opts := range map[string]Options{
		`did you mean "eegmmidb"`: {Corpus: "eegmidb"},
		"must not hold a slash":   {Name: "a/b"},
		`unknown unit "ohm"`:      {Unit: "ohm"},
		"must hold {subject}":     {SubjectPattern: "*.edf"},
		`did you mean "subject"`:  {SubjectPattern: "{subjct}/*"},
		"fits no file's path":     {SubjectPattern: "{subject}_night"},
		"is missing":              {Labels: filepath.Join(dir, "labels.csv")},
	} {
		requireError(t, dir, opts, want)
	}
}

func TestSubjectPatterns(t *testing.T) {
	dir := tree{"train/sick/P07/P07_night2.EDF": plain}.write(t, "study")
	for pattern, want := range map[string]string{
		"{subject}/*.edf":                "study/P07",
		"{subject}_*":                    "study/P07",
		`*\*\{subject}\`:                 "study/P07",
		"**/p{subject}_night{session}":   "study/07",
		"{subject}.edf":                  "study/P07_night2",
		"{split}/{label}/{subject}/*":    "study/P07 train sick",
		`P(\d{2})_`:                      "study/07",
		`(sick|well)/(?P<subject>[^/]+)`: "study/P07",
	} {
		read(t, dir, Options{SubjectPattern: pattern}).requireLines(t, "study/train/sick/P07/P07_night2.EDF "+want)
	}
	read(t, filepath.Join(dir, "train/sick/P07"), Options{Name: "study", SubjectPattern: "{subject}/*.edf"}).
		requireLines(t, "study/P07_night2.EDF study/P07")

	stray := tree{"a.edf": plain, "p1/a.edf": plain}.write(t, "")
	requireError(t, stray, Options{SubjectPattern: "{subject}/*.edf"}, "does not fit the subject pattern")
}

func TestNamesBecomeValidText(t *testing.T) {
	if got := validText("caf\xe9") + validText("cafe\u0301"); got != "caf%E9café" {
		t.Errorf("got %q", got)
	}
}

func TestCanonicalSubject(t *testing.T) {
	for id, want := range map[string]string{
		"chbmit/chb21": "chbmit/chb01", "tuh/00000258": "tuh/aaaaaajy", "tuab/aaaaaajy": "tuh/aaaaaajy",
		"tuev/eval-032": "tuev/eval-032", "study/00000258": "study/00000258", "chbmit": "chbmit",
	} {
		if got := CanonicalSubject(id); got != want {
			t.Errorf("%s gives %s, want %s", id, got, want)
		}
	}
}

func TestLabelStampFollowsOnlyTheRecordingsOwnLabels(t *testing.T) {
	dir := tree{
		"0000001.edf": plain, "0000002.edf": plain, "Labels.csv": sampleNMT,
		"aaaaaaab_s001_t000.edf": plain, "aaaaaaab_s001_t000.csv_bi": templeHead,
	}.write(t, "")
	before := read(t, dir, Options{}).Recordings
	for name, data := range (tree{"Labels.csv": strings.Replace(sampleNMT, "abnormal", "normal", 1),
		"aaaaaaab_s001_t000.csv_bi": sampleCSV}) {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(data), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	for i, rec := range read(t, dir, Options{}).Recordings {
		if changed := rec.LabelStamp != before[i].LabelStamp; changed != (i > 0) {
			t.Errorf("%s: changed is %t", rec.Path, changed)
		}
	}
}

func TestEventsKeepTheirTimesAcrossGaps(t *testing.T) {
	file := generate(synth.Recording{
		Seconds: 10, Rate: 2, Gaps: map[int]float64{5: 100},
		Annotations: []edf.Annotation{note(-5, 1, "before"), note(106, 9, "cut"), note(111, 1, "after")},
	})
	got := read(t, tree{"a.edf": file}.write(t, "s"), Options{})
	got.requireLines(t, "s/a.edf s/a.edf cut:106-110")
	if !hasRepair(got.details[0], "events_clipped") {
		t.Error("the clipping was not recorded")
	}
}

func TestAgeAndSexFromTheHeader(t *testing.T) {
	for patient, want := range map[string]string{
		"P1 F 02-JAN-1990 Jo": " female 29y", "P1 m 01-jan-1990 Jo": " male 30y", "P1 X 30-DEC-1899 X": "",
		"X X X X": "", "John F Kennedy": "", "P1 F 01-JAN-2030 X": " female",
	} {
		read(t, tree{"a.edf": edfFile(patient)}.write(t, "s"), Options{}).requireLines(t, "s/a.edf s/a.edf"+want)
	}
}

func TestUnitsComeOnlyFromTheUserOrASidecar(t *testing.T) {
	unitless := strings.Replace(plain, "uV      uV", "        mV", 1)
	dir := tree{
		"a.edf": unitless, "sub-1_task-a_eeg.edf": unitless,
		"sub-1_task-a_channels.tsv": "name\tunits\nC3-REF\tV\n01\tV\n",
	}.write(t, "")
	for unit, want := range map[string][]string{"": {"", "mV", "V", "mV"}, "uV": {"uV", "mV", "V", "mV"}} {
		var got []string
		for _, file := range read(t, dir, Options{Unit: unit}).files {
			got = append(got, file.Signals[0].Unit, file.Signals[1].Unit)
		}
		if !slices.Equal(got, want) {
			t.Errorf("with the unit %q, got %q", unit, got)
		}
	}
}

// BenchmarkScanTUEG lists as many files as TUEG has.
func BenchmarkScanTUEG(b *testing.B) {
	files := make(tree)
	for i := range 70_000 {
		files[fmt.Sprintf("edf/%03d/%08d/s%03d_2020/01_tcp_ar/%08[2]d_s%03[3]d_t%03[4]d.edf", i/600, i/6, i%2, i%6)] = ""
	}
	source, err := Open(b.Context(), files.write(b, "tuh_eeg"))
	if err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		if listing, err := source.Scan(b.Context(), Options{}); err != nil || len(listing.Recordings) != len(files) {
			b.Fatal(err)
		}
	}
}
