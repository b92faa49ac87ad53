package hdf5

import (
	"bytes"
	"io"
	"slices"

	"github.com/klauspost/compress/zlib"

	"github.com/eeglake/eeglake/ingest/format/internal/stored"
)

// A filter is a step that was applied to each chunk.
type filter uint64

const (
	deflate    filter = 1
	shuffle    filter = 2
	fletcher32 filter = 3
)

var filterNames = map[filter]string{4: "SZIP", 5: "N-bit", 6: "scale-offset", 32000: "LZF", 32001: "Blosc", 32015: "Zstandard"}

const checksumBytes = 4

func parseFilters(message []byte) ([]filter, error) {
	if message == nil {
		return nil, nil
	}
	c := &cursor{data: message}
	if version := c.uint(1); version != 1 {
		return nil, unsupported("HDF5 filters of version %d", version)
	}
	filters := make([]filter, c.int(1))
	c.take(6)
	for i := range filters {
		id := filter(c.uint(2))
		nameBytes := c.int(2)
		c.take(2)
		values := c.int(2)
		c.padded(nameBytes)
		c.padded(4 * values)
		if c.short || slices.Contains(filters, id) {
			return nil, errDamaged
		}
		if id > fletcher32 {
			return nil, unsupported("the HDF5 filter %d %s", id, filterNames[id])
		}
		filters[i] = id
	}
	return filters, nil
}

// inflater undoes filters, and keeps its memory from one chunk to the next.
type inflater struct {
	zlib        io.ReadCloser
	data, spare []byte
}

// unfilter returns a chunk's elements, which are valid until the next call.
func (z *inflater) unfilter(src *io.SectionReader, d *chunked, skipped uint64, size int) ([]byte, error) {
	z.data = slices.Grow(z.data[:0], int(src.Size()))[:src.Size()]
	if err := stored.ReadFull(src, z.data, 0); err != nil {
		return nil, err
	}
	for i, filter := range slices.Backward(d.filters) {
		switch {
		case skipped>>i&1 != 0:
		case filter == fletcher32:
			z.data = z.data[:max(0, len(z.data)-checksumBytes)]
		case filter == shuffle:
			z.unshuffle(d.width)
		case filter == deflate:
			if err := z.inflate(size + checksumBytes); err != nil {
				return nil, stored.Unpacking(err)
			}
		}
	}
	if len(z.data) != size {
		return nil, errDamaged
	}
	return z.data, nil
}

// inflate stops one byte past the limit.
func (z *inflater) inflate(limit int) (err error) {
	packed := bytes.NewReader(z.data)
	if resetter, ok := z.zlib.(zlib.Resetter); ok {
		err = resetter.Reset(packed, nil)
	} else {
		z.zlib, err = zlib.NewReader(packed)
	}
	if err != nil {
		z.zlib = nil
		return err
	}
	plain := bytes.NewBuffer(z.spare[:0])
	_, err = plain.ReadFrom(io.LimitReader(z.zlib, int64(limit)+1))
	z.spare = z.data
	z.data = plain.Bytes()
	return err
}

// unshuffle joins elements that were stored as all their first bytes, then all their second, and so on.
func (z *inflater) unshuffle(width int) {
	plain := append(z.spare[:0], z.data...) // with the bytes after the last whole element
	elements := len(z.data) / width
	for b := range width {
		for i, v := range z.data[b*elements:][:elements] {
			plain[i*width+b] = v
		}
	}
	z.spare = z.data
	z.data = plain
}
