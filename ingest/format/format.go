// Package format opens EEG files as recordings. Each format is a package under internal, and one
// entry in this package's list.
package format

import (
	"path"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/edf"
	edfformat "github.com/eeglake/eeglake/ingest/format/internal/edf"
	"github.com/eeglake/eeglake/ingest/recording"
)

type format struct {
	extensions []string // of the main file, in lower case
	open       func(files recording.Opener, name string) (recording.Reader, error)
}

// The first format is also tried on a file with an unknown extension.
var formats = []format{
	{extensions: []string{".edf", ".bdf", ".edf+", ".bdf+"}, open: edfformat.Open},
}

func find(name string) (f format, known bool) {
	extension := strings.ToLower(path.Ext(name))
	i := slices.IndexFunc(formats, func(f format) bool { return slices.Contains(f.extensions, extension) })
	return formats[max(i, 0)], i >= 0
}

// IsRecording reports whether a file is named like the main file of a recording.
func IsRecording(name string) bool {
	_, known := find(name)
	return known
}

// Open reads the header of the recording whose main file has that name.
func Open(files recording.Opener, name string) (recording.Reader, error) {
	f, _ := find(name)
	return f.open(files, name)
}

// FromEDF returns an open EDF or BDF file as a recording.
func FromEDF(file *edf.Reader) recording.Reader { return edfformat.New(file) }
