package edf

import (
	"errors"
	"fmt"
	"math"
	"strings"
)

// Signal describes one channel of a recording.
type Signal struct {
	Label      string
	Transducer string
	Unit       string
	Prefilter  string

	// The stored integers DigitalMin and DigitalMax stand for PhysicalMin and PhysicalMax, in Unit.
	// PhysicalMin may be the greater, which inverts the signal.
	PhysicalMin, PhysicalMax float64
	DigitalMin, DigitalMax   int

	SamplesPerRecord int
}

// Calibration returns the factors in physical = gain × digital + offset. If the signal's ranges
// define no such line, it returns 1, 0 and false.
func (s *Signal) Calibration() (gain, offset float64, ok bool) {
	gain = (s.PhysicalMax - s.PhysicalMin) / float64(s.DigitalMax-s.DigitalMin)
	offset = s.PhysicalMin - gain*float64(s.DigitalMin)
	// The bound keeps every 24-bit sample finite in float32, even after volts become microvolts.
	const largest = 1e20
	if gain != 0 && math.Abs(gain) < largest && math.Abs(offset) < largest {
		return gain, offset, true
	}
	return 1, 0, false
}

// IsStatus reports whether the signal holds trigger codes and device flags, as BioSemi's "Status"
// does. Such a signal is no voltage, whatever its unit says.
func (s *Signal) IsStatus() bool {
	return strings.EqualFold(s.Label, "status") || strings.EqualFold(s.Label, "trigger")
}

// Microvolts returns the factors in µV = gain × digital + offset for signal i, or the reason why it
// is not a usable voltage. An unknown or blank unit is never guessed.
func (h *Header) Microvolts(i int) (gain, offset float64, err error) {
	s := &h.Signals[i]
	gain, offset, calibrated := s.Calibration()
	factor, known := MicrovoltsPer(s.Unit)
	switch {
	case h.Rate(i) == 0:
		return 0, 0, errors.New("it has no sampling rate")
	case s.IsStatus():
		return 0, 0, errors.New("it holds trigger codes")
	case !calibrated:
		return 0, 0, errors.New("its physical or digital range is empty or unreadable")
	case s.Unit == "":
		return 0, 0, errors.New("it has no unit")
	case !known:
		return 0, 0, fmt.Errorf("its unit %q is not a known voltage", s.Unit)
	}
	return gain * factor, offset * factor, nil
}

// microvoltsPerPrefix is keyed in lower case. Besides the micro sign and the Greek mu it has the
// forms that those take when UTF-8 is mistaken for Latin-1, and code page 437's when read as Latin-1.
var microvoltsPerPrefix = map[string]float64{
	"":  1e6,
	"m": 1e3, "milli": 1e3,
	"u": 1, "micro": 1, "\u00b5": 1, "\u03bc": 1, "â\u00b5": 1, "î¼": 1, "æ": 1,
	"n": 1e-3, "nano": 1e-3,
}

// MicrovoltsPer returns the number of microvolts in a unit such as "mV", "µV" or "uv".
func MicrovoltsPer(unit string) (float64, bool) {
	unit = strings.ToLower(strings.ReplaceAll(unit, " ", ""))
	// "microvol" and "millivol" are what fits in the header's eight bytes.
	for _, volt := range []string{"volts", "volt", "vol", "v"} {
		if prefix, ok := strings.CutSuffix(unit, volt); ok {
			factor, known := microvoltsPerPrefix[prefix]
			return factor, known
		}
	}
	return 0, false
}
