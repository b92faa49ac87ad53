// Package fif reads raw recordings in the FIF format of MNE and MEGIN: a tree of big-endian tags,
// with the samples in multiplexed buffers. A recording may go on in further files, any of which
// may be gzipped, and may have its events in a file beside it.
package fif

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/eeglake/eeglake/ingest/format/internal/base"
	"github.com/eeglake/eeglake/ingest/format/internal/stored"
	"github.com/eeglake/eeglake/ingest/recording"
)

const maxParts = 256

type reader struct {
	*base.Recording
	files recording.Opener
	parts []*file

	rate        float64
	channels    int     // in the file, MEG included
	kept        []int   // the channels that are signals
	firstSample float64 // the number of the first sample, counted from the measurement's start
	date        float64 // of the measurement's start, in Unix seconds; NaN if unknown
	buffers     buffers
	skips       []recording.Event
}

// Open reads the header and the events of the recording that starts in the named file.
func Open(files recording.Opener, name string) (recording.Reader, error) {
	return base.Open(func(rec *base.Recording) error {
		r := &reader{Recording: rec, files: files}
		if err := r.openParts(name); err != nil {
			return err
		}
		for _, step := range []func() error{r.checkRaw, r.readChannels, r.findBuffers, r.readInfo, r.readAnnotations, r.readEventFile} {
			if err := cmp.Or(step(), r.parts[0].err); err != nil {
				return cmp.Or(r.parts[0].err, err)
			}
		}
		r.Samples = stored.Multiplexed(&r.buffers, 0, r.buffers.sampleType, r.channels)
		r.Samples.Keep(r.kept)
		return nil
	})
}

// OpenCompanions opens the further parts of the named file, and its file of events.
func OpenCompanions(files recording.Opener, name string) error {
	r := &reader{Recording: &base.Recording{}, files: files}
	defer r.Close()
	if _, _, err := r.openEventFile(name); err != nil {
		return err
	}
	// A gzipped file would have to be unpacked to find its last tags, so its parts' names must do.
	if !strings.HasSuffix(strings.ToLower(name), ".gz") {
		return r.openParts(name)
	}
	for number := 1; number < maxParts; number++ {
		if _, _, err := base.Companion(files, "next part", partNames(name, number)...); err != nil {
			break
		}
	}
	return nil
}

// The roles of a reference to another file.
const (
	rolePrevious = 1
	roleNext     = 2
)

// reference returns the name under which a file refers to another, which may be empty.
func (f *file) reference(role float64) (name string, found bool) {
	for _, b := range f.root.all(blockRef) {
		if f.number(b.find(tagRefRole)) == role {
			return f.text(b.find(tagRefName)), true
		}
	}
	return "", false
}

func (r *reader) openParts(name string) error {
	src, err := r.files(name)
	if err != nil {
		return err
	}
	part, err := openFile(r.Recording, src, name)
	if err != nil {
		return err
	}
	if previous, continues := part.reference(rolePrevious); continues {
		return fmt.Errorf("it continues the file %q; give the recording's first file, with all others in its folder",
			base.FileName(previous))
	}
	for {
		r.parts = append(r.parts, part)
		stated, goesOn := part.reference(roleNext)
		if !goesOn {
			return part.err
		}
		if len(r.parts) == maxParts {
			return fmt.Errorf("it is split into more than %d files, which is the limit", maxParts)
		}
		names := append([]string{stated}, partNames(name, len(r.parts))...)
		src, found, err := base.Companion(r.files, "next part", names...)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(r.parts, func(earlier *file) bool { return earlier.name == found }) {
			return fmt.Errorf("its part %q comes twice; give the parts the names that they were saved under", found)
		}
		r.NoteRenamed(stated, found)
		if part, err = openFile(r.Recording, src, found); err != nil {
			return fmt.Errorf("its part %q: %w", found, err)
		}
	}
}

var (
	extension = regexp.MustCompile(`(?i)\.fif(\.gz)?$`)
	bidsSplit = regexp.MustCompile(`_split-\d+_`)
	rawSuffix = regexp.MustCompile(`(?i)[-_]?raw$`)
)

// partNames returns the usual names of a later part, of which the first has the number 1. After
// x.fif.gz, MNE writes x.fif-1.gz, while parts that were gzipped afterwards are named x-1.fif.gz.
func partNames(name string, number int) []string {
	if bidsSplit.MatchString(name) {
		return []string{bidsSplit.ReplaceAllString(name, fmt.Sprintf("_split-%02d_", number+1))}
	}
	suffix := "-" + strconv.Itoa(number)
	return []string{
		base.Stem(name) + suffix + path.Ext(name),
		extension.ReplaceAllString(name, "") + suffix + extension.FindString(name),
	}
}

// openEventFile looks for x_raw-eve.fif and x-eve.fif beside x_raw.fif. It returns nil if there is none.
func (r *reader) openEventFile(name string) (recording.File, string, error) {
	stem := extension.ReplaceAllString(name, "")
	var names []string
	for _, stem := range []string{stem, rawSuffix.ReplaceAllString(stem, "")} {
		names = append(names, stem+"-eve.fif", stem+"_eve.fif", stem+"-eve.fif.gz")
	}
	file, found, err := base.Companion(r.files, "file of events", names...)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, "", nil
	}
	return file, found, err
}

func (f *file) raw() *block { return f.root.first(blockRaw, blockContinuous, blockShielded) }

func (f *file) info() *block { return f.root.first(blockMeasurement).first(blockInfo) }

func (r *reader) checkRaw() error {
	f := r.parts[0]
	switch {
	case f.raw().kind != 0:
		return nil
	case len(f.root.all(blockEpochs))+len(f.root.all(blockEvoked)) > 0:
		return errors.New("it holds epochs or averages, and no raw recording; give the raw file that they were cut from")
	case f.cutShort:
		return errors.New("the file ends inside its header; copy or download it again")
	}
	return errors.New("it holds no raw recording")
}
