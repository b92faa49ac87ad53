package corpus

import (
	"bytes"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
)

const (
	templeHead = "# version = csv_v1.0.0\n# bname = x\n# duration = 100.00 secs\n#\nchannel,start_time,stop_time,label,confidence\n"
	sampleCSV  = templeHead + "FP1-F7,0.0000,10.5000,bckg,1.0000\nFP1-F7,10.5000,20.0000,fnsz,1.0000\n" +
		"C3-P3,0.0000,100.0000,bckg,1.0000\n"
	sampleTSE = "version = tse_v1.0.0\n\n0.0000 10.5000 bckg 1.0000\n10.5000 20.0000 gnsz 1.0000\n20.0000 120.0000 bckg 1.0000\n"
	sampleREC = "13,90.4,91.4,6\n0,90.4,91.4,1\n"
	sampleLBL = `version = lbl_v1.0.0

montage = 0, FP1-F7: EEG FP1-REF -- EEG F7-REF
montage = 1, T3-C3: EEG T3-REF -- EEG C3-REF
number_of_levels = 1
level[0] = 1
symbols[0] = {0: '(null)', 1: 'bckg', 2: 'cpsz'}
label = {0, 0, 0.0000, 100.0000, 0, [0.0, 1.0, 0.0]};
label = {0, 0, 30.0000, 40.0000, 1, [0.0, 0.1, 0.9]};
label = {0, 0, 50.0000, 60.0000, 1, [1.0, 0.0, 0.0]};
`
	sampleSummary = `Data Sampling Rate: 256 Hz
Channel 1: FP1-F7

File Name: chb01_01.edf
File End Time: 24:49:06
Number of Seizures in File: 0

Channels changed:
Channel 1: -

File Name: chb01_16+.edf
Number of Seizures in File: 2
Seizure 1 Start Time:  10 seconds
Seizure 1 End Time: 20 seconds
Seizure Start Time: 50 seconds
Seizure End Time: 55 seconds
`
	sampleNMT = "recordname,label,age,gender,loc\r\n0000001.edf,normal,22,not " +
		"specified,train\r\n0000002.edf,abnormal,0,female,eval\r\n"
	sampleEvents = "onset\tduration\ttrial_type\tvalue\n-1\t3\tearly\t1\n5.5\tn/a\tgo\t2\n7\t1\tn/a\t3\n"
)

func hypnogram(start time.Time, stages ...edf.Annotation) string {
	var file bytes.Buffer
	w, err := edf.NewWriter(&file, edf.Header{Format: edf.EDFPlusC, Start: start, Records: 1}, stages)
	if err != nil || w.WriteRecord(nil) != nil {
		panic(err)
	}
	return file.String()
}

var (
	generatedStart = time.Date(2020, time.January, 1, 9, 0, 0, 0, time.UTC)
	motorRun       = edfFile("", note(0, 4, "T0"), note(4, 4, "T1"), note(8, 4, "T2"))
)

// layouts has each corpus as it is downloaded. One that needsName has nothing but its top folder's
// name to tell it from another Temple corpus.
var layouts = []struct {
	top       string
	needsName bool
	files     tree
	want      []string
	warnings  []string
}{
	{top: "tuh_eeg/v1.1.0", files: tree{
		"edf/01_tcp_ar/002/00000258/s002_2003_07_21/00000258_s002_t000.edf": edfFile("00000258 F 01-JAN-1961 00000258 Age:53"),
		"edf/01_tcp_ar/002/00000258/s002_2003_07_21/00000258_s002.txt":      "a report",
	}, want: []string{"tueg/00000258_s002_t000 tuh/aaaaaajy female 53y"}},
	{top: "tuh_eeg/v2.0.1", files: tree{
		"edf/000/aaaaaaab/s001_2002/02_tcp_le/aaaaaaab_s001_t000.EDF":   edfFile("aaaaaaab M 01-JAN-0000 aaaaaaab Age:0.0109"),
		"edf/000/aaaaaaab/s002_2002/01_tcp_ar/x_aaaaaaab_s002_t001.edf": edfFile("aaaaaaab M 01-JAN-1920 aaaaaaab Age:999"),
	}, want: []string{"tueg/aaaaaaab_s001_t000 tuh/aaaaaaab male 0.0109y", "tueg/x_aaaaaaab_s002_t001 tuh/aaaaaaab male"}},
	{top: "tuh_eeg_abnormal/v2.0.0", files: tree{
		"edf/eval/normal/01_tcp_ar/006/00000647/s002_2009_09_21/00000647_s002_t000.edf":    plain,
		"edf/train/abnormal/01_tcp_ar/000/00000016/s004_2012_02_08/00000016_s004_t000.edf": plain,
	}, want: []string{"tuab/00000647_s002_t000 tuh/aaaaaayx test normal", "tuab/00000016_s004_t000 tuh/aaaaaaaq train abnormal"}},
	{top: "tuh_eeg/tuh_eeg_abnormal/v3.0.1", files: tree{
		"edf/eval/abnormal/01_tcp_ar/aaaaabdo_s003_t000.edf": plain,
		"edf/train/normal/01_tcp_ar/aaaaaaav_s004_t000.edf":  plain,
	}, want: []string{"tuab/aaaaabdo_s003_t000 tuh/aaaaabdo test abnormal", "tuab/aaaaaaav_s004_t000 tuh/aaaaaaav train normal"}},
	{top: "tuh_eeg_artifact/v2.0.0", needsName: true, files: tree{
		"edf/01_tcp_ar/002/00000254/s005_2010_11_15/00000254_s005_t000.edf": plain,
		"edf/01_tcp_ar/002/00000254/s005_2010_11_15/00000254_s005_t000.rec": "0,1.5,3,21\n22,2,4,102\n",
	}, want: []string{"tuar/00000254_s005_t000 tuh/aaaaaaju eyem:1.5-3@FP1-F7 eyem_musc:2-4@EKG"}},
	{top: "TUAR_v3", files: tree{
		"edf/01_tcp_ar/aaaaaaju_s005_t000.edf":      plain,
		"edf/01_tcp_ar/aaaaaaju_s005_t000.csv":      templeHead + "FP1-F7,22.9,30.0,eyem,1.0\n",
		"edf/01_tcp_ar/aaaaaaju_s005_t000_seiz.csv": templeHead + "T3-T5,40,50,gnsz,1.0\n",
	}, want: []string{"tuar/aaaaaaju_s005_t000 tuh/aaaaaaju eyem:22.9-30@FP1-F7 gnsz:40-50@T3-T5"}},
	{top: "tuh_eeg_slowing/v1.0.0", files: tree{
		"edf/01_tcp_ar/00000157/s28_2010_07_28/00000157_s28_a00.edf": plain,
		"edf/01_tcp_ar/00000157/s28_2010_07_28/00000157_s28_a00.tse_agg": "version = tse_v1.0.0\n\n0 10 null 1\n10 20 slow " +
			"1\n20 30 bckg 1\n30 40 bckg 1\n",
	}, want: []string{"tusl/00000157_s28_a00 tuh/aaaaaagb slow:10-20 bckg:20-30 bckg:30-40"}},
	{top: "tuh_eeg_slowing/v2.0.1", needsName: true, files: tree{
		"edf/aaaaaaju/s005_2010_11_15/01_tcp_ar/aaaaaaju_s005_t000.edf": plain,
		"edf/aaaaaaju/s005_2010_11_15/01_tcp_ar/aaaaaaju_s005_t000.csv": templeHead + "TERM,10,20,slow,1.0\n",
	}, want: []string{"tusl/aaaaaaju_s005_t000 tuh/aaaaaaju slow:10-20"}},
	{top: "tuh_eeg_events/v2.0.1", files: tree{
		"edf/eval/032/bckg_032_a_1.edf":                  plain,
		"edf/eval/032/bckg_032_a_1.rec":                  "3,5.0,6.0,2\n",
		"edf/train/aaaaaaar/aaaaaaar_00000001.edf":       plain,
		"edf/train/aaaaaaar/aaaaaaar_00000001.rec":       sampleREC,
		"edf/train/aaaaaaar/aaaaaaar_00000001_ch000.lab": "9040000 9140000 spsw\n",
	}, want: []string{
		"tuev/bckg_032_a_1 tuev/eval-032 test gped:5-6@T5-O1",
		"tuev/aaaaaaar_00000001 tuh/aaaaaaar train bckg:90.4-91.4@T4-A2 spsw:90.4-91.4@FP1-F7",
	}, warnings: []string{"subjects are withheld"}},
	{top: "tuh_eeg_seizure/v1.5.0", files: tree{
		"edf/dev_test/01_tcp_ar/002/00000258/s002_2003_07_21/00000258_s002_t000.edf":    plain,
		"edf/dev_test/01_tcp_ar/002/00000258/s002_2003_07_21/00000258_s002_t000.tse":    sampleTSE,
		"edf/dev_test/01_tcp_ar/002/00000258/s002_2003_07_21/00000258_s002_t000.tse_bi": "unused",
		"edf/train/02_tcp_le/000/00000002/s001_2002_12_23/00000002_s001_t000.edf":       plain,
		"edf/train/02_tcp_le/000/00000002/s001_2002_12_23/00000002_s001_t000.lbl":       sampleLBL,
		"edf/train/02_tcp_le/000/00000002/s001_2002_12_23/00000002_s001_t000.lbl_bi":    "unused",
	}, want: []string{
		"tusz/00000258_s002_t000 tuh/aaaaaajy val bckg:0-10.5 gnsz:10.5-20 bckg:20-100",
		"tusz/00000002_s001_t000 tuh/aaaaaaac train bckg:0-30 cpsz:30-40@T3-C3 bckg:40-100",
	}},
	{top: "tuh_eeg_seizure/v2.0.3", files: tree{
		"edf/dev/aaaaaajy/s002_2003/01_tcp_ar/aaaaaajy_s002_t000.edf":     plain,
		"edf/dev/aaaaaajy/s002_2003/01_tcp_ar/aaaaaajy_s002_t000.csv":     sampleCSV,
		"edf/dev/aaaaaajy/s002_2003/01_tcp_ar/aaaaaajy_s002_t000.csv_bi":  "unused",
		"edf/eval/aaaaaaaq/s006_2014/01_tcp_ar/aaaaaaaq_s006_t000.edf":    plain,
		"edf/eval/aaaaaaaq/s006_2014/01_tcp_ar/aaaaaaaq_s006_t000.CSV_BI": templeHead + "TERM,90,130,seiz,1.0\n",
	}, want: []string{
		"tusz/aaaaaajy_s002_t000 tuh/aaaaaajy val bckg:0-10.5 fnsz:10.5-20@FP1-F7 bckg:20-100",
		"tusz/aaaaaaaq_s006_t000 tuh/aaaaaaaq test bckg:0-90 seiz:90-100",
	}},
	{top: "nmt_scalp_eeg_dataset", files: tree{
		"Labels.csv": sampleNMT, "abnormal/eval/0000002.edf": plain, "normal/train/0000001.edf": plain,
	}, want: []string{"nmt/0000002 nmt/0000002 test abnormal female 0y", "nmt/0000001 nmt/0000001 train normal 22y"}},
	{top: "eegmmidb/1.0.0", files: tree{
		"S001/S001R01.edf": edfFile("", note(0, 60, "T0")), "S001/S001R02.edf": edfFile("", note(0, 60, "T0")),
		"S001/S001R03.edf": motorRun, "S001/S001R03.edf.event": "binary", "S001/S001R08.edf": motorRun,
		"S109/S109R13.edf": motorRun, "S109/S109R14.edf": motorRun,
	}, want: []string{
		"eegmmidb/S001R01 eegmmidb/S001 eyes_open eyes_open:0-60",
		"eegmmidb/S001R02 eegmmidb/S001 eyes_closed eyes_closed:0-60",
		"eegmmidb/S001R03 eegmmidb/S001 rest:0-4 left_fist:4-8 right_fist:8-12",
		"eegmmidb/S001R08 eegmmidb/S001 rest:0-4 imagined_left_fist:4-8 imagined_right_fist:8-12",
		"eegmmidb/S109R13 eegmmidb/S109 rest:0-4 both_fists:4-8 both_feet:8-12",
		"eegmmidb/S109R14 eegmmidb/S109 rest:0-4 imagined_both_fists:4-8 imagined_both_feet:8-12",
	}},
	{top: "sleep-edfx/1.0.0", files: tree{
		"sleep-cassette/SC4012E0-PSG.edf": edfFile("X F X Female_33yr"),
		"sleep-cassette/SC4012EC-Hypnogram.edf": hypnogram(generatedStart, note(0, 60, "Sleep stage W"),
			note(60, 900, "Sleep stage ?")),
		"sleep-telemetry/ST7011J0-PSG.edf":       plain,
		"sleep-telemetry/ST7011JP-Hypnogram.edf": hypnogram(generatedStart.Add(30*time.Second), note(0, 30, "Sleep stage R")),
	}, want: []string{
		"sleep-edf/SC4012E0 sleep-edf/SC401 female 33y Sleep stage W:0-60 Sleep stage ?:60-100",
		"sleep-edf/ST7011J0 sleep-edf/ST701 Sleep stage R:30-60",
	}},
	{top: "chbmit/1.0.0", files: tree{
		"SUBJECT-INFO":            "Case\tGender\tAge (years)\n\nchb01\tF\t11\nchb21\tF\t13\n",
		"chb01/chb01-summary.txt": sampleSummary, "chb01/chb01_01.edf": plain, "chb01/chb01_16+.edf": plain,
		"chb21/chb21-summary.txt": "File Name: chb21a_03.edf\nNumber of Seizures in File: 0\n", "chb21/chb21a_03.edf": plain,
		"chb24/chb24-summary.txt": "File Name: chb24_01.edf\nNumber of Seizures in File: 0\n", "chb24/chb24_02.edf": plain,
	}, want: []string{
		"chbmit/chb01_01 chbmit/chb01 female 11y bckg:0-100",
		"chbmit/chb01_16+ chbmit/chb01 female 11y bckg:0-10 seiz:10-20 bckg:20-50 seiz:50-55 bckg:55-100",
		"chbmit/chb21a_03 chbmit/chb01 female 13y bckg:0-100",
		"chbmit/chb24_02 chbmit/chb24 bckg:0-100",
	}},
	{top: "erpbci/1.0.0", files: tree{
		"s01/rc01.edf": edfFile("", note(0, 0, "#TgtT_RC01_SOA63"), note(1, 0, "#start"), note(2, 0, "ABCDEF"), note(3, 0, "BHNTZ6")),
	}, want: []string{"erpbci/s01/rc01 erpbci/s01 nontarget:2-2 target:3-3"}},
	{top: "ds000001", files: tree{
		"dataset_description.json": "{}",
		"participants.tsv":         "participant_id\tage\tsex\nsub-01\t31.5\tM\nsub-02\tn/a\tf\n",
		"task-go_events.tsv":       sampleEvents,
		"sub-01/ses-a/eeg/sub-01_ses-a_task-go_run-1_eeg.edf":    plain,
		"sub-01/ses-a/eeg/sub-01_ses-a_task-go_run-1_events.tsv": "onset\tduration\ttrial_type\tvalue\n1\t2\tn/a\town\n",
		"sub-01/ses-a/eeg/sub-01_ses-a_task-go_run-2_eeg.edf":    plain,
		"sub-02/eeg/sub-02_task-rest_eeg.bdf":                    edfFile("", note(4, 0, "annotated")),
	}, want: []string{
		"ds000001/sub-01_ses-a_task-go_run-1 ds000001/sub-01 male 31.5y own:1-3",
		"ds000001/sub-01_ses-a_task-go_run-2 ds000001/sub-01 male 31.5y early:-1-2 go:5.5-5.5",
		"ds000001/sub-02_task-rest ds000001/sub-02 female annotated:4-4",
	}},
}

func TestLayouts(t *testing.T) {
	for _, layout := range layouts {
		t.Run(layout.top, func(t *testing.T) {
			// The folders above a corpus must not be mistaken for a part of it.
			dir := layout.files.write(t, "tusz_paper/eval/normal/"+layout.top)
			whole := read(t, dir, Options{})
			whole.requireLines(t, layout.want...)
			whole.requireWarnings(t, layout.warnings...)
			read(t, dir, Options{Corpus: whole.Recordings[0].Layout}).requireLines(t, layout.want...)

			for i, rec := range whole.Recordings {
				for part := rec.Path; part != "."; part = path.Dir(part) {
					if got := read(t, filepath.Join(dir, part), Options{}).lines; !slices.Contains(got, layout.want[i]) {
						t.Errorf("the part %s gives %q, without %q", part, got, layout.want[i])
					}
				}
			}
		})
	}
}

func TestLayoutsUnderAnotherName(t *testing.T) {
	for _, layout := range layouts {
		t.Run(layout.top, func(t *testing.T) {
			got := read(t, layout.files.write(t, "tuab_paper/eval/ds000001"), Options{})
			if !layout.needsName {
				got.requireLines(t, layout.want...)
				return
			}
			got.requireWarnings(t, "give --corpus if that is wrong")
			_, gotFacts, _ := strings.Cut(got.lines[0], "/")
			if _, want, _ := strings.Cut(layout.want[0], "/"); gotFacts != want {
				t.Errorf("the guess changed more than the corpus's name: %s", got.lines[0])
			}
		})
	}
}

func TestLayoutsOnS3(t *testing.T) {
	store := buckettest.S3(t)
	for _, layout := range layouts {
		for name, data := range layout.files {
			if err := store.Put(t.Context(), layout.top+"/"+name, []byte(data)); err != nil {
				t.Fatal(err)
			}
		}
		whole := read(t, store.URL(layout.top), Options{})
		whole.requireLines(t, layout.want...)
		read(t, store.URL(layout.top+"/"+whole.Recordings[0].Path), Options{}).requireLines(t, layout.want[0])
	}
}
