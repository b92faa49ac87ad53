// Package edf reads and writes the European Data Format and its relatives: EDF, EDF+, BDF and BDF+.
//
// A file is a header followed by data records. Every record covers the same length of time and
// holds each signal's samples in turn, as little-endian integers of two bytes (EDF) or three (BDF).
//
// Times are seconds from the first sample, gaps included. A [Reader] accepts the departures from
// the standard that real files show where their meaning is certain, lists each as a [Repair], and
// refuses the rest.
package edf

import (
	"strings"
	"time"
)

// A file that claims more than these limits is refused before anything is allocated for it.
const (
	MaxSignals         = 4096
	MaxRecordBytes     = 256 << 20
	MaxRate            = 1e6             // Hz
	MaxSeconds         = 366 * 24 * 3600 // of a recording, gaps included
	MaxAnnotations     = 1_000_000
	MaxAnnotationBytes = 64 << 20 // of all texts together
)

// Format is a member of the EDF family.
type Format string

// The plus formats carry annotations. C stands for contiguous; D allows gaps between records.
const (
	EDF      Format = "EDF"
	EDFPlusC Format = "EDF+C"
	EDFPlusD Format = "EDF+D"
	BDF      Format = "BDF"
	BDFPlusC Format = "BDF+C"
	BDFPlusD Format = "BDF+D"
)

// SampleBytes returns the size of one sample: 2 for EDF, 3 for BDF.
func (f Format) SampleBytes() int {
	if f.family() == BDF {
		return 3
	}
	return 2
}

func (f Format) family() Format {
	family, _, _ := strings.Cut(string(f), "+")
	return Format(family)
}

func (f Format) plus() bool       { return f != f.family() }
func (f Format) allowsGaps() bool { return f == EDFPlusD || f == BDFPlusD }

// Header describes a recording.
type Header struct {
	Format Format

	// Patient and Recording are free text, and may identify a person.
	Patient, Recording string

	// Start is the clock time of the first sample, or zero if unknown. Files name no time zone, so
	// it is given as UTC.
	Start time.Time

	Records       int
	RecordSeconds float64

	// Signals leaves out the pseudo-signals in which a file stores its annotations.
	Signals []Signal
}

// Seconds returns the length of the signals, without any gaps.
func (h *Header) Seconds() float64 { return float64(h.Records) * h.RecordSeconds }

// Rate returns the sampling rate of signal i in Hz, or 0 if the records have no duration.
func (h *Header) Rate(i int) float64 {
	if h.RecordSeconds == 0 {
		return 0
	}
	return float64(h.Signals[i].SamplesPerRecord) / h.RecordSeconds
}

// Annotation is a text tied to a moment or an interval of the recording.
type Annotation struct {
	Onset    float64 `json:"start_s"`
	Duration float64 `json:"duration_s"`
	Text     string  `json:"text"`
}

// Segment is a run of records without a gap.
type Segment struct {
	FirstRecord int     `json:"first_record"`
	Records     int     `json:"records"`
	Start       float64 `json:"start_s"`
}

// Repair is a departure from the standard, and what was made of it.
type Repair struct {
	Kind   string `json:"kind"`   // a fixed name to count by, such as "record_count"
	Detail string `json:"detail"` // never quotes the patient or recording field
}

func (r Repair) String() string { return r.Kind + ": " + r.Detail }
