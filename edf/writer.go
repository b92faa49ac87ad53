package edf

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode/utf8"
)

// stampBytes is room for a record's time-keeping TAL: a year of seconds with nine decimals.
const stampBytes = len("+31622400.123456789") + len(textEnd+textEnd+"\x00")

// Writer writes a recording record by record, without seeking.
type Writer struct {
	dst         io.Writer
	header      Header
	annotations [][]byte // TALs, spread evenly over the records
	origin      float64
	record      []byte
	written     int
	skipped     float64
}

// NewWriter writes the header h, which must count the records that will follow. Annotations need
// one of the plus formats.
//
// The header has eight characters for a number, so physical ranges are rounded to fit; samples are
// converted with the rounded ones. In a plus format, blank Patient and Recording fields get the
// standard's marks for "unknown". A zero Start is written as 1 January 1985, the first date there is.
func NewWriter(dst io.Writer, h Header, annotations []Annotation) (*Writer, error) {
	h.Signals = slices.Clone(h.Signals)
	if err := h.fitForWriting(); err != nil {
		return nil, err
	}
	w := &Writer{dst: dst, header: h, origin: float64(h.Start.Nanosecond()) / 1e9}
	stored := h.Signals
	switch {
	case h.Format.plus():
		signal, err := w.planAnnotations(annotations)
		if err != nil {
			return nil, err
		}
		stored = append(slices.Clip(stored), signal)
	case len(annotations) > 0 || w.origin != 0:
		return nil, fmt.Errorf("annotations and fractions of a second in the start time need %[1]s+C, not %[1]s", h.Format)
	}

	var recordBytes int
	for _, s := range stored {
		recordBytes += s.SamplesPerRecord * h.Format.SampleBytes()
	}
	if len(stored) == 0 || len(stored) > MaxSignals || recordBytes > MaxRecordBytes {
		return nil, fmt.Errorf("a file needs 1 to %d signals, and records of at most %d MiB", MaxSignals, MaxRecordBytes>>20)
	}
	w.record = make([]byte, recordBytes)
	block, err := h.encode(stored)
	if err != nil {
		return nil, err
	}
	if _, err := dst.Write(block); err != nil {
		return nil, err
	}
	return w, nil
}

// planAnnotations encodes the annotations, and returns a signal that has room for them.
func (w *Writer) planAnnotations(annotations []Annotation) (Signal, error) {
	for _, a := range annotations {
		timed := math.Abs(a.Onset) <= MaxSeconds && a.Duration >= 0 && a.Duration <= MaxSeconds
		if !timed || a.Text == "" || !utf8.ValidString(a.Text) || strings.ContainsAny(a.Text, "\x00"+textEnd+durationMark) {
			return Signal{}, fmt.Errorf("the annotation %q at %g s needs a valid time, and UTF-8 text without the bytes 0, 20 and 21",
				a.Text, a.Onset)
		}
		a.Onset += w.origin
		w.annotations = append(w.annotations, appendTAL(nil, a))
	}
	var longest int
	for record := range w.header.Records {
		longest = max(longest, len(w.annotationsOf(record)))
	}
	format := w.header.Format
	width := format.SampleBytes()
	lowest, highest := format.digitalRange()
	return Signal{
		Label:       string(format.family()) + " Annotations",
		PhysicalMin: -1, PhysicalMax: 1,
		DigitalMin: lowest, DigitalMax: highest,
		SamplesPerRecord: (stampBytes + longest + width - 1) / width,
	}, nil
}

func (w *Writer) annotationsOf(record int) []byte {
	share := (len(w.annotations) + w.header.Records - 1) / w.header.Records
	first := min(record*share, len(w.annotations))
	return slices.Concat(w.annotations[first:min(first+share, len(w.annotations))]...)
}

// WriteRecord writes the next record, given SamplesPerRecord values for each signal, in its unit.
// Values beyond the physical range are clipped to it.
func (w *Writer) WriteRecord(samples [][]float32) error {
	h := &w.header
	if w.written == h.Records {
		return fmt.Errorf("all %d records that the header counts are already written", h.Records)
	}
	if len(samples) != len(h.Signals) {
		return fmt.Errorf("got samples for %d signals instead of %d", len(samples), len(h.Signals))
	}
	rest := w.record
	width := h.Format.SampleBytes()
	for i := range h.Signals {
		if err := h.Signals[i].encode(rest, samples[i], width); err != nil {
			return fmt.Errorf("record %d, signal %q: %w", w.written+1, h.Signals[i].Label, err)
		}
		rest = rest[len(samples[i])*width:]
	}
	if h.Format.plus() {
		clear(rest)
		start := w.origin + w.skipped + float64(w.written)*h.RecordSeconds
		copy(rest, append(appendTAL(nil, Annotation{Onset: start}), w.annotationsOf(w.written)...))
	}
	w.written++
	_, err := w.dst.Write(w.record)
	return err
}

func (s *Signal) encode(dst []byte, samples []float32, width int) error {
	if len(samples) != s.SamplesPerRecord {
		return fmt.Errorf("got %d samples instead of %d", len(samples), s.SamplesPerRecord)
	}
	gain, offset, _ := s.Calibration()
	lowest := float64(s.DigitalMin)
	highest := float64(s.DigitalMax)
	for i, v := range samples {
		exact := (float64(v) - offset) / gain
		switch {
		case math.IsNaN(exact):
			return errors.New("the format cannot store NaN")
		case exact < lowest:
			exact = lowest
		case exact > highest:
			exact = highest
		}
		digital := int32(math.RoundToEven(exact))
		dst[i*width] = byte(digital)
		dst[i*width+1] = byte(digital >> 8)
		if width == 3 {
			dst[i*width+2] = byte(digital >> 16)
		}
	}
	return nil
}

// Skip leaves a gap before the next record. It needs EDF+D or BDF+D, and a record before the gap.
func (w *Writer) Skip(seconds float64) error {
	if !w.header.Format.allowsGaps() || w.written == 0 {
		return errors.New("a gap needs the format EDF+D or BDF+D, and a record before it")
	}
	if ok := seconds >= 0 && w.header.Seconds()+w.skipped+seconds < MaxSeconds; !ok {
		return fmt.Errorf("a gap of %g s is negative, or makes the recording longer than a year", seconds)
	}
	w.skipped += seconds
	return nil
}

// Close reports an error if records are missing. It does not close the underlying writer.
func (w *Writer) Close() error {
	if w.written != w.header.Records {
		return fmt.Errorf("only %d of %d records were written", w.written, w.header.Records)
	}
	return nil
}

func (f Format) digitalRange() (lowest, highest int) {
	half := 1 << (8*f.SampleBytes() - 1)
	return -half, half - 1
}

// fitForWriting checks h, and changes it to what a reader will find in the file.
func (h *Header) fitForWriting() error {
	if !slices.Contains([]Format{EDF, EDFPlusC, EDFPlusD, BDF, BDFPlusC, BDFPlusD}, h.Format) {
		return fmt.Errorf("unknown format %q", h.Format)
	}
	timed := h.RecordSeconds > 0 || h.RecordSeconds == 0 && len(h.Signals) == 0
	if h.Records < 1 || !timed || h.Seconds() > MaxSeconds {
		return fmt.Errorf("cannot write %d records of %g s", h.Records, h.RecordSeconds)
	}
	if _, stored := formatNumber(h.RecordSeconds); stored != h.RecordSeconds {
		return fmt.Errorf("a record duration of %g s does not fit in the header's eight characters", h.RecordSeconds)
	}
	lowest, highest := h.Format.digitalRange()
	for i := range h.Signals {
		s := &h.Signals[i]
		_, s.PhysicalMin = formatNumber(s.PhysicalMin)
		_, s.PhysicalMax = formatNumber(s.PhysicalMax)
		_, _, calibrated := s.Calibration()
		switch {
		case isAnnotationLabel(s.Label):
			return fmt.Errorf("the label %q is reserved", s.Label)
		case s.SamplesPerRecord < 1 || s.SamplesPerRecord > MaxRecordBytes || h.Rate(i) > MaxRate:
			return fmt.Errorf("signal %q cannot have %d samples per record", s.Label, s.SamplesPerRecord)
		case !calibrated || s.DigitalMin > s.DigitalMax || s.DigitalMin < lowest || s.DigitalMax > highest:
			return fmt.Errorf("signal %q needs a physical range, and a digital range within %d to %d", s.Label, lowest, highest)
		}
	}
	if h.Format.plus() {
		h.Patient = cmp.Or(h.Patient, "X X X X")
		h.Recording = cmp.Or(h.Recording, "Startdate "+formatStartdate(h.Start)+" X X X")
	}
	return nil
}
