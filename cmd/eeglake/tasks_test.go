package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/internal/synth"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/montage"
	"github.com/eeglake/eeglake/train"
	"github.com/eeglake/eeglake/train/eval"
)

// A taskCorpus is a few generated files in a real corpus's layout.
type taskCorpus struct {
	recordings map[string]synth.Recording
	texts      map[string]string
}

func cues(every float64, texts ...string) (annotations []edf.Annotation) {
	for i, text := range texts {
		annotations = append(annotations, edf.Annotation{Onset: every * float64(i+1), Duration: every, Text: text})
	}
	return annotations
}

// addSubject gives subject i of six the files of a task's corpus. The last two are the official test set.
func (c taskCorpus) addSubject(task string, i int) {
	person := fmt.Sprintf("aaaaaaa%c", 'b'+i)
	split := []string{"train", "eval"}[i/4]
	health := []string{"normal", "abnormal"}[i%2]
	temple := synth.Recording{Seconds: 16, Channels: synth.TempleChannels("REF")}
	cap64, _ := montage.Parse("10-10")
	cued := synth.Recording{Seconds: 18, Rate: 160, Channels: cap64.Channels()}
	add := func(stem string, r synth.Recording, sidecar, text string) {
		r.Seed = uint64(len(c.recordings))
		c.recordings[stem+".edf"] = r
		if sidecar != "" {
			c.texts[stem+sidecar] = text
		}
	}
	switch name, _, _ := strings.Cut(task, "-"); name {
	case "tuab":
		if task == "tuab-nmt" {
			temple = synth.Recording{Seconds: 300, Rate: 100}
			add(fmt.Sprintf("../nmt/%s/%s/%07d", health, split, i+1), temple, "", "")
		}
		add(fmt.Sprintf("edf/%s/%s/01_tcp_ar/%s_s001_t000", split, health, person), temple, "", "")
	case "tuar":
		add("tuar/edf/01_tcp_ar/"+person+"_s001_t000", temple, ".csv",
			"channel,start_time,stop_time,label,confidence\nFP1-F7,0,5,eyem_musc,1\nF7-T3,5,10,elpp,1\n")
	case "tusl":
		add("tusl/edf/"+person+"/s001_2010/01_tcp_ar/"+person+"_s001_t000", temple, ".tse_agg",
			"version = tse_v1.0.0\n\n0 5 slow 1\n5 10 seiz 1\n")
	case "tuev":
		stem := fmt.Sprintf("edf/train/%s/%[1]s_00000001", person)
		if split == "eval" {
			stem = fmt.Sprintf("edf/eval/%03d/bckg_%03[1]d_a_", i)
		}
		add(stem, temple, ".rec", "0,3,4,1\n1,3,4,1\n0,9,10,6\n")
	case "imagery":
		cued.Annotations = cues(4, "T1", "T2")
		first := map[bool]int{false: 1, true: 81}[task == "imagery-jaeger-split"]
		add(fmt.Sprintf("S%03d/S%03[1]dR04", first+i+i/4), cued, "", "")
	case "sleep":
		stages := cues(30, "Sleep stage 4", "Sleep stage R")
		add(fmt.Sprintf("SC4%02d1E0-PSG", i),
			synth.Recording{Seconds: 90, Rate: 100, Channels: []string{"EEG Fpz-Cz", "EEG Pz-Oz"}}, "", "")
		add(fmt.Sprintf("SC4%02d1EC-Hypnogram", i),
			synth.Recording{Seconds: 90, Rate: 1, Channels: []string{"Marker"}, Annotations: stages}, "", "")
	case "p300":
		cued.Annotations = cues(2, "#TgtA", "ABCDEF", "GHIJKL", "MNOPQR")
		add(fmt.Sprintf("s%02d/rc01", i+1), cued, "", "")
	case "bci2a":
		cued.Annotations = cues(3, "769", "770", "771", "772")
		add(fmt.Sprintf("A%02dT", i+1), cued, "", "")
	case "bci2b":
		cued.Annotations = cues(3, "769", "770")
		add(fmt.Sprintf("B%02d01T", i+1), cued, "", "")
	case "ern":
		cued.Annotations = cues(3, "correct", "error")
		add(fmt.Sprintf("%s/Data_S%02d_Sess01", []string{"train", "test"}[i/4], i+1), cued, "", "")
	case "eegmat":
		tenTwenty, _ := montage.Parse("10-20")
		calm := synth.Recording{Seconds: 10, Rate: 200, Channels: append(tenTwenty.Channels(), "EEG A2-A1")}
		for run := range 2 {
			add(fmt.Sprintf("Subject%02d_%d", []int{0, 27, 28, 31, 32, 35}[i], run+1), calm, "", "")
		}
	}
}

func writeTaskCorpus(t *testing.T, task string) string {
	folder := filepath.Join(t.TempDir(), "corpus")
	c := taskCorpus{map[string]synth.Recording{}, map[string]string{}}
	for i := range 6 {
		c.addSubject(task, i)
	}
	if err := synth.Tree(folder, c.recordings); err != nil {
		t.Fatal(err)
	}
	for path, text := range c.texts {
		if err := os.WriteFile(filepath.Join(folder, path), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

// TestTasksRunFromFilesToScores follows `eeglake tasks NAME`, with a small model of the task's family.
func TestTasksRunFromFilesToScores(t *testing.T) {
	testutil.Slow(t)
	const fists, movements, stages = "imagined_left_fist imagined_right_fist", "769 770 771 772", "N3 REM"
	wants := map[string]struct{ model, classes string }{
		"tuab": {"mest-tiny", "abnormal normal"}, "tuar": {"mest-tiny", "elec eyem none"}, "tusl": {"mest-tiny", "none seiz slow"},
		"tuev": {"labram-mini", "bckg spsw"}, "tuab-nmt": {"hojjati-mini", "abnormal normal"},
		"imagery": {"eegnet", fists}, "imagery-jaeger": {"jaeger-mini", fists}, "imagery-bendr": {"bendr-mini", fists},
		"sleep": {"bendr-mini", stages}, "sleep-eegpt": {"eegpt-tiny1", stages}, "p300": {"bendr-mini", "nontarget target"},
		"bci2a": {"bendr-mini", movements}, "bci2a-eegpt": {"eegpt-tiny1", movements},
		"tuab-eegpt": {"eegpt-tiny1", "abnormal normal"}, "tuab-biot": {"biot-mini", "abnormal normal"},
		"tuev-eegpt": {"eegpt-tiny1", "bckg spsw"}, "tuev-biot": {"biot-mini", "bckg spsw"},
		"imagery-jaeger-split": {"jaeger-mini", fists}, "p300-eegpt": {"eegpt-tiny1", "nontarget target"},
		"bci2b": {"eegpt-tiny1", "769 770"}, "ern": {"bendr-mini", "correct error"}, "ern-eegpt": {"eegpt-tiny1", "correct error"},
		"eegmat": {"eegnet", "arithmetic rest"}, "eegmat-cbramod": {"cbramod-mini", "arithmetic rest"},
	}
	shrunk := map[string][]string{
		"mest-tiny": {"width=8", "patch=320"}, "eegpt-tiny1": {"width=8", "layers=1", "patch=256"}, "labram-mini": {"layers=1"},
		"hojjati-mini": {"filters=2", "kernel=2"}, "eegnet": {"filters=2", "kernel=8"}, "bendr-mini": {"width=16", "layers=1"},
		"biot-mini": {"width=8", "layers=1"}, "cbramod-mini": {"width=40", "layers=1"},
	}
	for _, task := range train.Tasks() {
		t.Run(task.Name, func(t *testing.T) {
			want := wants[task.Name]
			source := writeTaskCorpus(t, task.Name)
			lake := t.TempDir()
			eeglake := func(args ...string) []byte {
				var stdout, stderr bytes.Buffer
				if code := run(t.Context(), append(args, "--lake", lake, "--json"), &stdout, &stderr); code != 0 {
					t.Fatalf("%v: %s", args, &stderr)
				}
				return stdout.Bytes()
			}
			ingest := slices.Concat(task.Ingest, []string{"--strict", "--set", "split={val: 0, test: 0}"})
			if task.Name == "tuab-nmt" {
				ingest = append(ingest, "--set", "split.val=0.9") // which the task trains on
			}
			eeglake(append([]string{"ingest", source, "data"}, ingest...)...)
			pretrain := []string{"pretrain", "data"}
			if task.Name == "tuab-nmt" {
				eeglake("ingest", filepath.Join(source, "../nmt"), "nmt", "--like", "data", "--set", "split.val=0")
				pretrain = append(pretrain, "nmt")
			}
			if task.Name == "tuab-eegpt" || task.Name == "tuev-eegpt" { // only the task's adapter takes the ears and temples
				eeglake(slices.Concat([]string{"ingest", source, "scalp"}, ingest, []string{"--set", "montage=10-20"})...)
				pretrain = []string{"pretrain", "scalp"}
			}
			brief := []string{"--batch", "2", "--backend", "go", "--steps", "1"}
			pretrain = slices.Concat(pretrain, brief, []string{"first", "--model", want.model, "--set", "validation_batches=1"})
			for _, setting := range shrunk[want.model] {
				pretrain = append(pretrain, "--set", "encoder."+setting)
			}
			eeglake(pretrain...)

			finetune := append([]string{"finetune", "data", "tuned", "--task", task.Name, "--from", "first", "--fold", "1"}, brief...)
			if task.Folds > 6 {
				finetune = append(finetune, "--folds", "6")
			}
			var got eval.Result
			if err := json.Unmarshal(eeglake(finetune...), &got); err != nil {
				t.Fatal(err)
			}
			if strings.Join(got.Classes, " ") != want.classes || got.Protocol != task.Protocol || got.Seeds != task.Seeds ||
				!got.AUROC.Defined() {
				t.Errorf("got %+v", got)
			}
			// Each subject's spike is marked on two channels, and the background on one.
			if strings.HasPrefix(task.Name, "tuev") && got.Rows != 2*3 {
				t.Errorf("%d events were tested", got.Rows)
			}
			if strings.HasPrefix(task.Name, "eegmat") && fmt.Sprint(got.TestSubjects()) != "[eegmat/Subject32 eegmat/Subject35]" {
				t.Errorf("the fold is %+v", got.Folds[0])
			}
			official := strings.HasPrefix(task.Name, "tuab") || task.Name == "tuev"
			if official && (got.Subjects != 2 || len(got.Leakage.Pretraining) > 0) || (got.Events != nil) != (task.Name == "tusl") {
				t.Errorf("tested %v, with %+v and the events %+v", got.TestSubjects(), got.Leakage, got.Events)
			}
		})
	}
}
