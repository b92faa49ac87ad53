package edf

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"sync"
)

// chunkBytes is how much a pass over the whole file reads at a time.
const chunkBytes = 1 << 20

// chunks spares the collector a buffer for each of a corpus's files.
var chunks = sync.Pool{New: func() any { return new([chunkBytes]byte) }}

// Reader reads a recording piece by piece. Its errors do not name the file, which it does not know.
//
// ReadRecords, ReadStored, Decode and ReadSignal may be called concurrently; the other methods may not.
type Reader struct {
	Header

	src             io.ReaderAt
	dataOffset      int64
	recordBytes     int
	signalSpans     []span
	annotationSpans []span
	origin          float64 // of the first sample, in seconds after the header's whole second
	repairs         repairLog
	timeline        *timeline // nil until the annotations have been read
}

// NewReader reads the header of the file of the given size in src.
func NewReader(src io.ReaderAt, size int64) (*Reader, error) {
	r := &Reader{src: src}
	if err := r.readHeader(size); err != nil {
		return nil, err
	}
	if err := r.readOrigin(); err != nil {
		return nil, err
	}
	return r, nil
}

// Repairs lists the departures from the standard that were met so far, one of each kind. Those in
// the annotations are known once Annotations or Segments has been called.
func (r *Reader) Repairs() []Repair { return slices.Clone(r.repairs) }

// RecordBytes returns the size of a data record.
func (r *Reader) RecordBytes() int { return r.recordBytes }

// SignalOffset returns the byte within each record at which the samples of signal i start.
func (r *Reader) SignalOffset(i int) int { return r.signalSpans[i].offset }

// ReadRecords fills dst with records as they are stored, starting with record number first. The
// length of dst must be a multiple of RecordBytes.
func (r *Reader) ReadRecords(dst []byte, first int) error {
	count := len(dst) / r.recordBytes
	if len(dst)%r.recordBytes != 0 || first < 0 || first > r.Records-count {
		return fmt.Errorf("%d bytes from record %d are not whole records of a file with %d", len(dst), first, r.Records)
	}
	return r.readAt(dst, r.dataOffset+int64(first)*int64(r.recordBytes))
}

// ReadStored fills dst with what signal i has in one record, as it is stored. It reads nothing else.
func (r *Reader) ReadStored(dst []byte, record, i int) error {
	place := r.signalSpans[i]
	if len(dst) != place.size || record < 0 || record >= r.Records {
		return fmt.Errorf("%d bytes are not signal %d of record %d in a file with %d", len(dst), i, record, r.Records)
	}
	return r.readAt(dst, r.dataOffset+int64(record)*int64(r.recordBytes)+int64(place.offset))
}

// Decode appends to dst the samples that signal i has in records, which come from ReadRecords.
// They are in the signal's own unit; a status or uncalibrated signal keeps its stored integers.
func (r *Reader) Decode(dst []float32, records []byte, i int) []float32 {
	gain, offset, _ := r.Signals[i].Calibration()
	if r.Signals[i].IsStatus() && r.Format.family() == BDF {
		gain = 1
		offset = 0
	}
	place := r.signalSpans[i]
	width := r.Format.SampleBytes()
	for record := range slices.Chunk(records, r.recordBytes) {
		for b := record[place.offset:][:place.size]; len(b) > 0; b = b[width:] {
			digital := int32(int8(b[width-1]))<<8 | int32(b[width-2])
			if width == 3 {
				digital = digital<<8 | int32(b[0])
			}
			dst = append(dst, float32(gain*float64(digital)+offset))
		}
	}
	return dst
}

// ReadSignal returns all samples of signal i, as Decode does. It joins the segments of a file with
// gaps, and holds the whole signal in memory.
func (r *Reader) ReadSignal(i int) ([]float32, error) {
	samples := make([]float32, 0, r.Records*r.Signals[i].SamplesPerRecord)
	err := r.eachChunk(func(records []byte) error {
		samples = r.Decode(samples, records, i)
		return nil
	})
	return samples, err
}

// eachChunk passes all records to visit, in reads that are large enough for an object store.
func (r *Reader) eachChunk(visit func(records []byte) error) error {
	step := min(max(1, chunkBytes/r.recordBytes), r.Records)
	chunk := chunks.Get().(*[chunkBytes]byte)
	defer chunks.Put(chunk)
	buffer := slices.Grow(chunk[:0], step*r.recordBytes) // one record may be larger
	for first := 0; first < r.Records; first += step {
		records := buffer[:min(step, r.Records-first)*r.recordBytes]
		if err := r.ReadRecords(records, first); err != nil {
			return err
		}
		if err := visit(records); err != nil {
			return err
		}
	}
	return nil
}

func (r *Reader) readAt(dst []byte, offset int64) error {
	if len(dst) == 0 {
		return nil
	}
	n, err := r.src.ReadAt(dst, offset)
	switch {
	case n == len(dst):
		return nil
	case err == io.EOF:
		return fmt.Errorf("the file has shrunk to %d bytes or fewer while being read: %w", offset+int64(n), io.ErrUnexpectedEOF)
	}
	return fmt.Errorf("reading at byte %d: %w", offset, cmp.Or(err, io.ErrUnexpectedEOF))
}
