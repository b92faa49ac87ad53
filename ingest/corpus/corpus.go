// Package corpus knows how collections of EEG recordings are laid out: which files are recordings,
// whose they are, which split they belong to, and where their labels are.
//
// It works in two steps. [Source.Scan] lists the recordings from their paths and a few shared
// tables, without opening them. [Source.Describe] then adds what one opened file and its sidecars
// say. Each file is recognised by its own name and surroundings, so a part of a corpus, a single
// file or a renamed top folder gives the same ids and labels as the whole.
package corpus

import (
	"errors"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/ingest/recording"
)

// A reader knows one corpus, or a family of them.
type reader struct {
	names []string
	// claim fills in the identity of the files that it recognises, and calls take on them. With
	// forced set to one of names, it needs less evidence.
	claim func(s *scan, files []*candidate, forced string) error
	// fits is set by a reader that is younger than some datasets, which hold its files as generic
	// ones. It tells those files by their names; see staysGeneric.
	fits func(c *candidate) bool
	// describe adds what an opened file and its sidecars say.
	describe func(d *description) error
}

// readers are asked in turn about the files that are still unclaimed.
var readers = []reader{
	bids,
	temple,
	nmt,
	eegmmidb,
	sleepEDF,
	chbMIT,
	p300,
	eegmat,
	bciIV,
	generic,
}

// The values of [Options].Corpus that name no corpus.
const (
	Auto    = "auto"    // recognise each file by itself
	Generic = "generic" // take any file, with its path for an id and its annotations for labels
)

// ErrNoRecordings is the error for a source that has nothing to read.
var ErrNoRecordings = errors.New("no recording to read")

// Names returns the values that [Options].Corpus takes.
func Names() []string {
	names := []string{Auto}
	for _, r := range readers {
		names = append(names, r.names...)
	}
	return names
}

// Options say how a source is read. The zero value works.
type Options struct {
	// Corpus is one of Names; empty means Auto.
	Corpus string `json:"corpus,omitempty"`
	// Name is the corpus name of generic and BIDS files; empty means the source folder's name.
	Name string `json:"name,omitempty"`
	// Labels is the location of a CSV or TSV file with a row per subject, recording, interval or
	// window, or of an EDF+ file of annotations. With {name} in it, it names a file beside each
	// recording. Its labels replace the corpus's own.
	Labels string `json:"labels,omitempty"`
	// LabelColumn is the heading of the labels in that file, or else in BIDS's events.tsv.
	LabelColumn string `json:"label_column,omitempty"`
	// SubjectPattern finds the subject in a generic file's path. It is a template such as
	// "{subject}/*.edf", which may also hold {session}, {label} and {split}, or a regular
	// expression with a group.
	SubjectPattern string `json:"subject_pattern,omitempty"`
	// Unit is the unit of the signals whose header gives none, or an unknown one, such as "uV".
	// In the form "mV=uV" it says that EEG whose header gives the first unit is in the second.
	Unit string `json:"unit,omitempty"`
}

// The splits.
const (
	Train = "train"
	Val   = "val"
	Test  = "test"
)

// Recording is one recording of a corpus. It survives a round trip through JSON, so that one machine can
// scan and another describe.
type Recording struct {
	// Path is relative to the source's folder, with forward slashes.
	Path string `json:"path"`
	// Companions names the recording's other files, which are in the same folder. Size and Stamp cover them too.
	Companions []string `json:"companions,omitempty"`
	Size       int64    `json:"size"`
	// Stamp changes when the file is rewritten, and LabelStamp when its sidecars or its rows in a
	// shared table do.
	Stamp      string `json:"stamp"`
	LabelStamp string `json:"label_stamp,omitempty"`

	// Layout is the one of Names that the file was recognised as. Corpus is the same, but for
	// generic and BIDS files.
	Layout string `json:"layout"`
	Corpus string `json:"corpus"`
	// ID, Subject and Session start with the corpus's name and a slash; the Temple corpora share
	// the prefix "tuh" for the last two. One person has one Subject.
	ID      string `json:"id"`
	Subject string `json:"subject"`
	Session string `json:"session"`
	// Split is the corpus's own, or empty. OwnVal tells that the corpus has a validation split, so
	// that none needs to be taken from its training split.
	Split  string `json:"split,omitempty"`
	OwnVal bool   `json:"own_val,omitempty"`

	// Attributes and Citation are stored beside the windows, which do not depend on them.
	Attributes []Attribute `json:"attributes,omitempty"`
	Citation   Citation    `json:"citation,omitzero"`

	// The remaining fields carry to Describe what Scan found.
	Known      Facts    `json:"known,omitzero"`
	Sidecars   []string `json:"sidecars,omitempty"` // relative like Path, but may lie above the source
	UserLabels bool     `json:"user_labels,omitempty"`
	Unit       string   `json:"unit,omitempty"`
	Problem    string   `json:"problem,omitempty"` // why the file cannot be used

	LabelFile   *labelSource `json:"label_file,omitempty"`
	LabelColumn string       `json:"label_column,omitempty"`
}

// Facts are what is known about a recording besides its signals.
type Facts struct {
	// Label applies to the whole recording.
	Label  string  `json:"label,omitempty"`
	Events []Event `json:"events,omitempty"`
	// LabelsMissing tells that the recording should have labels, but they were not found. The
	// absence of an event then says nothing.
	LabelsMissing bool `json:"labels_missing,omitempty"`

	Age   *float64 `json:"age,omitempty"`   // in years
	Sex   string   `json:"sex,omitempty"`   // "female", "male", "other" or empty
	Mains float64  `json:"mains,omitempty"` // in Hz; 0 if unknown
}

// Event is a labelled moment or interval, in seconds from the first sample.
type Event = recording.Event

// Details are the facts about an opened recording. Events are in order of their start.
type Details struct {
	Facts
	// BadChannels holds the labels of the signals that a sidecar marks as bad.
	BadChannels []string `json:"bad_channels,omitempty"`
	// WindowColumn is the heading under which the user's events name single windows, if they do.
	WindowColumn string `json:"window_column,omitempty"`
	// Reviewed tells that a label file speaks of the recording, so that it has no events if none is listed.
	Reviewed bool `json:"-"`
	// Joins are the moments at which pieces of signal were joined, and the intervals that hold padding.
	Joins []Event `json:"-"`
	// Repairs covers the file and its sidecars.
	Repairs []recording.Repair `json:"repairs,omitempty"`
}

// Listing accounts for the recordings in a source.
type Listing struct {
	Recordings []Recording `json:"recordings"` // in order of Path
	Skipped    []Skipped   `json:"skipped"`
	// Warnings sum up, for the user, what was skipped or assumed.
	Warnings []string `json:"warnings"`
}

// Skipped is a file that looks like a recording but is not listed as one, or an unreadable folder.
type Skipped struct {
	Path   string `json:"path"`
	Kind   string `json:"kind"`
	Reason string `json:"reason"`
	// Subject is known only for a Duplicate.
	Subject string `json:"subject,omitempty"`
}

// The kinds of [Skipped].
const (
	OtherFormat = "other_format" // not read, or read in another format
	Duplicate   = "duplicate"    // an earlier file has the same id
	Excluded    = "excluded"     // hidden, derived, or not of the corpus that was asked for
	Unreadable  = "unreadable"
	NotEEG      = "not_eeg" // named as a recording of the heart, the muscles or motion
)

// CanonicalSubject returns the subject id under which a person is stored, given any of their ids:
// "chbmit/chb21" is "chbmit/chb01", and "tuab/00000258" is "tuh/aaaaaajy".
func CanonicalSubject(id string) string {
	corpus, person, _ := strings.Cut(id, "/")
	switch {
	case corpus == chbMITName && person != "":
		return chbMITSubject(person)
	case (corpus == templePrefix || slices.Contains(templeNames, corpus)) && templeSubjectID.MatchString(person):
		return templeSubject(person)
	}
	return id
}
