package stored

import (
	"errors"
	"io"
)

const (
	pageBytes = 32 << 10
	pageSlots = 64
)

// Cached serves the many small reads of a parser from pages of a file. Large reads pass through.
type Cached struct {
	src   io.ReaderAt
	pages [pageSlots]page
}

type page struct {
	start int64
	data  []byte // nil if the slot is empty; short at the end of the file
}

// NewCached puts a cache in front of src.
func NewCached(src io.ReaderAt) *Cached { return &Cached{src: src} }

// ReadAt is that of io.ReaderAt.
func (c *Cached) ReadAt(p []byte, offset int64) (n int, err error) {
	if len(p) >= pageBytes/2 {
		return c.src.ReadAt(p, offset)
	}
	for n < len(p) {
		at := offset + int64(n)
		data, err := c.page(at / pageBytes)
		if err != nil {
			return n, err
		}
		if at%pageBytes >= int64(len(data)) {
			return n, io.EOF
		}
		n += copy(p[n:], data[at%pageBytes:])
	}
	return n, nil
}

func (c *Cached) page(number int64) ([]byte, error) {
	slot := &c.pages[uint64(number)%pageSlots]
	if slot.data != nil && slot.start == number*pageBytes {
		return slot.data, nil
	}
	data := resize(slot.data, pageBytes)
	n, err := c.src.ReadAt(data, number*pageBytes)
	if err != nil && n < len(data) && !errors.Is(err, io.EOF) {
		slot.data = nil
		return nil, err
	}
	*slot = page{number * pageBytes, data[:n]}
	return slot.data, nil
}
