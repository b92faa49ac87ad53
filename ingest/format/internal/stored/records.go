package stored

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
)

const (
	// pieceBytes of records are read at a time, and taken apart while they are still in the cache.
	pieceBytes = 256 << 10
	// tileBytes of a multiplexed piece stay in the first-level cache while every signal is gathered.
	tileBytes = 16 << 10
	// A record above wholeRecordBytes is read signal by signal, and only as far as is wanted.
	wholeRecordBytes = 8 << 20
)

// A Field is one signal's part of a record.
type Field struct {
	Type    Type
	Samples int // a multiple of the record's frames
	offset  int64
}

// Records is an array of records, each of which holds some samples of every signal in turn. A
// multiplexed file has a record for each frame, and a vectorized file is a single record.
type Records struct {
	src         io.ReaderAt
	start       int64
	fields      []Field
	frames      int // in a record
	recordBytes int64

	piece      []byte // whole records
	pieceFirst int
}

// NewRecords describes records of that many frames each, from byte start of src on.
func NewRecords(src io.ReaderAt, start int64, frames int, fields []Field) *Records {
	r := &Records{src: src, start: start, frames: frames, fields: slices.Clone(fields)}
	for i, field := range fields {
		r.fields[i].offset = r.recordBytes
		r.recordBytes += int64(field.Samples) * int64(field.Type.Bytes)
	}
	return r
}

// Multiplexed describes the first sample of every signal, followed by the second, and so on.
func Multiplexed(src io.ReaderAt, start int64, t Type, signals int) *Records {
	return NewRecords(src, start, 1, slices.Repeat([]Field{{Type: t, Samples: 1}}, signals))
}

// Vectorized describes all samples of the first signal, followed by those of the second, and so on.
func Vectorized(src io.ReaderAt, start int64, t Type, signals, frames int) *Records {
	return NewRecords(src, start, frames, slices.Repeat([]Field{{Type: t, Samples: frames}}, signals))
}

// RecordBytes returns the size of a record.
func (r *Records) RecordBytes() int64 { return r.recordBytes }

// Keep leaves out all but the given signals, which ReadFrames then numbers in that order.
func (r *Records) Keep(signals []int) {
	all := r.fields
	r.fields = nil
	for _, i := range signals {
		r.fields = append(r.fields, all[i])
	}
}

// ReadFrames is that of recording.Reader.
func (r *Records) ReadFrames(dst [][]byte, first, count int) error {
	read := r.readWholeRecords
	if r.recordBytes > wholeRecordBytes {
		read = r.readWithinRecord
	}
	for done := 0; done < count; {
		n, err := read(dst, done, first+done, count-done)
		if err != nil {
			return err
		}
		done += n
	}
	return nil
}

// readWholeRecords reads some of count frames to frame number at of dst, and returns how many.
func (r *Records) readWholeRecords(dst [][]byte, at, first, count int) (int, error) {
	record := first / r.frames
	size := int(r.recordBytes)
	if record < r.pieceFirst || record >= r.pieceFirst+len(r.piece)/size {
		wanted := (first+count-1)/r.frames + 1 - record
		r.pieceFirst = record
		r.piece = resize(r.piece, min(wanted, max(1, pieceBytes/size))*size)
		if err := ReadFull(r.src, r.piece, r.start+int64(record)*r.recordBytes); err != nil {
			r.piece = nil
			return 0, err
		}
	}
	records := r.piece[(record-r.pieceFirst)*size:]
	if r.frames == 1 {
		count = min(count, len(records)/size, max(16, tileBytes/size))
		r.gatherAcross(dst, at, records, count)
		return count, nil
	}
	skipped := first % r.frames
	count = min(count, r.frames-skipped)
	for i, field := range r.fields {
		if dst[i] != nil {
			from := int(field.offset) + skipped*(field.Samples/r.frames)*field.Type.Bytes
			field.Type.gather(r.part(dst, i, at, count), records[from:], field.Type.Bytes)
		}
	}
	return count, nil
}

// gatherAcross takes count records of one frame each apart.
func (r *Records) gatherAcross(dst [][]byte, at int, records []byte, count int) {
	size := int(r.recordBytes)
	for i, field := range r.fields {
		switch {
		case dst[i] == nil:
		case field.Samples == 1:
			field.Type.gather(r.part(dst, i, at, count), records[field.offset:], size)
		default:
			for n := range count {
				field.Type.gather(r.part(dst, i, at+n, 1), records[n*size+int(field.offset):], field.Type.Bytes)
			}
		}
	}
}

// readWithinRecord is readWholeRecords for records that are too large to hold.
func (r *Records) readWithinRecord(dst [][]byte, at, first, count int) (int, error) {
	start := r.start + int64(first/r.frames)*r.recordBytes
	skipped := first % r.frames
	count = min(count, r.frames-skipped)
	for i, field := range r.fields {
		if dst[i] == nil {
			continue
		}
		frameBytes := field.Samples / r.frames * field.Type.Bytes
		r.piece = resize(r.piece, count*frameBytes)
		if err := ReadFull(r.src, r.piece, start+field.offset+int64(skipped)*int64(frameBytes)); err != nil {
			return 0, err
		}
		field.Type.gather(r.part(dst, i, at, count), r.piece, field.Type.Bytes)
	}
	return count, nil
}

// part returns the bytes of count frames of one signal of dst.
func (r *Records) part(dst [][]byte, signal, at, count int) []byte {
	field := &r.fields[signal]
	frameBytes := field.Type.Encoding().Bytes()
	if field.Samples != r.frames {
		frameBytes *= field.Samples / r.frames
	}
	return dst[signal][at*frameBytes:][:count*frameBytes]
}

func resize(b []byte, n int) []byte { return slices.Grow(b[:0], n)[:n] }

// ReadFull fills dst from that byte of src on.
func ReadFull(src io.ReaderAt, dst []byte, offset int64) error {
	if offset < 0 {
		return errors.New("the file is damaged: it points before its own start")
	}
	if len(dst) == 0 {
		return nil
	}
	n, err := src.ReadAt(dst, offset)
	switch {
	case n == len(dst):
		return nil
	case err == io.EOF:
		return fmt.Errorf("the file is cut short before byte %d; copy or download it again (%w)",
			offset+int64(len(dst)), io.ErrUnexpectedEOF)
	}
	return cmp.Or(err, io.ErrUnexpectedEOF)
}
