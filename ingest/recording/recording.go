// Package recording says what an EEG recording is, whatever file it came from: a [Header], and a
// [Reader] of its samples, events and gaps. Package format opens files as recordings.
//
// Samples are read in frames. A frame holds a whole number of samples of every signal: it is a
// data record in EDF and GDF, and one sample of each signal in most other formats.
//
// Times are seconds from the first sample, gaps included.
package recording

import (
	"time"

	"github.com/eeglake/eeglake/edf"
)

// A Reader reads one recording. It is not safe for concurrent use. Its errors do not name the
// recording's main file, which the caller knows.
type Reader interface {
	// Header returns the same header on every call. The caller may correct its signals' labels,
	// kinds, units and positions.
	Header() *Header

	// Events returns the file's events in order of their start. They may overlap, and lie outside
	// the signals. The caller may change the result.
	Events() ([]Event, error)

	// Segments returns at least one segment, in order. Frames that hold no signal, such as the
	// padding of a break, are in none.
	Segments() ([]Segment, error)

	// Repairs lists the departures from the format that were met so far, one of each kind.
	Repairs() []Repair

	// ReadFrames fills dst[i] with the stored samples that signal i has in count frames from number
	// first on, in the signal's encoding. dst[i] has exactly that length, or is nil to leave the
	// signal out. Reading forwards is the fastest order.
	ReadFrames(dst [][]byte, first, count int) error

	// Close frees what the reader has unpacked. It does not close the files.
	Close() error
}

// Header describes a recording.
type Header struct {
	// Format names the file's format and its variant, such as "EDF+C".
	Format string

	// Start is the clock time of the first sample, or zero if unknown. Where the file names no time
	// zone, it is given as UTC.
	Start time.Time

	Frames       int
	FrameSeconds float64
	Signals      []Signal

	// Age, in years, and Sex are as the file states them, if it does.
	Age *float64
	Sex string
	// Mains is the power line's frequency in Hz, or 0 if the file does not state it.
	Mains float64

	// EventsAmongSamples and GapsAmongSamples tell that these are stored between the samples, so
	// that the whole file has to be read to find them.
	EventsAmongSamples, GapsAmongSamples bool
}

// Seconds returns the length of the signals, without any gaps.
func (h *Header) Seconds() float64 { return float64(h.Frames) * h.FrameSeconds }

// Duration returns a segment's length in seconds.
func (h *Header) Duration(s Segment) float64 { return float64(s.Frames) * h.FrameSeconds }

// End returns the time at which a segment ends.
func (h *Header) End(s Segment) float64 { return s.Start + h.Duration(s) }

// A Segment is a run of frames that were recorded without a break. After a join of unknown length,
// a segment starts when the one before it ends.
type Segment struct {
	FirstFrame, Frames int
	Start              float64
}

// Event is a labelled moment or interval.
type Event struct {
	Start    float64 `json:"start_s"`
	Duration float64 `json:"duration_s"`
	Label    string  `json:"label"`
	Channel  string  `json:"channel,omitempty"` // empty for all channels
}

// End returns the time at which the event ends.
func (e Event) End() float64 { return e.Start + e.Duration }

// Repair is a departure from a format's rules, and what was made of it.
type Repair = edf.Repair
