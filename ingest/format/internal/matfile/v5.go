package matfile

import (
	"cmp"
	"errors"
	"io"
	"slices"

	"github.com/klauspost/compress/zlib"

	"github.com/eeglake/eeglake/ingest/format/internal/base"
	"github.com/eeglake/eeglake/ingest/format/internal/stored"
	"github.com/eeglake/eeglake/ingest/recording"
)

// The types of element that hold other elements.
const (
	typeMatrix     = 14
	typeCompressed = 15
)

var elementTypes = map[int]stored.Type{
	1: {Class: stored.Signed, Bytes: 1}, 2: {Class: stored.Unsigned, Bytes: 1},
	3: {Class: stored.Signed, Bytes: 2}, 4: {Class: stored.Unsigned, Bytes: 2},
	5: {Class: stored.Signed, Bytes: 4}, 6: {Class: stored.Unsigned, Bytes: 4},
	7: {Class: stored.Float, Bytes: 4}, 9: {Class: stored.Float, Bytes: 8},
	12: {Class: stored.Signed, Bytes: 8}, 13: {Class: stored.Unsigned, Bytes: 8},
	// Unicode
	16: {Class: stored.Unsigned, Bytes: 1}, 17: {Class: stored.Unsigned, Bytes: 2}, 18: {Class: stored.Unsigned, Bytes: 4},
}

// The classes of matrix. Those from classDouble to classUint64 are numeric.
const (
	classCell   = 1
	classStruct = 2
	classChar   = 4
	classDouble = 6
	classUint64 = 15
	classOpaque = 17
)

const (
	maxVariables = 10_000
	maxSkipped   = 10 * maxValues // fields that are passed over
)

var errDamaged = errors.New("its MATLAB structure is damaged; copy or download the file again")

// An element is a type, and a range of bytes. In a matrix, those are further elements.
type element struct {
	dataType int
	at, end  int64
}

// stream reads elements from a file, or from one of its compressed variables.
type stream struct {
	*File
	src       io.ReaderAt
	bigEndian bool
	skipped   *int
}

func (f *File) readV5(src recording.File, start int64, bigEndian bool, want Want) error {
	file := stream{f, stored.NewCached(src), bigEndian, new(int)}
	rest := element{at: start, end: src.Size()}
	for count := 0; rest.end-rest.at >= 8; count++ {
		if count == maxVariables {
			return errors.New("it has more than 10,000 variables, which is the limit")
		}
		e, err := file.next(&rest)
		if errors.Is(err, errDamaged) {
			return errors.New("the file is cut short or damaged; copy or download it again")
		}
		if err == nil {
			err = file.readVariable(e, want)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// next takes the first element off the front of a range.
func (s stream) next(rest *element) (element, error) {
	var tag [8]byte
	if rest.end-rest.at < int64(len(tag)) {
		return element{}, errDamaged
	}
	if err := stored.ReadFull(s.src, tag[:], rest.at); err != nil {
		return element{}, err
	}
	rest.at += int64(len(tag))
	first := s.uint32(tag[:])
	if size := int64(first >> 16); size > 0 { // a small element lies within its tag
		return element{first & 0xFFFF, rest.at - 4, rest.at - 4 + min(size, 4)}, nil
	}
	size := int64(s.uint32(tag[4:]))
	e := element{first, rest.at, rest.at + size}
	if e.end > rest.end {
		return element{}, errDamaged
	}
	rest.at = e.end
	if e.dataType != typeCompressed {
		rest.at += -size & 7
	}
	return e, nil
}

func (s stream) uint32(b []byte) int {
	return int(stored.Type{Class: stored.Unsigned, Bytes: 4, BigEndian: s.bigEndian}.Value(b))
}

// nextBytes reads a short element of a matrix's head.
func (s stream) nextBytes(rest *element) ([]byte, error) {
	const longest = 256 << 10
	e, err := s.next(rest)
	if err != nil {
		return nil, err
	}
	if e.end-e.at > longest {
		return nil, errDamaged
	}
	*s.skipped += int(e.end-e.at) / 64 // so that long heads count as work too
	data := make([]byte, e.end-e.at)
	return data, stored.ReadFull(s.src, data, e.at)
}

// readVariable unpacks a compressed variable only as far as its name, unless it is wanted.
func (s stream) readVariable(e element, want Want) (err error) {
	var spool *stored.Spool
	if e.dataType == typeCompressed {
		if spool, err = stored.Inflate(s.src, e.at, e.end-e.at, zlib.NewReader); err != nil {
			return err
		}
		s.src = stored.NewCached(spool)
		s.closers = append(s.closers, spool)
		if e, err = s.next(&element{end: 1 << 33}); err != nil {
			return err
		}
	}
	m, err := s.readHead(e)
	if err != nil {
		return err
	}
	fields, wanted := want[m.name]
	if !wanted || s.Variables.fields[m.name] != nil {
		if spool != nil {
			s.closers = s.closers[:len(s.closers)-1]
			return spool.Close()
		}
		return nil
	}
	v, err := s.readValue(m, fields, 0)
	if err == nil && spool != nil && v.Array() == nil {
		err = spool.Finish() // for its checksum
	}
	s.Variables.fields[m.name] = []*Value{v}
	return err
}

// A matrix is an element whose head has been read.
type matrix struct {
	class   int // 0 if it is empty
	complex bool
	dims    []int
	name    string
	body    element
}

func (s stream) readHead(e element) (matrix, error) {
	const complexFlag = 0x800
	m := matrix{body: e}
	if e.dataType != typeMatrix {
		return m, errDamaged
	}
	if e.at == e.end {
		return m, nil
	}
	flags, err := s.nextBytes(&m.body)
	if err != nil || len(flags) < 4 {
		return m, cmp.Or(err, errDamaged)
	}
	m.class = s.uint32(flags) & 0xFF
	m.complex = s.uint32(flags)&complexFlag != 0
	if m.class == classOpaque {
		return m, nil // it has no dimensions
	}
	dims, err := s.nextBytes(&m.body)
	if err != nil || len(dims)%4 != 0 {
		return m, cmp.Or(err, errDamaged)
	}
	for size := range slices.Chunk(dims, 4) {
		m.dims = append(m.dims, s.uint32(size))
	}
	name, err := s.nextBytes(&m.body)
	m.name = string(name)
	return m, err
}

func (s stream) readValue(m matrix, want Want, depth int) (*Value, error) {
	length := product(m.dims)
	switch {
	case m.class == 0 || length == 0:
		return nil, nil
	case m.class == classStruct:
		return s.readStruct(m, want)
	case m.class == classCell && length == 1 && depth < maxCellDepth:
		return s.readNested(&m.body, want, depth+1)
	case m.complex || m.class != classChar && (m.class < classDouble || m.class > classUint64):
		return &Value{kind: Other}, nil
	}
	e, err := s.next(&m.body)
	if err != nil {
		return nil, err
	}
	t, known := elementTypes[e.dataType]
	t.BigEndian = s.bigEndian
	size := e.end - e.at
	a := &Array{Dims: m.dims, Type: t, Data: io.NewSectionReader(s.src, e.at, size)}
	switch {
	case known && m.class == classChar:
		return s.text(a, size)
	case known && size == int64(length*t.Bytes):
		return numeric(a)
	}
	return nil, errDamaged
}

// readNested reads the next element of a cell array or a struct.
func (s stream) readNested(rest *element, want Want, depth int) (*Value, error) {
	e, err := s.next(rest)
	if err != nil {
		return nil, err
	}
	m, err := s.readHead(e)
	if err != nil {
		return nil, err
	}
	return s.readValue(m, want, depth)
}

func (s stream) readStruct(m matrix, want Want) (*Value, error) {
	names, err := s.readFieldNames(&m.body)
	if err != nil {
		return nil, err
	}
	v := &Value{kind: Struct, fields: make(map[string][]*Value)}
	if !slices.ContainsFunc(names, want.has) {
		return v, nil
	}
	for v.length < product(m.dims) {
		for _, name := range names {
			if err := s.readField(v, &m.body, name, want); err != nil {
				return nil, err
			}
		}
		v.length++
	}
	return v, nil
}

func (w Want) has(name string) bool {
	_, ok := w[name]
	return ok
}

func (s stream) readField(v *Value, rest *element, name string, want Want) error {
	if *s.skipped > maxSkipped {
		return errors.New("its structs have more than 20,000,000 fields, which is the limit")
	}
	if !want.has(name) || len(v.fields[name]) > v.length { // MATLAB allows a name twice
		*s.skipped++
		_, err := s.next(rest)
		return err
	}
	if err := s.count(1); err != nil {
		return err
	}
	field, err := s.readNested(rest, want[name], 0)
	v.fields[name] = append(v.fields[name], field)
	return err
}

func (s stream) readFieldNames(rest *element) (names []string, err error) {
	width, err := s.nextBytes(rest)
	if err != nil || len(width) < 4 {
		return nil, cmp.Or(err, errDamaged)
	}
	all, err := s.nextBytes(rest)
	if err != nil {
		return nil, err
	}
	for name := range slices.Chunk(all, max(1, s.uint32(width))) {
		names = append(names, base.Text(name))
	}
	return names, nil
}
