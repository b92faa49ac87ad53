package recording

import (
	"errors"
	"fmt"

	"github.com/eeglake/eeglake/edf"
)

// Signal describes one channel of a recording.
type Signal struct {
	Label string
	Kind  Kind

	Rate            float64 // Hz; 0 if the samples are irregular
	SamplesPerFrame int
	Encoding        Encoding

	// A stored value v stands for Gain × v + Offset, in Unit. Gain is 0 if the file gives no
	// usable calibration.
	Gain, Offset float64
	Unit         string
	Range        Range

	// Position is where the electrode was measured to be, or nil: x towards the right ear, y
	// towards the nose and z up, in metres.
	Position *[3]float64

	Prefilter string // the recorder's filters, as free text
	Bad       bool   // the file marks the signal as faulty
}

// Kind is what a file says that a signal measures.
type Kind string

// The kinds of signal. Many files, and all in EDF, leave the kind to be told from the label.
const (
	Unstated Kind = ""
	EEG      Kind = "eeg" // on the scalp or within the skull
	EOG      Kind = "eog"
	ECG      Kind = "ecg"
	EMG      Kind = "emg"
	MEG      Kind = "meg"
	Trigger  Kind = "trigger" // codes and flags; no voltage, whatever the unit says
	Other    Kind = "other"
)

// Range is what the amplifier can record, as stored values and in the signal's unit. Min stands
// for StoredMin, and may be the greater. The zero value means that the file states no range.
type Range struct {
	StoredMin, StoredMax float64
	Min, Max             float64
}

// Known reports whether the file states a range.
func (r Range) Known() bool { return r.StoredMin != r.StoredMax }

// FrameBytes returns the size of the signal's samples in one frame.
func (s *Signal) FrameBytes() int { return s.SamplesPerFrame * s.Encoding.Bytes() }

// Microvolts returns the factors in µV = gain × stored + offset, or the reason why the signal is
// not a usable voltage. An unknown or blank unit is never guessed.
func (s *Signal) Microvolts() (gain, offset float64, err error) {
	factor, known := edf.MicrovoltsPer(s.Unit)
	switch {
	case s.Rate == 0:
		return 0, 0, errors.New("it has no sampling rate")
	case s.Kind == Trigger:
		return 0, 0, errors.New("it holds trigger codes")
	case s.Kind == MEG:
		return 0, 0, errors.New("it is an MEG channel")
	case s.Gain == 0:
		return 0, 0, errors.New("its physical or digital range is empty or unreadable")
	case s.Unit == "":
		return 0, 0, errors.New("it has no unit")
	case !known:
		return 0, 0, fmt.Errorf("its unit %q is not a known voltage", s.Unit)
	}
	return s.Gain * factor, s.Offset * factor, nil
}
