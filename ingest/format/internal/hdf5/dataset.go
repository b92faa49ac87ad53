package hdf5

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/eeglake/eeglake/ingest/format/internal/stored"
)

// The ways in which a dataset is laid out.
const (
	layoutCompact    = 0
	layoutContiguous = 1
	layoutChunked    = 2
)

const (
	maxChunkBytes = 256 << 20
	maxChunks     = 1 << 22 // of a dataset
)

var errUnwritten = errors.New("a part of its data was never written; save the file again")

// Len returns the number of a dataset's elements.
func (o *Object) Len() int {
	n := 1
	for _, size := range o.Dims {
		n *= size
	}
	return n
}

// Data returns a dataset's elements as one array, however they are stored.
func (o *Object) Data() (io.ReaderAt, error) {
	size := o.Len() * o.Type.Bytes
	c := &cursor{data: o.layout}
	if version := c.uint(1); version != 3 {
		return nil, unsupported("an HDF5 data layout of version %d", version)
	}
	switch class := c.uint(1); class {
	case layoutCompact:
		data := c.take(c.int(2))
		if len(data) < size {
			return nil, errDamaged
		}
		return bytes.NewReader(data), nil
	case layoutContiguous:
		at := Address(c.uint(8))
		if at == undefined {
			return nil, errUnwritten
		}
		offset, err := o.file.locate(at, uint64(size))
		return io.NewSectionReader(o.file.src, offset, int64(size)), err
	case layoutChunked:
		return o.openChunked(c)
	default:
		return nil, unsupported("the HDF5 data layout %d", class)
	}
}

// A shape has three dimensions: pages, rows and columns. One of fewer has ones in front.
type shape [3]int

// chunked is a dataset that is stored in blocks of one shape, which may be compressed.
type chunked struct {
	file        *File
	dims, chunk shape
	width       int // of an element
	filters     []filter
	chunks      map[shape]*chunk // by their place in the grid
	part        []byte
}

type chunk struct {
	at      Address
	size    uint64
	skipped uint64 // a bit for each filter that was not applied

	src    io.ReaderAt // where its plain elements are, once that is settled
	offset int64
}

func (o *Object) openChunked(c *cursor) (io.ReaderAt, error) {
	rank := c.int(1) - 1
	tree := Address(c.uint(8))
	if rank != len(o.Dims) || rank < 1 {
		return nil, errDamaged
	}
	if rank > len(shape{}) {
		return nil, fmt.Errorf("it has an array of %d dimensions; at most 3 are read", rank)
	}
	d := &chunked{file: o.file, dims: shape{1, 1, 1}, chunk: shape{1, 1, 1}, width: o.Type.Bytes, chunks: make(map[shape]*chunk)}
	first := len(shape{}) - rank
	copy(d.dims[first:], o.Dims)
	size := d.width
	for i := first; i < len(d.chunk); i++ {
		d.chunk[i] = c.int(4)
		size *= d.chunk[i]
		if size < 1 || size > maxChunkBytes {
			return nil, fmt.Errorf("its HDF5 chunks are empty, or above the limit of %d MiB", maxChunkBytes>>20)
		}
	}
	var err error
	if d.filters, err = parseFilters(o.filters); err != nil {
		return nil, err
	}
	if tree == undefined {
		return nil, errUnwritten
	}
	if err := d.readIndex(tree, rank); err != nil {
		return nil, err
	}
	return d, nil
}

func (d *chunked) readIndex(tree Address, rank int) error {
	needed := 1
	for i, size := range d.dims {
		needed *= (size + d.chunk[i] - 1) / d.chunk[i]
	}
	err := d.file.walkTree(tree, maxTreeLevels, 8+8*(rank+1), func(key *cursor, at Address) error {
		if len(d.chunks) == maxChunks {
			return fmt.Errorf("it has an array of more than %d chunks, which is the limit", maxChunks)
		}
		c := &chunk{at: at, size: key.uint(4), skipped: key.uint(4)}
		var place shape
		for i := len(place) - rank; i < len(place); i++ {
			place[i] = key.int(8) / d.chunk[i]
		}
		d.chunks[place] = c
		return nil
	})
	if err == nil && len(d.chunks) < needed {
		return errUnwritten
	}
	return err
}

// ReadAt reads a range of rows at a time, as far as they lie in the same chunks. A range that
// starts or ends within a row is read column by column.
func (d *chunked) ReadAt(p []byte, offset int64) (n int, err error) {
	rowBytes := d.dims[2] * d.width
	for n < len(p) {
		at := int(offset) + n
		if at >= d.dims[0]*d.dims[1]*rowBytes {
			return n, io.EOF
		}
		page := at / rowBytes / d.dims[1]
		row := at / rowBytes % d.dims[1]
		from := at % rowBytes
		to := min(rowBytes, from+len(p)-n)
		rows := 1
		if to-from == rowBytes {
			rows = min((len(p)-n)/rowBytes, d.dims[1]-row, d.chunk[1]-row%d.chunk[1])
		}
		if err := d.readRows(p[n:], page, row, rows, from, to); err != nil {
			return n, err
		}
		n += rows * (to - from)
	}
	return n, nil
}

// readRows fills dst with the bytes from to to of some rows, which lie in the same chunks.
func (d *chunked) readRows(dst []byte, page, row, rows, from, to int) error {
	chunkRowBytes := d.chunk[2] * d.width
	rowInChunk := page%d.chunk[0]*d.chunk[1] + row%d.chunk[1]
	for at := from; at < to; {
		c, err := d.load(shape{page / d.chunk[0], row / d.chunk[1], at / chunkRowBytes})
		if err != nil {
			return err
		}
		length := min(to-at, chunkRowBytes-at%chunkRowBytes)
		size := (rows-1)*chunkRowBytes + length
		d.part = slices.Grow(d.part[:0], size)[:size]
		if err := stored.ReadFull(c.src, d.part, c.offset+int64(rowInChunk*chunkRowBytes+at%chunkRowBytes)); err != nil {
			return err
		}
		for i := range rows {
			copy(dst[i*(to-from)+at-from:], d.part[i*chunkRowBytes:][:length])
		}
		at += length
	}
	return nil
}

// load unpacks a chunk on first use. Chunks cut across time in any way, so all are kept.
func (d *chunked) load(place shape) (*chunk, error) {
	c := d.chunks[place]
	if c == nil {
		return nil, errUnwritten
	}
	if c.src != nil {
		return c, nil
	}
	f := d.file
	plainBytes := d.chunk[0] * d.chunk[1] * d.chunk[2] * d.width
	offset, err := f.locate(c.at, c.size)
	switch {
	case err != nil:
		return nil, err
	case c.size > 2*maxChunkBytes, len(d.filters) == 0 && c.size != uint64(plainBytes):
		return nil, errDamaged
	case len(d.filters) == 0:
		c.src = f.src
		c.offset = offset
		return c, nil
	case f.unpacked.Size()+int64(plainBytes) > stored.InflationLimit(f.size):
		return nil, stored.ErrInflation
	}
	plain, err := f.inflater.unfilter(io.NewSectionReader(f.src, offset, int64(c.size)), d, c.skipped, plainBytes)
	if err != nil {
		return nil, err
	}
	c.offset = f.unpacked.Size()
	if _, err := f.unpacked.Write(plain); err != nil {
		return nil, err
	}
	c.src = &f.unpacked
	return c, nil
}
