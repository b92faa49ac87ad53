// Package synth generates EEG-like recordings for the demo, the tests and the benchmarks: a 1/f
// background that neighbouring electrodes share, a waxing and waning alpha rhythm, blinks and mains
// hum. The same description always gives the same file, in memory that does not grow with its length.
package synth

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/eeglake/eeglake/edf"
)

// Recording describes a file to generate. Only Seconds is required.
type Recording struct {
	Seconds  int
	Rate     int      // Hz; 0 means 250
	Channels []string // labels; nil means TenTwenty
	Seed     uint64

	// Amplitudes are microvolts. The background's RMS is about 15.
	Alpha           float64 // RMS at the back of the head
	AlphaHz         float64 // 0 means 10
	Hum             float64 // typical peak
	MainsHz         float64 // 0 means 60
	BlinksPerMinute float64

	// Format defaults to the simplest kind of EDF that holds the annotations and gaps.
	Format      edf.Format
	Patient     string
	Annotations []edf.Annotation
	Gaps        map[int]float64 // seconds of pause, by the seconds of signal before it
}

// TenTwenty is the 19 sites of the 10-20 system and the ears.
var TenTwenty = []string{
	"Fp1", "Fp2", "F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2",
	"F7", "F8", "T3", "T4", "T5", "T6", "A1", "A2", "Fz", "Cz", "Pz",
}

// File writes r to path, and makes the folders above it.
func File(path string, r Recording) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriterSize(file, 1<<18)
	return errors.Join(Write(buffered, r), buffered.Flush(), file.Close())
}

// Write writes r in records of one second.
func Write(dst io.Writer, r Recording) error {
	r.setDefaults()
	w, err := edf.NewWriter(dst, r.header(), r.Annotations)
	if err != nil {
		return err
	}
	h := newHead(r)
	for second := range r.Seconds {
		if pause, ok := r.Gaps[second]; ok {
			if err := w.Skip(pause); err != nil {
				return err
			}
		}
		if err := w.WriteRecord(h.nextSecond()); err != nil {
			return err
		}
	}
	return w.Close()
}

func (r *Recording) setDefaults() {
	r.Rate = cmp.Or(r.Rate, 250)
	r.AlphaHz = cmp.Or(r.AlphaHz, 10)
	r.MainsHz = cmp.Or(r.MainsHz, 60)
	if r.Channels == nil {
		r.Channels = TenTwenty
	}
	switch {
	case r.Format != "":
	case len(r.Gaps) > 0:
		r.Format = edf.EDFPlusD
	case len(r.Annotations) > 0:
		r.Format = edf.EDFPlusC
	default:
		r.Format = edf.EDF
	}
}

func (r *Recording) header() edf.Header {
	h := edf.Header{
		Format:        r.Format,
		Patient:       r.Patient,
		Recording:     "Startdate 01-JAN-2020 X X generated",
		Start:         time.Date(2020, time.January, 1, 9, 0, 0, 0, time.UTC),
		Records:       r.Seconds,
		RecordSeconds: 1,
	}
	for _, label := range r.Channels {
		h.Signals = append(h.Signals, edf.Signal{
			Label: label, Unit: "uV", SamplesPerRecord: r.Rate,
			PhysicalMin: -3276.7, PhysicalMax: 3276.7, DigitalMin: -32767, DigitalMax: 32767,
		})
	}
	return h
}
