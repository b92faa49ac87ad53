package frameio

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding"
	"github.com/parquet-go/parquet-go/format"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/numeric/raw"
)

// pageReader turns the pages of one column chunk, which parquet-go decodes, into columns.
type pageReader struct {
	leaf  *parquet.Column
	pages parquet.Pages
	typ   frame.Type
	ended bool

	dictionary *frame.Column
	entries    []int         // of the dictionary, in one page
	scalars    *frame.Column // decoded, and not yet read
	elements   []float32     // likewise for lists; the last one may go on in the next page
	lengths    []int
}

func (p *Parquet) newPageReader(r io.ReaderAt, group, field int) *pageReader {
	return &pageReader{leaf: p.leaves[field], pages: p.chunk(group, field).PagesFrom(r), typ: p.Fields[field].Type}
}

func (r *pageReader) close() { r.pages.Close() }

// read returns the next n rows. firstRow is the number of rows before them in the file.
func (r *pageReader) read(field frame.Field, n, firstRow int) (*frame.Column, error) {
	for r.ready() < n {
		if r.ended {
			return nil, fmt.Errorf("column %q has fewer rows than the file's footer says", field.Name)
		}
		if err := r.decodePage(n); err != nil {
			return nil, fmt.Errorf("column %q: %w", field.Name, err)
		}
	}
	if r.typ == frame.Vector {
		c, used, err := vectorsFromLists(field, r.elements, r.lengths[:n], firstRow)
		r.elements = r.elements[used:]
		r.lengths = r.lengths[n:]
		return c, err
	}
	if n == 0 {
		return &frame.Column{Field: field}, nil
	}
	c := r.scalars.Slice(0, n)
	c.Field = field
	r.scalars = r.scalars.Slice(n, r.scalars.Len())
	return c, nil
}

// ready returns the number of whole rows that are decoded.
func (r *pageReader) ready() int {
	switch {
	case r.scalars != nil:
		return r.scalars.Len()
	case r.ended:
		return len(r.lengths)
	}
	return max(0, len(r.lengths)-1)
}

// firstLength returns the length of the first list that has elements, or 0.
func (r *pageReader) firstLength() (int, error) {
	for !r.ended {
		if err := r.decodePage(0); err != nil {
			return 0, err
		}
		if length := cmp.Or(r.lengths[:r.ready()]...); length > 0 {
			return length, nil
		}
	}
	return 0, nil
}

// decodePage takes the number of rows that are wanted in all, to make room for them at once.
func (r *pageReader) decodePage(wanted int) (err error) {
	defer recoverDamage(&err)
	page, err := r.pages.ReadPage()
	if errors.Is(err, io.EOF) {
		r.ended = true
		return nil
	}
	if err != nil {
		return err
	}
	defer parquet.Release(page)
	values := r.values(page)
	if r.typ == frame.Vector {
		r.appendLists(values.Vectors, page.RepetitionLevels(), page.DefinitionLevels())
		return nil
	}
	if page.NumNulls() > 0 {
		values = values.Take(rowsOfLevels(page.DefinitionLevels()))
	}
	if r.scalars == nil || r.scalars.Len() == 0 {
		r.scalars = values
	} else {
		reserve(r.scalars, wanted, values.Len())
		r.scalars.Append(values)
	}
	return nil
}

// reserve makes room for a page. If there is none, it makes enough for all pages up to the wanted rows.
func reserve(c *frame.Column, wanted, page int) {
	if cap(c.Strings)+cap(c.Ints)+cap(c.Floats) >= c.Len()+page {
		return
	}
	more := max(wanted-c.Len(), 0) + page
	switch c.Type {
	case frame.String:
		c.Strings = slices.Grow(c.Strings, more)
	case frame.Int, frame.Time:
		c.Ints = slices.Grow(c.Ints, more)
	case frame.Float:
		c.Floats = slices.Grow(c.Floats, more)
	case frame.Bool, frame.Vector:
	}
}

// values returns a copy of a page's values that are not null.
func (r *pageReader) values(page parquet.Page) *frame.Column {
	count := int(page.NumValues() - page.NumNulls())
	if count == 0 {
		return frame.Nulls(frame.Field{Type: r.typ}, 0)
	}
	data := page.Data()
	dictionary := page.Dictionary()
	if dictionary == nil {
		return r.convert(data, count)
	}
	if r.dictionary == nil {
		r.dictionary = r.convert(dictionary.Page().Data(), dictionary.Len())
	}
	r.entries = r.entries[:0]
	for _, entry := range data.Int32()[:count] {
		r.entries = append(r.entries, int(entry))
	}
	return r.dictionary.Take(r.entries)
}

// rowsOfLevels maps each row to its position among the values, or to -1 for a null.
func rowsOfLevels(definition []byte) []int {
	rows := make([]int, len(definition))
	next := 0
	for i, level := range definition {
		rows[i] = -1
		if level > 0 {
			rows[i] = next
			next++
		}
	}
	return rows
}

func (r *pageReader) appendLists(values []float32, repetition, definition []byte) {
	present := byte(r.leaf.MaxDefinitionLevel())
	for i, level := range definition {
		if repetition[i] == 0 {
			r.lengths = append(r.lengths, 0)
		}
		switch {
		case level == present:
			r.elements = append(r.elements, values[0])
			values = values[1:]
		case level == present-1 && r.leaf.Optional():
			r.elements = append(r.elements, float32(math.NaN()))
		default:
			continue
		}
		r.lengths[len(r.lengths)-1]++
	}
}

// firstLength returns the length of the first list that has elements, or else 1.
func firstLength(lengths []int) int { return cmp.Or(cmp.Or(lengths...), 1) }

// vectorsFromLists makes a column of lists that lie one after the other in elements, of which it
// says how many it used. An empty list is null.
func vectorsFromLists(field frame.Field, elements []float32, lengths []int, firstRow int) (c *frame.Column, used int, err error) {
	rows := make([]int, len(lengths))
	present := 0
	for i, n := range lengths {
		switch n {
		case 0:
			rows[i] = -1
		case field.Dim:
			rows[i] = present
			present++
		default:
			return nil, 0, fmt.Errorf("row %d: %q has %d values, but the rows before it have %d", firstRow+i+1, field.Name, n, field.Dim)
		}
	}
	used = present * field.Dim
	c = frame.NewVectors(field.Name, field.Dim, elements[:used:used])
	if present < len(rows) {
		c = c.Take(rows)
	}
	return c, used, nil
}

// convert copies count plain values. The elements of lists become vectors of one.
func (r *pageReader) convert(data encoding.Values, count int) *frame.Column {
	c := &frame.Column{Field: frame.Field{Type: r.typ}}
	switch r.typ {
	case frame.String:
		bytes, offsets := data.ByteArray()
		text := string(bytes) // one allocation for the page
		c.Strings = make([]string, count)
		for i := range c.Strings {
			c.Strings[i] = text[offsets[i]:offsets[i+1]]
		}
	case frame.Bool:
		bits := data.Boolean()
		c.Bools = make([]bool, count)
		for i := range c.Bools {
			c.Bools[i] = bits[i/8]>>(i%8)&1 != 0
		}
	case frame.Int, frame.Time:
		c.Ints = numbers[int64](data)[:count]
		conversion := integerConversion(r.leaf)
		for i, n := range c.Ints {
			c.Ints[i] = conversion(n)
		}
	case frame.Float:
		c.Floats = numbers[float64](data)[:count]
	case frame.Vector:
		c.Dim = 1
		c.Vectors = numbers[float32](data)[:count]
	}
	return c
}

func numbers[T int64 | float32 | float64](data encoding.Values) []T {
	switch data.Kind() {
	case encoding.Int32:
		return converted[T](data.Int32())
	case encoding.Int64:
		return converted[T](data.Int64())
	case encoding.Float:
		return converted[T](data.Float())
	case encoding.Double:
		return converted[T](data.Double())
	case encoding.Int96: // Spark's timestamps: nanoseconds of the day, then the Julian day
		const julianDayOf1970 = 2440588
		var micros []T
		for _, t := range data.Int96() {
			micros = append(micros, T((int64(t[2])-julianDayOf1970)*microsPerDay+(int64(t[1])<<32|int64(t[0]))/1000))
		}
		return micros
	}
	bytes, _ := data.FixedLenByteArray()
	return halves[T](bytes)
}

// halves decodes float16 values. Arrow's own conversion gets the subnormal ones wrong.
func halves[T number](stored []byte) []T {
	values := make([]float32, len(stored)/2)
	raw.DecodeFloat16(values, stored)
	return converted[T](values)
}

type number interface {
	int8 | int16 | int32 | int64 | uint8 | uint16 | uint32 | float32 | float64
}

func converted[To, From number](values []From) []To {
	out := make([]To, len(values))
	for i, v := range values {
		out[i] = To(v)
	}
	return out
}

const microsPerDay = 86_400_000_000

// integerConversion returns what turns a stored integer into a frame's: times get microseconds.
func integerConversion(leaf *parquet.Column) func(int64) int64 {
	switch logical := logicalType(leaf).(type) {
	case *format.DateType:
		return func(days int64) int64 { return days * microsPerDay }
	case *format.TimestampType:
		switch logical.Unit.Value.(type) {
		case *format.MilliSeconds:
			return func(millis int64) int64 { return millis * 1000 }
		case *format.NanoSeconds:
			return microsOfNanos
		}
	case *format.IntType:
		if !logical.IsSigned {
			return func(n int64) int64 { return int64(uint32(n)) }
		}
	}
	return func(n int64) int64 { return n }
}

// microsOfNanos rounds down, before 1970 too, so that a join never looks past a row's time.
func microsOfNanos(nanos int64) int64 {
	if nanos%1000 < 0 {
		return nanos/1000 - 1
	}
	return nanos / 1000
}
