package fif

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/eeglake/eeglake/ingest/format/internal/base"
	"github.com/eeglake/eeglake/ingest/format/internal/stored"
	"github.com/eeglake/eeglake/ingest/recording"
)

// The kinds of tag that are read.
const (
	tagFileID       = 100
	tagBlockID      = 103
	tagBlockStart   = 104
	tagBlockEnd     = 105
	tagParentID     = 110
	tagRefRole      = 115
	tagRefName      = 118
	tagRate         = 201
	tagChannel      = 203
	tagDate         = 204
	tagComment      = 206
	tagFirstSample  = 208
	tagMains        = 235
	tagChannelName  = 258
	tagBuffer       = 300
	tagSkipBuffers  = 301
	tagSkipSamples  = 303
	tagBirthday     = 404
	tagSex          = 405
	tagNameList     = 3507
	tagEventList    = 3561
	tagOnsets       = 3568
	tagEnds         = 3569
	tagChannelLists = 3801
)

// The kinds of block that are read, or recognised.
const (
	blockMeasurement = 100
	blockInfo        = 101
	blockRaw         = 102
	blockEvoked      = 104
	blockSubject     = 106
	blockContinuous  = 112
	blockChannel     = 113
	blockRef         = 118
	blockShielded    = 119
	blockBad         = 359
	blockEvents      = 361
	blockEpochs      = 373
	blockAnnotations = 3810
)

// numberTypes are by a tag's type.
var numberTypes = map[int32]stored.Type{
	2:  {Class: stored.Signed, Bytes: 2, BigEndian: true},
	3:  {Class: stored.Signed, Bytes: 4, BigEndian: true},
	4:  {Class: stored.Float, Bytes: 4, BigEndian: true},
	5:  {Class: stored.Float, Bytes: 8, BigEndian: true},
	6:  {Class: stored.Signed, Bytes: 4, BigEndian: true}, // a Julian day
	16: {Class: stored.Signed, Bytes: 2, BigEndian: true},
}

const (
	tagHeadBytes = 16
	maxTags      = 1_000_000 // in a file; equal data buffers in a row count as one
	maxDepth     = 32
)

// Magic is what a file starts with: the head of its id.
const Magic = "\x00\x00\x00\x64\x00\x00\x00\x1f"

// A tag is a head of four numbers, and data.
type tag struct {
	kind, dataType, size, next int32

	at      int64 // of the head
	repeats int   // of a data buffer: how many of the same size lie in a row
}

func (t tag) stride() int64 { return tagHeadBytes + int64(t.size) }

func (t tag) sameHead(other tag) bool {
	return t.kind == other.kind && t.dataType == other.dataType && t.size == other.size && t.next == other.next
}

// A block holds tags, and other blocks.
type block struct {
	kind     int32
	tags     []tag
	children []*block
}

// all returns the blocks of a kind at any depth.
func (b *block) all(kind int32) (found []*block) {
	for _, child := range b.children {
		if child.kind == kind {
			found = append(found, child)
		}
		found = append(found, child.all(kind)...)
	}
	return found
}

// first returns the first block of one of the kinds, or an empty block.
func (b *block) first(kinds ...int32) *block {
	for _, kind := range kinds {
		if found := b.all(kind); len(found) > 0 {
			return found[0]
		}
	}
	return &block{}
}

// file is one FIF file with its tree of blocks. Its methods that read a tag keep the first error in err.
type file struct {
	name      string
	src       io.ReaderAt
	cached    io.ReaderAt
	size      int64
	root      block
	cutShort  bool
	readBytes int64
	err       error
}

// openFile reads the heads of a file's tags. owner closes what that needs.
func openFile(owner *base.Recording, src recording.File, name string) (*file, error) {
	f := &file{name: name, src: src, size: src.Size()}
	if strings.HasSuffix(strings.ToLower(name), ".gz") {
		spool, err := stored.Inflate(src, 0, src.Size(), gzip.NewReader)
		if err != nil {
			return nil, err
		}
		owner.Own(spool)
		if err := spool.Finish(); err != nil {
			return nil, err
		}
		f.src = spool
		f.size = spool.Size()
	}
	f.cached = stored.NewCached(f.src)
	start := make([]byte, min(int64(len(Magic)), f.size))
	if err := stored.ReadFull(f.cached, start, 0); err != nil {
		return nil, err
	}
	if string(start) != Magic {
		return nil, fmt.Errorf("not a FIF file: it starts with %q", start)
	}
	return f, f.readTree()
}

func readHead(src io.ReaderAt, at int64) (tag, error) {
	var head [tagHeadBytes]byte
	err := stored.ReadFull(src, head[:], at)
	return tag{kind: int32At(head[0:]), dataType: int32At(head[4:]), size: int32At(head[8:]), next: int32At(head[12:]), at: at}, err
}

func int32At(b []byte) int32     { return int32(binary.BigEndian.Uint32(b)) }
func float32At(b []byte) float64 { return float64(math.Float32frombits(binary.BigEndian.Uint32(b))) }

func (f *file) readTree() error {
	open := []*block{&f.root}
	at := int64(0)
	for count := 0; at >= 0 && at+tagHeadBytes <= f.size; count++ {
		t, err := readHead(f.cached, at)
		switch {
		case err != nil:
			return err
		case t.size < 0:
			return fmt.Errorf("the tag at byte %d is damaged; copy or download the file again", at)
		case count == maxTags || len(open) > maxDepth:
			return fmt.Errorf("it has more than %d tags, or blocks more than %d deep, which is the limit", maxTags, maxDepth)
		case at+t.stride() > f.size:
			f.cutShort = true
			return nil
		}
		if t.repeats, err = f.countRepeats(t); err != nil {
			return err
		}
		if open, err = f.addTag(open, t); err != nil {
			return err
		}
		at += int64(t.repeats) * t.stride()
		if t.next != 0 {
			at = int64(t.next)
		}
	}
	f.cutShort = len(open) > 1
	return nil
}

// addTag takes and returns the blocks that are open, the innermost last.
func (f *file) addTag(open []*block, t tag) ([]*block, error) {
	current := open[len(open)-1]
	switch {
	case t.kind == tagBlockStart:
		var kind [4]byte
		err := stored.ReadFull(f.cached, kind[:], t.at+tagHeadBytes)
		child := &block{kind: int32At(kind[:])}
		current.children = append(current.children, child)
		return append(open, child), err
	case t.kind != tagBlockEnd:
		current.tags = append(current.tags, t)
	case len(open) > 1:
		return open[:len(open)-1], nil
	}
	return open, nil
}

// countRepeats finds the end of a row of equal data buffers by bisection, so that opening a file
// does not read all of it. Each buffer's head is checked when its samples are read.
func (f *file) countRepeats(t tag) (int, error) {
	if t.kind != tagBuffer || t.next != 0 {
		return 1, nil
	}
	known := int64(1)
	most := (f.size - t.at) / t.stride()
	for probe := most; known < most; probe = (known + most + 1) / 2 {
		other, err := readHead(f.src, t.at+(probe-1)*t.stride())
		if err != nil {
			return 0, err
		}
		if other.sameHead(t) {
			known = probe
		} else {
			most = probe - 1
		}
	}
	return int(known), nil
}

var errMetadata = errors.New("its header and events take more than 64 MiB, which is the limit")

// data returns a tag's data, or nil after an error.
func (f *file) data(t tag) []byte {
	f.readBytes += int64(t.size)
	if f.err == nil && f.readBytes > base.MaxTextBytes {
		f.err = errMetadata
	}
	if f.err != nil {
		return nil
	}
	data := make([]byte, t.size)
	if f.err = stored.ReadFull(f.cached, data, t.at+tagHeadBytes); f.err != nil {
		return nil
	}
	return data
}

// find returns a block's first tag of a kind, or an empty tag.
func (b *block) find(kind int32) tag {
	for _, t := range b.tags {
		if t.kind == kind {
			return t
		}
	}
	return tag{}
}

// numbers returns nil for a tag that holds none.
func (f *file) numbers(t tag) (values []float64) {
	numberType, ok := numberTypes[t.dataType]
	if !ok {
		return nil
	}
	for data := f.data(t); len(data) >= numberType.Bytes; data = data[numberType.Bytes:] {
		values = append(values, numberType.Value(data))
	}
	return values
}

// number returns 0 for a tag that holds none.
func (f *file) number(t tag) float64 { return append(f.numbers(t), 0)[0] }
