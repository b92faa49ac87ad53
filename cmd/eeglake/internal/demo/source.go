// Package demo makes the choices behind `eeglake demo`: which files, which recipe, and which
// windows to embed, search for and probe, so that it ends soon on any corpus.
package demo

import (
	"os"
	"path/filepath"
	"regexp"

	"github.com/eeglake/eeglake/internal/synth"
	"github.com/eeglake/eeglake/lake"
)

// Steps is how long the demo pretrains: some seconds on the built-in back end.
const Steps = 100

// A Source is a folder of recordings, and how the demo ingests it.
type Source struct {
	Folder      string
	Name        string // of the dataset; each folder has its own, so that demos do not mix
	Generated   bool
	IngestFlags []string
}

// smallWindows have a seventh of the default recipe's tokens.
var smallWindows = []string{
	"--set", "montage=[Fp1-F3, F3-C3, C3-P3, P3-O1, Fp2-F4, F4-C4, C4-P4, P4-O2]",
	"--set", "scale.method=zscore", "--set", "bandpass=[1, 40]", "--set", "notch=null", "--set", "rate=100",
	"--set", "crop.max_seconds=120",
}

var notInNames = regexp.MustCompile(`[^A-Za-z0-9]+`)

// NewSource returns the source for a folder or, for "", generates one.
func NewSource(folder string) (Source, error) {
	if folder != "" {
		absolute, err := filepath.Abs(folder)
		name := notInNames.ReplaceAllString("demo-"+filepath.Base(absolute), "-")
		return Source{Folder: folder, Name: name[:min(len(name), 40)], IngestFlags: smallWindows}, err
	}
	cache, err := lake.CacheDir()
	if err != nil {
		cache = filepath.Join(os.TempDir(), "eeglake")
	}
	s := Source{
		Folder: filepath.Join(cache, "generated"), Name: "demo", Generated: true,
		IngestFlags: append([]string{"--subject-pattern", synth.DemoSubjectPattern}, smallWindows...),
	}
	return s, generate(s.Folder)
}

// generate leaves a folder alone that it has written before, so that a second ingest finds nothing new.
func generate(folder string) error {
	if _, err := os.Stat(folder); err == nil {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(folder), 0o777); err != nil {
		return err
	}
	partial, err := os.MkdirTemp(filepath.Dir(folder), "partial-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(partial)
	if err := synth.Demo(partial, synth.DemoOptions{}); err != nil {
		return err
	}
	err = os.Rename(partial, folder)
	if _, missing := os.Stat(folder); missing == nil {
		return nil // ours, or that of another demo which was faster
	}
	return err
}
