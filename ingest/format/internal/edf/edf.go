// Package edf presents EDF, EDF+, BDF and BDF+ files as recordings. A frame is a data record.
package edf

import (
	"slices"
	"sync"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/ingest/recording"
)

type reader struct {
	file   *edf.Reader
	header recording.Header
}

// Open reads the header of the named file.
func Open(files recording.Opener, name string) (recording.Reader, error) {
	src, err := files(name)
	if err != nil {
		return nil, err
	}
	file, err := edf.NewReader(src, src.Size())
	if err != nil {
		return nil, err
	}
	return New(file), nil
}

// New returns an open file as a recording.
func New(file *edf.Reader) recording.Reader {
	h := recording.Header{
		Format: string(file.Format), Start: file.Start, Frames: file.Records, FrameSeconds: file.RecordSeconds,
		EventsAmongSamples: file.Format != edf.EDF && file.Format != edf.BDF,
		GapsAmongSamples:   file.Format == edf.EDFPlusD || file.Format == edf.BDFPlusD,
	}
	h.Age, h.Sex = demographicsOf(&file.Header)
	for i := range file.Signals {
		h.Signals = append(h.Signals, signalOf(&file.Header, i))
	}
	return &reader{file, h}
}

func signalOf(h *edf.Header, i int) recording.Signal {
	s := &h.Signals[i]
	signal := recording.Signal{
		Label: s.Label, Unit: s.Unit, Prefilter: s.Prefilter, Rate: h.Rate(i), SamplesPerFrame: s.SamplesPerRecord,
		Encoding: recording.Int16,
		Range: recording.Range{
			StoredMin: float64(s.DigitalMin), StoredMax: float64(s.DigitalMax), Min: s.PhysicalMin, Max: s.PhysicalMax,
		},
	}
	if h.Format.SampleBytes() == recording.Int24.Bytes() {
		signal.Encoding = recording.Int24
	}
	if s.IsStatus() {
		signal.Kind = recording.Trigger
	}
	if gain, offset, ok := s.Calibration(); ok {
		signal.Gain = gain
		signal.Offset = offset
	}
	return signal
}

func (r *reader) Header() *recording.Header   { return &r.header }
func (r *reader) Close() error                { return nil }
func (r *reader) Repairs() []recording.Repair { return r.file.Repairs() }

func (r *reader) Events() ([]recording.Event, error) {
	annotations, err := r.file.Annotations()
	events := make([]recording.Event, len(annotations))
	for i, a := range annotations {
		events[i] = recording.Event{Start: a.Onset, Duration: a.Duration, Label: a.Text}
	}
	return events, err
}

func (r *reader) Segments() ([]recording.Segment, error) {
	runs, err := r.file.Segments()
	segments := make([]recording.Segment, len(runs))
	for i, run := range runs {
		segments[i] = recording.Segment{FirstFrame: run.FirstRecord, Frames: run.Records, Start: run.Start}
	}
	return segments, err
}

// pieceBytes of records are read at a time, and taken apart while they are still in the cache.
const pieceBytes = 384 << 10

var pieces = sync.Pool{New: func() any { return new([]byte) }}

// seekBytes is about what can be copied in the time of one more read.
const seekBytes = 8 << 10

// loneSignal returns the only signal that is wanted if it is cheaper to read alone, as a trigger channel is, or else -1.
func (r *reader) loneSignal(dst [][]byte) int {
	isWanted := func(samples []byte) bool { return samples != nil }
	i := slices.IndexFunc(dst, isWanted)
	if i < 0 || slices.ContainsFunc(dst[i+1:], isWanted) || r.file.RecordBytes()-r.header.Signals[i].FrameBytes() < seekBytes {
		return -1
	}
	return i
}

func (r *reader) ReadFrames(dst [][]byte, first, count int) error {
	i := r.loneSignal(dst)
	if i < 0 {
		return r.readWholeRecords(dst, first, count)
	}
	size := r.header.Signals[i].FrameBytes()
	for n := range count {
		if err := r.file.ReadStored(dst[i][n*size:][:size], first+n, i); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) readWholeRecords(dst [][]byte, first, count int) error {
	piece := pieces.Get().(*[]byte)
	defer pieces.Put(piece)
	recordBytes := r.file.RecordBytes()
	step := min(max(1, pieceBytes/recordBytes), count)
	*piece = slices.Grow((*piece)[:0], step*recordBytes)
	for done := 0; done < count; done += step {
		records := (*piece)[:min(step, count-done)*recordBytes]
		if err := r.file.ReadRecords(records, first+done); err != nil {
			return err
		}
		for i, samples := range dst {
			if samples == nil {
				continue
			}
			size := r.header.Signals[i].FrameBytes()
			samples = samples[done*size:]
			for record := range slices.Chunk(records, recordBytes) {
				copy(samples, record[r.file.SignalOffset(i):][:size])
				samples = samples[size:]
			}
		}
	}
	return nil
}
