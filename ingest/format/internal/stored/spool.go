package stored

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/eeglake/eeglake/ingest/recording"
)

// Compressed data may unpack to maxInflation times its size, or to freeInflation bytes if that is more.
const (
	maxInflation  = 100
	freeInflation = 256 << 20
)

// ErrInflation is the error for data that unpacks to more than InflationLimit.
var ErrInflation = fmt.Errorf("it unpacks to more than %d times its size and more than %d MiB, which is the limit; "+
	"save it without compression", maxInflation, freeInflation>>20)

// InflationLimit returns how many bytes compressed data of that size may unpack to.
func InflationLimit(compressed int64) int64 { return max(freeInflation, maxInflation*compressed) }

// A Spool lets a stream be read in any order. It reads the stream once, and only as far as needed.
type Spool struct {
	Scratch
	stream io.Reader
	limit  int64
	buffer []byte
	err    error // what ended the stream
}

// Inflate returns the unpacked form of size bytes of src, from byte start on.
func Inflate[R io.Reader](src io.ReaderAt, start, size int64, unpack func(io.Reader) (R, error)) (*Spool, error) {
	packed := bufio.NewReaderSize(io.NewSectionReader(src, start, size), int(min(size, pieceBytes)))
	stream, err := unpack(packed)
	if err != nil {
		return nil, Unpacking(err)
	}
	return &Spool{stream: stream, limit: InflationLimit(size)}, nil
}

// Unpacking explains an error of a decompressor.
func Unpacking(err error) error {
	return fmt.Errorf("its compressed data cannot be read: %w; copy or download it again", err)
}

// Nearby returns a file for reading in many places at once. One in an object store, where every
// jump costs a request, is copied. The caller closes the copy, which is nil if none was needed.
func Nearby(file recording.File) (io.ReaderAt, io.Closer) {
	if remote, ok := file.(interface{ Remote() bool }); !ok || !remote.Remote() {
		return file, nil
	}
	s := &Spool{stream: io.NewSectionReader(file, 0, file.Size()), limit: math.MaxInt64}
	return s, s
}

// ReadAt is that of io.ReaderAt.
func (s *Spool) ReadAt(p []byte, offset int64) (int, error) {
	// Whoever reads the last bytes of the data thus also learns of a wrong checksum after them.
	const margin = 64
	if err := s.fill(offset + int64(len(p)) + margin); err != nil {
		return 0, err
	}
	return s.Scratch.ReadAt(p, offset)
}

// Finish reads the stream to its end, so that Size is final.
func (s *Spool) Finish() error { return s.fill(math.MaxInt64) }

func (s *Spool) fill(end int64) error {
	for s.err == nil && s.size < end {
		s.buffer = resize(s.buffer, int(min(max(s.size, 4<<10), pieceBytes)))
		n, err := readSome(s.stream, s.buffer)
		_, s.err = s.Write(s.buffer[:n])
		switch {
		case s.err != nil:
		case s.size > s.limit:
			s.err = ErrInflation
		case err == io.EOF: //nolint:errorlint // Read returns it bare
			s.err = io.EOF
		case err != nil:
			s.err = Unpacking(err)
		}
	}
	if errors.Is(s.err, io.EOF) {
		return nil
	}
	return s.err
}

// readSome is io.ReadFull, but tells a stream that ends from one that is cut short.
func readSome(r io.Reader, dst []byte) (n int, err error) {
	for n < len(dst) && err == nil {
		var more int
		more, err = r.Read(dst[n:])
		n += more
	}
	return n, err
}
