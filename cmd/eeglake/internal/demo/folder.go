package demo

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"

	"github.com/eeglake/eeglake/internal/synth"
)

// Notice goes with generated recordings, so that nobody takes them for a real corpus.
const Notice = "This EEG is synthetic: it was recorded from nobody, and a score on it says nothing about real EEG."

// Contents counts what WriteFolder leaves in a folder.
type Contents struct {
	Recordings int   `json:"recordings"`
	Subjects   int   `json:"subjects"`
	Bytes      int64 `json:"bytes"`
}

// WriteFolder fills folder with the demo's recordings and a README.txt that has the Notice. It
// refuses a folder that holds anything else. What it has written before is left untouched, so that a
// second ingest finds nothing new.
func WriteFolder(folder string) (Contents, error) {
	scratch, err := os.MkdirTemp("", "eeglake-generate-")
	if err != nil {
		return Contents{}, err
	}
	defer os.RemoveAll(scratch)
	if err := synth.Demo(scratch, synth.DemoOptions{}); err != nil {
		return Contents{}, err
	}
	readme := "Written by `eeglake generate`.\n" + Notice + "\n"
	if err := os.WriteFile(filepath.Join(scratch, "README.txt"), []byte(readme), 0o666); err != nil {
		return Contents{}, err
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return Contents{}, err
	}
	generated := os.DirFS(scratch)
	whole, err := wholeFiles(folder, generated)
	if err != nil {
		return Contents{}, err
	}
	return copyMissing(folder, generated, whole)
}

// wholeFiles returns the generated files that folder has in full, and fails on any other entry. The
// start of a generated file is neither: an interrupted run leaves one.
func wholeFiles(folder string, generated fs.FS) (map[string]bool, error) {
	whole := map[string]bool{}
	existing := os.DirFS(folder)
	err := fs.WalkDir(existing, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return fmt.Errorf("%s: %w", folder, err)
		}
		foreign := fmt.Errorf("%s holds other files, such as %s; give synthetic EEG a new or empty folder", folder, name)
		ours, err := fs.Stat(generated, name)
		if err != nil || ours.Mode().Type() != entry.Type() {
			return foreign
		}
		if entry.IsDir() {
			return nil
		}
		if info, err := entry.Info(); err != nil || info.Size() > ours.Size() {
			return foreign
		}
		want, wantErr := fs.ReadFile(generated, name)
		have, haveErr := fs.ReadFile(existing, name)
		if err := errors.Join(wantErr, haveErr); err != nil {
			return fmt.Errorf("%s: %w", folder, err)
		}
		if !bytes.HasPrefix(want, have) {
			return foreign
		}
		whole[name] = len(have) == len(want)
		return nil
	})
	return whole, err
}

func copyMissing(folder string, generated fs.FS, whole map[string]bool) (Contents, error) {
	var contents Contents
	err := fs.WalkDir(generated, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		target := filepath.Join(folder, filepath.FromSlash(name))
		if entry.IsDir() {
			contents.Subjects++
			return os.MkdirAll(target, 0o777)
		}
		data, err := fs.ReadFile(generated, name)
		if err != nil {
			return err
		}
		if path.Ext(name) == ".edf" {
			contents.Recordings++
			contents.Bytes += int64(len(data))
		}
		if whole[name] {
			return nil
		}
		return os.WriteFile(target, data, 0o666)
	})
	return contents, err
}
