package main

import (
	"archive/zip"
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// Each archive is a lake as a release wrote it, from generated EEG: the compacted dataset d, the
// run "run" and its indexed view v. A new format adds an archive, and none is ever rewritten.
func TestLakesOfEveryFormatStillWork(t *testing.T) {
	t.Setenv("EEGLAKE_CACHE", t.TempDir())
	archives, _ := filepath.Glob("testdata/lakes/*.zip")
	if len(archives) == 0 {
		t.Fatal("there is no lake in testdata/lakes")
	}
	for _, archive := range archives {
		t.Run(filepath.Base(archive), func(t *testing.T) {
			location := unzipped(t, archive)
			for _, name := range []string{"d", "d@1", "v", "run"} {
				inLake(t, location, "verify", name)
			}

			// The stored weights, on the stored windows, have to give the stored vectors.
			inLake(t, location, "embed", "run", "d", "again", "--backend", "go")
			stored := featureRows(t, location, "get", "v")
			if len(stored) != 18 {
				t.Fatalf("the view has %d of its 18 rows", len(stored))
			}
			if diff := cmp.Diff(stored, featureRows(t, location, "get", "again"), cmpopts.EquateApprox(0, 1e-4)); diff != "" {
				t.Errorf("embedding again gives other rows:\n%s", diff)
			}
			nearest := featureRows(t, location, "search", "v", "--like", stored[5].WindowID, "-k", "1")
			if nearest[0].WindowID != stored[5].WindowID {
				t.Errorf("the index finds %s for %s", nearest[0].WindowID, stored[5].WindowID)
			}
		})
	}
}

func unzipped(t *testing.T, archive string) (dir string) {
	t.Helper()
	files, err := zip.OpenReader(archive)
	if err != nil {
		t.Fatal(err)
	}
	defer files.Close()
	dir = t.TempDir()
	if err := os.CopyFS(dir, files); err != nil {
		t.Fatal(err)
	}
	return dir
}

type featureRow struct {
	WindowID  string `json:"window_id"`
	SubjectID string `json:"subject_id"`
	EventTime string `json:"event_time"`
	Embedding []float64
}

func featureRows(t *testing.T, location string, args ...string) (rows []featureRow) {
	t.Helper()
	output := inLake(t, location, append([]string{"--json", "features"}, args...)...)
	if err := json.Unmarshal([]byte(output), &rows); err != nil {
		t.Fatal(err)
	}
	return rows
}
