package featurestore

import (
	"math"
	"slices"
	"unicode/utf8"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/frameio"
	"github.com/eeglake/eeglake/internal/text/wording"
)

// errWayOut ends the message of rows that do not fit their view.
var errWayOut = invalidf("write to another view, or replace this one's rows (%s)", fault.Option("replace"))

// conform gives rows the view's columns, in its order and with its types.
func (w *Writer) conform(given frame.Frame) (frame.Frame, error) {
	if given.Column(w.schema.key()) == nil {
		return nil, invalidf("the rows lack the key: %w", wording.Unknown("column", w.schema.key(), given.Names()))
	}
	for _, c := range w.withoutNewAttributes(given) {
		if frame.Find(w.schema, c.Name) < 0 {
			return nil, invalidf("the view %s has no column %q; %w", w.table.Name(), c.Name, errWayOut)
		}
	}
	rows := make(frame.Frame, len(w.schema))
	for i, field := range w.schema {
		c := given.Column(field.Name)
		switch {
		case c == nil && (field.Name == Label || field.Name == EventTime || field.Name == WrittenAt || w.isAttribute(field.Name)):
			c = frame.Nulls(field, given.Len())
		case c == nil:
			return nil, invalidf("the rows lack the column %q of the view %s; %w", field.Name, w.table.Name(), errWayOut)
		}
		var err error
		if rows[i], err = frameio.Convert(c, field, w.rowsGiven); err != nil {
			return nil, markedError{err, ErrInvalid}
		}
		if field.Name == WrittenAt {
			rows[i] = filled(rows[i], w.writtenAt.UnixMicro())
		}
	}
	return rows, nil
}

// filled returns a time column with micros in place of its nulls.
func filled(c *frame.Column, micros int64) *frame.Column {
	times := slices.Clone(c.Ints)
	for row := range times {
		if c.IsNull(row) {
			times[row] = micros
		}
	}
	return &frame.Column{Field: c.Field, Ints: times}
}

// checkValues refuses what no view may hold. rowsBefore counts the rows of earlier calls.
func checkValues(rows frame.Frame, rowsBefore int) error {
	if row := slices.Index(rows[0].Strings, ""); row >= 0 {
		return invalidf("row %d: the key %q is empty", rowsBefore+row+1, rows[0].Name)
	}
	for _, c := range rows {
		if row := slices.Index(c.Null, true); row >= 0 && (c.Type == frame.Vector || c == rows[0]) {
			return invalidf("row %d: %q is empty", rowsBefore+row+1, c.Name)
		}
		if i := firstNotFinite(c.Vectors); i >= 0 {
			return invalidf("row %d: value %d of %q is %v; features must be finite",
				rowsBefore+i/c.Dim+1, i%c.Dim+1, c.Name, c.Vectors[i])
		}
		for row, value := range c.Floats {
			if (math.IsNaN(value) || math.IsInf(value, 0)) && !c.IsNull(row) {
				return invalidf("row %d: %q is %v; features must be finite, or null where one is missing",
					rowsBefore+row+1, c.Name, value)
			}
		}
		if row := slices.IndexFunc(c.Strings, func(s string) bool { return !utf8.ValidString(s) }); row >= 0 {
			return invalidf("row %d: %q is not UTF-8: %q", rowsBefore+row+1, c.Name, c.Strings[row])
		}
	}
	return nil
}

func firstNotFinite(values []float32) int {
	const exponent = 0x7f800000
	for i, value := range values {
		if math.Float32bits(value)&exponent == exponent {
			return i
		}
	}
	return -1
}
