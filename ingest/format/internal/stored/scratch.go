package stored

import (
	"fmt"
	"io"
	"os"
	"slices"
)

// scratchMemory is how much of a Scratch stays in memory.
const scratchMemory = 8 << 20

// Scratch holds data that had to be unpacked, so that it is unpacked only once. Its start is in
// memory, and the rest in a temporary file that has no name. The zero value is empty.
type Scratch struct {
	head []byte
	tail *os.File
	size int64
}

// Size returns the number of bytes written.
func (s *Scratch) Size() int64 { return s.size }

// Write appends p.
func (s *Scratch) Write(p []byte) (int, error) {
	n := min(len(p), scratchMemory-len(s.head))
	if len(s.head)+n > cap(s.head) {
		s.head = slices.Grow(s.head, min(max(n, len(s.head)), scratchMemory-len(s.head)))
	}
	s.head = append(s.head, p[:n]...)
	if n < len(p) {
		if err := s.writeTail(p[n:]); err != nil {
			return 0, fmt.Errorf("unpacking it needs a temporary file: %w; set TMPDIR to a folder with room", err)
		}
	}
	s.size += int64(len(p))
	return len(p), nil
}

func (s *Scratch) writeTail(p []byte) (err error) {
	if s.tail == nil {
		if s.tail, err = os.CreateTemp("", "eeglake-"); err != nil {
			return err
		}
		if err := os.Remove(s.tail.Name()); err != nil {
			return err
		}
	}
	_, err = s.tail.Write(p)
	return err
}

// ReadAt is that of io.ReaderAt.
func (s *Scratch) ReadAt(p []byte, offset int64) (n int, err error) {
	if offset < int64(len(s.head)) {
		n = copy(p, s.head[offset:])
	}
	switch {
	case n == len(p):
		return n, nil
	case s.tail == nil:
		return n, io.EOF
	}
	more, err := s.tail.ReadAt(p[n:], offset+int64(n)-scratchMemory)
	return n + more, err
}

// Close frees the temporary file.
func (s *Scratch) Close() error {
	if s.tail == nil {
		return nil
	}
	return s.tail.Close()
}
