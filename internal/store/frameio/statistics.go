package frameio

import (
	"bytes"
	"cmp"
	"unsafe"

	"github.com/eeglake/eeglake/featurestore/frame"
)

// longestBound keeps long strings from bloating a footer: their chunk gets no bounds.
const longestBound = 256

// A span is a stretch of rows that are not null.
type span struct{ from, to int }

func appendSpans(spans []span, c *frame.Column) []span {
	null := flagBytes(c.Null)
	// next returns the first row, from one on, that has this flag.
	next := func(from int, flag byte) int {
		if n := bytes.IndexByte(null[from:], flag); n >= 0 {
			return from + n
		}
		return len(null)
	}
	if len(null) == 0 && c.Len() > 0 {
		return append(spans, span{0, c.Len()})
	}
	for from := next(0, 0); from < len(null); {
		to := next(from, 1)
		spans = append(spans, span{from, to})
		from = next(to, 0)
	}
	return spans
}

// flagBytes views flags as zeros and ones, which package bytes searches and counts many at a time.
func flagBytes(flags []bool) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(flags))), len(flags))
}

// CountNulls returns the number of null rows.
func CountNulls(c *frame.Column) int64 { return int64(bytes.Count(flagBytes(c.Null), []byte{1})) }

// Bounds returns a column's least and greatest value as string, int64 (for times too) or
// float64. They are nil if the column has none that are fit for statistics.
func Bounds(c *frame.Column) (low, high any) {
	var b bounder
	for _, s := range appendSpans(nil, c) {
		b.add(c, s)
	}
	return b.result()
}

// A bounder finds the [Bounds] of a column, a span at a time.
type bounder struct {
	strings extremes[string]
	ints    extremes[int64]
	floats  extremes[float64]
}

func (b *bounder) add(c *frame.Column, s span) {
	switch c.Type {
	case frame.String:
		b.strings.add(c.Strings[s.from:s.to])
	case frame.Int, frame.Time:
		b.ints.add(c.Ints[s.from:s.to])
	case frame.Float:
		b.floats.add(c.Floats[s.from:s.to])
	case frame.Bool, frame.Vector:
	}
}

func (b *bounder) result() (low, high any) {
	switch {
	case b.strings.seen && max(len(b.strings.least), len(b.strings.greatest)) <= longestBound:
		return b.strings.least, b.strings.greatest
	case b.ints.seen:
		return b.ints.least, b.ints.greatest
	case b.floats.seen && !b.floats.hasNaN:
		return b.floats.least, b.floats.greatest
	}
	return nil, nil
}

type extremes[T cmp.Ordered] struct {
	least, greatest T
	seen, hasNaN    bool
}

// add takes at least one value.
func (e *extremes[T]) add(values []T) {
	if !e.seen {
		*e = extremes[T]{least: values[0], greatest: values[0], seen: true}
	}
	least := e.least
	greatest := e.greatest
	for _, value := range values {
		switch {
		case value > greatest:
			greatest = value
		case value >= least:
		case value < least:
			least = value
		default:
			e.hasNaN = true
		}
	}
	e.least = least
	e.greatest = greatest
}
