// Package frame holds tables in memory, column by column, in plain slices. Frames are what the
// feature store takes and returns.
//
// A frame that is no longer written to is safe to share. Times are UTC and have microseconds.
package frame

import (
	"fmt"
	"iter"
	"slices"
)

// A Frame is a list of columns of one length.
type Frame []*Column

// Empty returns a frame with the given fields and no rows.
func Empty(fields []Field) Frame {
	f := make(Frame, len(fields))
	for i, field := range fields {
		f[i] = &Column{Field: field}
	}
	return f
}

// Len returns the number of rows.
func (f Frame) Len() int {
	if len(f) == 0 {
		return 0
	}
	return f[0].Len()
}

// Fields returns the columns' names and types.
func (f Frame) Fields() []Field {
	fields := make([]Field, len(f))
	for i, c := range f {
		fields[i] = c.Field
	}
	return fields
}

// Names returns the columns' names.
func (f Frame) Names() []string { return Names(f.Fields()) }

// Column returns the column of that name, or nil.
func (f Frame) Column(name string) *Column {
	for _, c := range f {
		if c.Name == name {
			return c
		}
	}
	return nil
}

// Take copies the given rows, in that order. A negative row gives nulls.
func (f Frame) Take(rows []int) Frame {
	taken := make(Frame, len(f))
	for i, c := range f {
		taken[i] = c.Take(rows)
	}
	return taken
}

// Slice returns rows [from, to), which share f's memory.
func (f Frame) Slice(from, to int) Frame {
	part := make(Frame, len(f))
	for i, c := range f {
		part[i] = c.Slice(from, to)
	}
	return part
}

// Batches yields f in slices of at most size rows, in the form in which tables are streamed.
func (f Frame) Batches(size int) iter.Seq2[Frame, error] {
	return func(yield func(Frame, error) bool) {
		for from := 0; from < f.Len(); from += size {
			if !yield(f.Slice(from, min(from+size, f.Len())), nil) {
				return
			}
		}
	}
}

// Append copies the rows of more, which must have the same fields, to the end of f.
func (f Frame) Append(more Frame) {
	for i, c := range f {
		c.Append(more[i])
	}
}

// Validate reports columns without a name, of one name, or of unequal length.
func (f Frame) Validate() error {
	names := f.Names()
	for i, c := range f {
		switch {
		case c.Name == "":
			return fmt.Errorf("column %d has no name", i+1)
		case slices.Contains(names[:i], c.Name):
			return fmt.Errorf("two columns are named %q", c.Name)
		case c.Type == Vector && (c.Dim <= 0 || len(c.Vectors)%c.Dim != 0):
			return fmt.Errorf("column %q: %d values do not make vectors of %d", c.Name, len(c.Vectors), c.Dim)
		case c.Len() != f.Len():
			return fmt.Errorf("column %q has %d rows, but %q has %d", c.Name, c.Len(), f[0].Name, f.Len())
		case c.Null != nil && len(c.Null) != c.Len():
			return fmt.Errorf("column %q has %d rows, but %d null flags", c.Name, c.Len(), len(c.Null))
		}
	}
	return nil
}

// Collect appends all batches, which must have the given fields.
func Collect(fields []Field, batches iter.Seq2[Frame, error]) (Frame, error) {
	all := Empty(fields)
	for batch, err := range batches {
		if err != nil {
			return nil, err
		}
		all.Append(batch)
	}
	return all, nil
}
