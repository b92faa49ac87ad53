// Package hdf5 reads the part of HDF5 that MATLAB writes: a superblock of version 0, groups with
// symbol tables, and compact, contiguous or chunked datasets of numbers and object references.
// Anything else is refused by name. It follows the HDF Group's "HDF5 File Format Specification".
package hdf5

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/eeglake/eeglake/ingest/format/internal/stored"
)

// Signature starts the superblock.
const Signature = "\x89HDF\r\n\x1a\n"

// The work on a file is bounded, however its parts point to each other.
const (
	maxStructureBytes = 2 << 30 // of headers and indexes, counted each time that they are read
	maxBlockBytes     = 1 << 20 // of one of them
	maxMessageBlocks  = 64      // of one object
)

// An Address locates an object.
type Address uint64

const undefined = math.MaxUint64

var errDamaged = errors.New("its HDF5 structure is damaged; copy or download the file again")

func unsupported(format string, args ...any) error {
	return fmt.Errorf("it uses %s, which MATLAB does not write; save it from MATLAB, or as version 7", fmt.Sprintf(format, args...))
}

// File is an open HDF5 file. It is not safe for concurrent use.
type File struct {
	Root Address

	src        io.ReaderAt
	base, size int64
	budget     int64
	unpacked   stored.Scratch // the chunks that were read so far
	inflater   inflater
}

// Open reads the superblock at byte start of src.
func Open(src io.ReaderAt, start, size int64) (*File, error) {
	f := &File{src: stored.NewCached(src), base: start, size: size, budget: min(maxStructureBytes, 1<<20+64*size)}
	c, err := f.read(0, 100)
	if err != nil {
		return nil, err
	}
	if string(c.take(len(Signature))) != Signature {
		return nil, errDamaged
	}
	version := c.uint(1)
	if version > 1 {
		return nil, unsupported("an HDF5 superblock of version %d", version)
	}
	c.take(4)
	if offsets, lengths := c.uint(1), c.uint(1); offsets != 8 || lengths != 8 {
		return nil, unsupported("HDF5 addresses of %d bytes", offsets)
	}
	c.take(9 + 4*int(version)) // sizes of nodes, and flags
	c.take(4*8 + 8)            // four addresses, and the root's name
	f.Root = Address(c.uint(8))
	return f, nil
}

// Close frees the unpacked chunks.
func (f *File) Close() error { return f.unpacked.Close() }

// locate returns the byte of the file at which that many bytes of an address start.
func (f *File) locate(at Address, size uint64) (int64, error) {
	room := uint64(f.size - f.base)
	if uint64(at) > room || size > room-uint64(at) {
		return 0, errors.New("it points past its own end: the file is cut short or damaged; copy or download it again")
	}
	return f.base + int64(at), nil
}

// read returns a part of the file's structure.
func (f *File) read(at Address, size uint64) (*cursor, error) {
	offset, err := f.locate(at, size)
	if err != nil {
		return nil, err
	}
	f.budget -= int64(size) + 1
	if size > maxBlockBytes || f.budget < 0 {
		return nil, errors.New("its HDF5 headers and indexes pass the limit on their size")
	}
	c := &cursor{data: make([]byte, size)}
	return c, stored.ReadFull(f.src, c.data, offset)
}

// A cursor reads little-endian fields. Past the end it gives zeros, and sets short.
type cursor struct {
	data  []byte
	short bool
}

func (c *cursor) take(n int) []byte {
	if n > len(c.data) {
		c.short = true
		c.data = nil
		return nil
	}
	field := c.data[:n]
	c.data = c.data[n:]
	return field
}

// padded takes n bytes, and skips to a multiple of eight.
func (c *cursor) padded(n int) []byte {
	field := c.take(n)
	c.take(min(-n&7, len(c.data)))
	return field
}

func (c *cursor) uint(bytes int) uint64 {
	var wide [8]byte
	copy(wide[:], c.take(bytes))
	return binary.LittleEndian.Uint64(wide[:])
}

func (c *cursor) int(bytes int) int { return int(c.uint(bytes)) }

// walkTree calls visit with the key and the child of each entry in the leaves of a B-tree. A node's
// level must be below that of its parent.
func (f *File) walkTree(node Address, below, keyBytes int, visit func(key *cursor, child Address) error) error {
	const headBytes = 24
	head, err := f.read(node, headBytes)
	if err != nil {
		return err
	}
	signature := string(head.take(4))
	head.take(1)
	level := head.int(1)
	entries := head.int(2)
	if signature != "TREE" || level >= below {
		return errDamaged
	}
	body, err := f.read(node+headBytes, uint64(entries*(keyBytes+8)))
	for i := 0; i < entries && err == nil; i++ {
		key := &cursor{data: body.take(keyBytes)}
		child := Address(body.uint(8))
		if level > 0 {
			err = f.walkTree(child, level, keyBytes, visit)
		} else {
			err = visit(key, child)
		}
	}
	return err
}

// maxTreeLevels is far more than any file needs.
const maxTreeLevels = 16
