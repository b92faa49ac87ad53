// Package matfile reads chosen variables of a MATLAB file: version 5, which MATLAB calls 6 or, if
// compressed, 7 (MathWorks, "MAT-File Format"), and version 7.3, which is HDF5.
package matfile

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"unicode/utf16"

	"github.com/eeglake/eeglake/ingest/format/internal/base"
	"github.com/eeglake/eeglake/ingest/format/internal/stored"
	"github.com/eeglake/eeglake/ingest/recording"
)

// Magic is what a file starts with.
const Magic = "MATLAB "

// Limits on what is read of a file. What is not wanted does not count.
const (
	maxValues         = 2_000_000
	maxTextBytes      = 64 << 10 // of one text
	maxTotalTextBytes = 64 << 20
	maxCellDepth      = 4
)

// Want chooses variables, or a struct's fields, by name, each with the choice among its own fields.
type Want map[string]Want

// Kind is what a value is.
type Kind uint8

// The kinds.
const (
	Empty Kind = iota
	Numeric
	Text
	Struct
	Other // an object, a sparse or complex array, or several cells
)

// A Value is a MATLAB array. A cell array of one cell stands for its content. A nil *Value is Empty.
type Value struct {
	kind   Kind
	text   string
	number float64 // a Numeric's first element
	array  *Array  // unless a Numeric has only that
	fields map[string][]*Value
	length int // of a Struct
}

// An Array is numbers that have not been read. Its first dimension varies fastest.
type Array struct {
	Dims []int
	Type stored.Type
	Data io.ReaderAt
}

// Kind returns the value's kind.
func (v *Value) Kind() Kind {
	if v == nil {
		return Empty
	}
	return v.kind
}

// Text returns a text, or the first row of several, and "" for any other kind.
func (v *Value) Text() string {
	if v == nil {
		return ""
	}
	return v.text
}

// Number returns a single number, and NaN for anything else.
func (v *Value) Number() float64 {
	if v.Kind() != Numeric || v.array != nil {
		return math.NaN()
	}
	return v.number
}

// Array returns several numbers, and nil for anything else.
func (v *Value) Array() *Array {
	if v == nil {
		return nil
	}
	return v.array
}

// Len returns the number of a struct array's elements, and 0 for any other kind.
func (v *Value) Len() int {
	if v == nil {
		return 0
	}
	return v.length
}

// Field returns a wanted field of element i of a struct array, or nil.
func (v *Value) Field(i int, name string) *Value {
	if v == nil || i >= len(v.fields[name]) {
		return nil
	}
	return v.fields[name][i]
}

// Len returns the number of elements.
func (a *Array) Len() int { return product(a.Dims) }

// File is an open file. Its arrays can be read until it is closed.
type File struct {
	Version   string // "5" or "7.3"
	Variables *Value // as the fields of a struct

	closers           []io.Closer
	values, textBytes int
}

// Open reads the wanted variables.
func Open(src recording.File, want Want) (*File, error) {
	const headerBytes = 128
	header := make([]byte, min(headerBytes, src.Size()))
	if err := stored.ReadFull(src, header, 0); err != nil {
		return nil, err
	}
	f := &File{Variables: &Value{kind: Struct, length: 1, fields: make(map[string][]*Value)}}
	var err error
	switch mark := string(header[min(len(header), headerBytes-4):]); mark {
	case "\x00\x01IM", "\x01\x00MI":
		f.Version = "5"
		err = f.readV5(src, headerBytes, strings.HasSuffix(mark, "MI"), want)
	case "\x00\x02IM", "\x02\x00MI":
		f.Version = "7.3"
		err = f.readV73(src, want)
	default:
		err = fmt.Errorf("not a MATLAB file of version 5 to 7.3: it starts with %q", header[:min(len(header), 16)])
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// Close frees what was unpacked.
func (f *File) Close() (err error) {
	for _, c := range f.closers {
		err = errors.Join(err, c.Close())
	}
	return err
}

// count is called before n values are read.
func (f *File) count(n int) error {
	if n > maxValues-f.values {
		return fmt.Errorf("its channels and events have more than %d values, which is the limit", maxValues)
	}
	f.values += n
	return nil
}

// numeric reads a single number at once.
func numeric(a *Array) (*Value, error) {
	if a.Len() > 1 {
		return &Value{kind: Numeric, array: a}, nil
	}
	element := make([]byte, a.Type.Bytes)
	err := stored.ReadFull(a.Data, element, 0)
	return &Value{kind: Numeric, number: a.Type.Value(element)}, err
}

// text reads size bytes of characters: UTF-8 or Latin-1, UTF-16 or UTF-32, by their width.
func (f *File) text(a *Array, size int64) (*Value, error) {
	if size > maxTextBytes || f.textBytes > maxTotalTextBytes {
		return nil, fmt.Errorf("its texts pass the limit of %d KiB each, or of %d MiB together",
			maxTextBytes>>10, maxTotalTextBytes>>20)
	}
	f.textBytes += int(size)
	data := make([]byte, size)
	if err := stored.ReadFull(a.Data, data, 0); err != nil {
		return nil, err
	}
	characters := decodeCharacters(data, a.Type)
	if len(a.Dims) == 2 && a.Dims[0] > 1 && a.Dims[1] > 1 {
		var row []rune
		for i := 0; i < len(characters); i += a.Dims[0] {
			row = append(row, characters[i])
		}
		characters = row
	}
	return &Value{kind: Text, text: strings.TrimRight(string(characters), "\x00")}, nil
}

func decodeCharacters(data []byte, t stored.Type) []rune {
	if t.Bytes == 1 {
		return []rune(base.Text(data))
	}
	t.Class = stored.Unsigned
	var units []uint16
	for ; len(data) >= t.Bytes; data = data[t.Bytes:] {
		if code := t.Value(data); code <= math.MaxUint16 {
			units = append(units, uint16(code))
		} else {
			units = utf16.AppendRune(units, rune(code))
		}
	}
	return utf16.Decode(units)
}

// product stops growing beyond any real array's size.
func product(dims []int) int {
	const most = 1 << 50
	n := 1
	for _, size := range dims {
		if size > 0 && n > most/size {
			return most
		}
		n *= size
	}
	return n
}
