package upkeep_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/ingest/corpus"
	"github.com/eeglake/eeglake/internal/synth"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/upkeep"
)

func TestAudit(t *testing.T) {
	recording := func(seed uint64, patient string) synth.Recording {
		return synth.Recording{Seconds: 5, Channels: []string{"C3", "C4"}, Seed: seed, Patient: patient}
	}
	dir := t.TempDir()
	lk := datasettest.Lake(t)
	err := synth.Tree(dir, map[string]synth.Recording{
		"a/train/ann/1.edf": recording(1, "A"),
		"a/train/bob/1.edf": recording(2, "B"),
		"a/test/cat/1.edf":  recording(1, "C"),
		"b/test/bob/2.edf":  recording(3, "B"),
		"b/test/dan/1.edf":  recording(2, "another header"),
		"c/test/eve/1.edf":  recording(4, "E"),
	})
	if err != nil {
		t.Fatal(err)
	}
	original, _ := os.ReadFile(filepath.Join(dir, "a/train/bob/1.edf"))
	if renamed, _ := os.ReadFile(filepath.Join(dir, "b/test/dan/1.edf")); bytes.Equal(original, renamed) {
		t.Fatal("the copy should have another header")
	}
	for name, montage := range map[string]string{"a": "[C3]", "b": "[C4]", "c": "[C3, C4]"} {
		_, err := ingest.Run(t.Context(), lk, filepath.Join(dir, name), name, ingest.Options{
			Set:    []string{"montage=" + montage, "bandpass=null"},
			Corpus: corpus.Options{Name: "x", SubjectPattern: "{split}/{subject}/*.edf"},
		})
		if err != nil {
			t.Fatal(err)
		}
	}

	got, err := upkeep.Audit(t.Context(), lk, "a", "b")
	want := &upkeep.Leaks{
		A: "a@1", B: "b@1",
		Subjects:   []upkeep.SharedSubject{{SubjectID: "x/bob", SplitsA: []string{"train"}, SplitsB: []string{"test"}}},
		Recordings: []upkeep.IdenticalRecordings{{A: []string{"x/train/bob/1.edf"}, B: []string{"x/test/dan/1.edf"}}},
	}
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("a and b: %v\n%s", err, diff)
	}
	if got, err := upkeep.Audit(t.Context(), lk, "a", "c"); err != nil || got.Found() {
		t.Errorf("a and c: %+v, %v", got, err)
	}
	got, err = upkeep.Audit(t.Context(), lk, "a", "")
	if err != nil || len(got.Subjects) > 0 || len(got.Recordings) != 1 || got.Recordings[0].B[0] != "x/test/cat/1.edf" {
		t.Errorf("the splits of a: %+v, %v", got, err)
	}
}
