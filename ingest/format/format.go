// Package format opens EEG files as recordings: EDF and BDF, BrainVision, EEGLAB, GDF and FIF.
// Each format is a package under internal, and one entry in this package's list.
package format

import (
	"bytes"
	"errors"
	"iter"
	"regexp"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/ingest/format/internal/base"
	"github.com/eeglake/eeglake/ingest/format/internal/brainvision"
	edfformat "github.com/eeglake/eeglake/ingest/format/internal/edf"
	"github.com/eeglake/eeglake/ingest/format/internal/eeglab"
	"github.com/eeglake/eeglake/ingest/format/internal/fif"
	"github.com/eeglake/eeglake/ingest/format/internal/gdf"
	"github.com/eeglake/eeglake/ingest/format/internal/stored"
	"github.com/eeglake/eeglake/ingest/recording"
)

type format struct {
	extensions []string // of the main file, in lower case
	magic      string   // what that starts with, if it can be known under another extension
	open       func(files recording.Opener, name string) (recording.Reader, error)

	// openCompanions opens the recording's other files, and reads as little as it can to find them.
	// It is not called in a folder without a file that has one of companionExtensions.
	openCompanions      func(files recording.Opener, name string) error
	companionExtensions []string
}

// The first format is also tried on a file that nothing else fits.
var formats = []format{
	{extensions: []string{".edf", ".bdf", ".edf+", ".bdf+"}, open: edfformat.Open},
	{extensions: []string{".vhdr"}, open: brainvision.Open, openCompanions: brainvision.OpenCompanions},
	{
		extensions: []string{".set"}, open: eeglab.Open,
		openCompanions: eeglab.OpenCompanions, companionExtensions: []string{".fdt", ".dat"},
	},
	{extensions: []string{".gdf", ".gdf1", ".gdf2"}, magic: gdf.Magic, open: gdf.Open},
	{extensions: []string{".fif", ".fif.gz"}, magic: fif.Magic, open: fif.Open, openCompanions: fif.OpenCompanions},
}

// notRaw matches the names that MNE gives to FIF files of other things than recordings.
var notRaw = regexp.MustCompile(`(?i)[-_](annot|ave|bem|bem-sol|cov|dig|epo|eve|fiducials|fwd|head|ica|info|inv|proj|src|trans)` +
	`(-\d+)?\.fif(\.gz)?$`)

func hasExtension(name string, extensions []string) bool {
	name = strings.ToLower(name)
	return slices.ContainsFunc(extensions, func(extension string) bool { return strings.HasSuffix(name, extension) })
}

func find(name string) (f format, known bool) {
	i := slices.IndexFunc(formats, func(f format) bool { return hasExtension(name, f.extensions) })
	return formats[max(i, 0)], i >= 0
}

// IsRecording reports whether a file is named like the main file of a recording.
func IsRecording(name string) bool {
	_, known := find(name)
	return known && !notRaw.MatchString(name)
}

// Open reads the header of the recording whose main file has that name. It opens all of the
// recording's files, each once.
func Open(files recording.Opener, name string) (recording.Reader, error) {
	files = checked(files)
	f, _ := find(name)
	reader, err := f.open(files, name)
	if err == nil {
		return reader, nil
	}
	if main, openErr := files(name); openErr == nil {
		for _, other := range formats {
			if other.magic != "" && other.magic != f.magic && bytes.HasPrefix(start(main, len(other.magic)), []byte(other.magic)) {
				return other.open(files, name)
			}
		}
	}
	return nil, err
}

// Companions finds the other files of the recording whose main file has that name. folder yields
// the names of all files beside it. A file that it cannot do without, or whose loss costs its
// events, is returned as missing.
func Companions(files recording.Opener, name string, folder iter.Seq[string]) (found []string, missing string, err error) {
	f, _ := find(name)
	if f.openCompanions == nil || f.companionExtensions != nil && !anyHasExtension(folder, f.companionExtensions) {
		return nil, "", nil
	}
	err = f.openCompanions(func(other string) (recording.File, error) {
		file, err := files(other)
		if err == nil && other != name && !slices.Contains(found, other) {
			found = append(found, other)
		}
		return file, err
	}, name)
	if absent, ok := errors.AsType[*base.MissingError](err); ok {
		return found, absent.Name, nil
	}
	return found, "", err
}

func anyHasExtension(names iter.Seq[string], extensions []string) bool {
	for name := range names {
		if hasExtension(name, extensions) {
			return true
		}
	}
	return false
}

// FromEDF returns an open EDF or BDF file as a recording.
func FromEDF(file *edf.Reader) recording.Reader { return edfformat.New(file) }

// pointers are the short texts that version control leaves in place of a large file.
var pointers = []struct{ prefix, advice string }{
	{"version https://git-lfs", "it is a Git LFS pointer; run `git lfs pull`"},
	{"/annex/objects/", "it is a git-annex pointer; run `datalad get` or `git annex get`"},
}

// checked opens each file once, and refuses pointers, which could pass for a few samples.
func checked(files recording.Opener) recording.Opener {
	const longestPointer = 1024
	opened := make(map[string]recording.File)
	return func(name string) (file recording.File, err error) {
		if opened[name] == nil {
			if file, err = files(name); err != nil {
				return nil, err
			}
			opened[name] = file
		}
		file = opened[name]
		for _, pointer := range pointers {
			if file.Size() <= longestPointer && string(start(file, len(pointer.prefix))) == pointer.prefix {
				return nil, errors.New(pointer.advice)
			}
		}
		return file, nil
	}
}

// start returns a file's first bytes, or nil if they cannot be read.
func start(file recording.File, n int) []byte {
	data := make([]byte, n)
	if stored.ReadFull(file, data, 0) != nil {
		return nil
	}
	return data
}
