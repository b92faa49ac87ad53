package frame

import (
	"slices"
	"time"
)

// A Column keeps its values in the one slice that its type calls for. A null row holds the
// type's zero value there.
type Column struct {
	Field
	Strings []string
	Bools   []bool
	Ints    []int64 // for Int and Time
	Floats  []float64
	Vectors []float32 // Dim values for each row
	Null    []bool    // may be nil if no row is null
}

// NewStrings returns a String column that holds values.
func NewStrings(name string, values []string) *Column {
	return &Column{Field: Field{Name: name, Type: String}, Strings: values}
}

// NewBools returns a Bool column that holds values.
func NewBools(name string, values []bool) *Column {
	return &Column{Field: Field{Name: name, Type: Bool}, Bools: values}
}

// NewInts returns an Int column that holds values.
func NewInts(name string, values []int64) *Column {
	return &Column{Field: Field{Name: name, Type: Int}, Ints: values}
}

// NewFloats returns a Float column that holds values.
func NewFloats(name string, values []float64) *Column {
	return &Column{Field: Field{Name: name, Type: Float}, Floats: values}
}

// NewVectors returns a Vector column that holds values, dim for each row.
func NewVectors(name string, dim int, values []float32) *Column {
	return &Column{Field: Field{Name: name, Type: Vector, Dim: dim}, Vectors: values}
}

// NewTimes returns a Time column, which is null where a time is zero.
func NewTimes(name string, values []time.Time) *Column {
	c := Nulls(Field{Name: name, Type: Time}, len(values))
	for i, t := range values {
		if !t.IsZero() {
			c.Ints[i] = t.UnixMicro()
			c.Null[i] = false
		}
	}
	return c
}

// Nulls returns a column of n nulls.
func Nulls(field Field, n int) *Column {
	c := Zeros(field, n)
	c.Null = slices.Repeat([]bool{true}, n)
	return c
}

// Zeros returns a column of n zero values.
func Zeros(field Field, n int) *Column {
	c := &Column{Field: field}
	switch field.Type {
	case String:
		c.Strings = make([]string, n)
	case Bool:
		c.Bools = make([]bool, n)
	case Int, Time:
		c.Ints = make([]int64, n)
	case Float:
		c.Floats = make([]float64, n)
	case Vector:
		c.Vectors = make([]float32, n*field.Dim)
	}
	return c
}

// Len returns the number of rows.
func (c *Column) Len() int {
	switch {
	case c.Type != Vector:
		return len(c.Strings) + len(c.Bools) + len(c.Ints) + len(c.Floats)
	case c.Dim == 0:
		return len(c.Null)
	}
	return len(c.Vectors) / c.Dim
}

// IsNull reports whether a row has no value.
func (c *Column) IsNull(row int) bool { return c.Null != nil && c.Null[row] }

// SetNull marks a row as having no value.
func (c *Column) SetNull(row int) {
	if c.Null == nil {
		c.Null = make([]bool, c.Len())
	}
	c.Null[row] = true
}

// Vector returns a row of a Vector column, without copying it.
func (c *Column) Vector(row int) []float32 { return c.Vectors[row*c.Dim:][:c.Dim:c.Dim] }

// Time returns a row of a Time column.
func (c *Column) Time(row int) time.Time { return time.UnixMicro(c.Ints[row]).UTC() }

// Value returns a row as nil, string, bool, int64, float64, time.Time or []float32.
func (c *Column) Value(row int) any {
	if c.IsNull(row) {
		return nil
	}
	switch c.Type {
	case String:
		return c.Strings[row]
	case Bool:
		return c.Bools[row]
	case Int:
		return c.Ints[row]
	case Float:
		return c.Floats[row]
	case Time:
		return c.Time(row)
	}
	return c.Vector(row)
}

// Copy puts row rows[i] of src, which must have c's type, at row places[i] of c.
func (c *Column) Copy(places []int, src *Column, rows []int) {
	switch c.Type {
	case String:
		copyRows(c.Strings, places, src.Strings, rows)
	case Bool:
		copyRows(c.Bools, places, src.Bools, rows)
	case Int, Time:
		copyRows(c.Ints, places, src.Ints, rows)
	case Float:
		copyRows(c.Floats, places, src.Floats, rows)
	case Vector:
		for i, place := range places {
			copy(c.Vector(place), src.Vector(rows[i]))
		}
	}
	for i := 0; i < len(places) && (c.Null != nil || src.Null != nil); i++ {
		if src.IsNull(rows[i]) {
			c.SetNull(places[i])
		} else if c.Null != nil {
			c.Null[places[i]] = false
		}
	}
}

func copyRows[T any](dst []T, places []int, src []T, rows []int) {
	for i, place := range places {
		dst[place] = src[rows[i]]
	}
}

// Take copies the given rows, in that order. A negative row gives a null.
func (c *Column) Take(rows []int) *Column {
	taken := Zeros(c.Field, len(rows))
	takeRows(taken.Strings, c.Strings, rows)
	takeRows(taken.Bools, c.Bools, rows)
	takeRows(taken.Ints, c.Ints, rows)
	takeRows(taken.Floats, c.Floats, rows)
	for place, row := range rows {
		if row >= 0 && c.Dim > 0 {
			copy(taken.Vector(place), c.Vector(row))
		}
		if row < 0 || c.IsNull(row) {
			if taken.Null == nil {
				taken.Null = make([]bool, len(rows))
			}
			taken.Null[place] = true
		}
	}
	return taken
}

func takeRows[T any](dst, src []T, rows []int) {
	for place := range dst {
		if row := rows[place]; row >= 0 {
			dst[place] = src[row]
		}
	}
}

// Slice returns rows [from, to), which share c's memory.
func (c *Column) Slice(from, to int) *Column {
	return &Column{
		Field:   c.Field,
		Strings: section(c.Strings, from, to),
		Bools:   section(c.Bools, from, to),
		Ints:    section(c.Ints, from, to),
		Floats:  section(c.Floats, from, to),
		Vectors: section(c.Vectors, from*c.Dim, to*c.Dim),
		Null:    section(c.Null, from, to),
	}
}

func section[T any](values []T, from, to int) []T {
	if values == nil {
		return nil
	}
	return values[from:to:to]
}

// Append copies the rows of more, which must have c's type, to the end of c.
func (c *Column) Append(more *Column) {
	if c.Null != nil || more.Null != nil {
		before := c.Len()
		c.Null = append(c.Null, make([]bool, before+more.Len()-len(c.Null))...)
		copy(c.Null[before:], more.Null)
	}
	c.Strings = append(c.Strings, more.Strings...)
	c.Bools = append(c.Bools, more.Bools...)
	c.Ints = append(c.Ints, more.Ints...)
	c.Floats = append(c.Floats, more.Floats...)
	c.Vectors = append(c.Vectors, more.Vectors...)
}

// Bytes returns about how much memory the values take.
func (c *Column) Bytes() int {
	const stringHeader = 16
	n := len(c.Bools) + len(c.Null) + 8*(len(c.Ints)+len(c.Floats)) + 4*len(c.Vectors)
	for _, s := range c.Strings {
		n += stringHeader + len(s)
	}
	return n
}
