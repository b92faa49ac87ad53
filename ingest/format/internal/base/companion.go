package base

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/ingest/recording"
)

// MissingError is the error for a file that belongs to a recording and is not in its folder.
type MissingError struct{ Role, Name string }

func (e *MissingError) Error() string {
	return fmt.Sprintf("its %s %q is missing; put it in the same folder", e.Role, e.Name)
}

// Unwrap returns fs.ErrNotExist.
func (e *MissingError) Unwrap() error { return fs.ErrNotExist }

// Companion opens the first of the names that is there, and returns its name too. Headers go on
// naming a file after all were renamed, so the later names are those that it would then have. Any
// folder in a name is from another machine, and is ignored. A MissingError has the first name.
func Companion(files recording.Opener, role string, names ...string) (recording.File, string, error) {
	var tried []string
	for _, name := range names {
		name = FileName(name)
		if name == "" || slices.Contains(tried, name) {
			continue
		}
		tried = append(tried, name)
		file, err := files(name)
		if err == nil {
			return file, name, nil
		}
		if !errors.Is(err, fs.ErrNotExist) {
			return nil, "", fmt.Errorf("its %s %q: %w", role, name, err)
		}
	}
	return nil, "", &MissingError{role, append(tried, "")[0]}
}

// FileName returns the last part of a Unix or Windows path, or "" if that can be no file's name.
func FileName(location string) string {
	name := location[strings.LastIndexAny(location, `/\`)+1:]
	const longest = 255
	if name == "." || name == ".." || len(name) > longest || strings.ContainsRune(name, 0) {
		return ""
	}
	return name
}

// Stem returns a name without its extension.
func Stem(name string) string { return strings.TrimSuffix(name, path.Ext(name)) }

// NoteRenamed records that a companion was found under another name than the header gives.
func (r *Recording) NoteRenamed(stated, found string) {
	if stated != "" && FileName(stated) != found {
		r.Note("renamed_file", "the header names %q, which is not there; %q was read", FileName(stated), found)
	}
}
