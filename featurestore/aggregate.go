package featurestore

import (
	"math"
	"strings"

	"github.com/eeglake/eeglake/featurestore/frame"
)

// An aggregate sums up one column for each group. Groups are numbered in the order in which they
// first appear.
type aggregate interface {
	add(group int, c *frame.Column, row int)
	result() *frame.Column
}

func newAggregate(field frame.Field, statistic string) aggregate {
	switch field.Type {
	case frame.String:
		return &unanimous{values: frame.Nulls(field, 0)}
	case frame.Time:
		return &latest{frame.Nulls(field, 0)}
	case frame.Vector:
		return &moments{field: field, statistic: statistic, values: make([]float64, field.Dim)}
	}
	return &moments{field: frame.Field{Name: field.Name, Type: frame.Float}, statistic: statistic, values: make([]float64, 1)}
}

// unanimous keeps the value on which all rows that have one agree.
type unanimous struct {
	values   *frame.Column
	disputed []bool
}

func (u *unanimous) add(group int, c *frame.Column, row int) {
	if group == len(u.disputed) {
		u.values.Append(frame.Nulls(c.Field, 1))
		u.disputed = append(u.disputed, false)
	}
	switch {
	case c.IsNull(row) || u.disputed[group]:
	case u.values.Null[group]:
		u.values.Copy([]int{group}, c, []int{row})
		if c.Type == frame.String { // a clone does not keep the row group's page alive
			u.values.Strings[group] = strings.Clone(c.Strings[row])
		}
	case !u.agrees(group, c, row):
		u.values.Copy([]int{group}, frame.Nulls(c.Field, 1), []int{0})
		u.disputed[group] = true
	}
}

func (u *unanimous) agrees(group int, c *frame.Column, row int) bool {
	if c.Type == frame.String { // the usual case needs no allocation
		return u.values.Strings[group] == c.Strings[row]
	}
	return u.values.Value(group) == c.Value(row)
}

func (u *unanimous) result() *frame.Column { return u.values }

// latest keeps the greatest time, which is unknown if any is.
type latest struct{ times *frame.Column }

func (l *latest) add(group int, c *frame.Column, row int) {
	if group == l.times.Len() {
		l.times.Append(c.Slice(row, row+1))
	} else if !l.times.IsNull(group) && (c.IsNull(row) || c.Ints[row] > l.times.Ints[group]) {
		l.times.Copy([]int{group}, c, []int{row})
	}
}

func (l *latest) result() *frame.Column { return l.times }

// moments keeps a statistic of numbers, or of each element of vectors.
type moments struct {
	field     frame.Field
	statistic string
	values    []float64 // the row in hand

	counts  []int
	running []float64 // the mean, least or greatest so far
	squares []float64 // of the deviations from the mean, by Welford's method
}

func (m *moments) add(group int, c *frame.Column, row int) {
	width := len(m.values)
	if group == len(m.counts) {
		m.counts = append(m.counts, 0)
		m.running = append(m.running, make([]float64, width)...)
		m.squares = append(m.squares, make([]float64, width)...)
	}
	if c.IsNull(row) {
		return
	}
	m.load(c, row)
	m.counts[group]++
	running := m.running[group*width:][:width]
	squares := m.squares[group*width:][:width]
	share := 1 / float64(m.counts[group])
	switch {
	case m.counts[group] == 1:
		copy(running, m.values)
	case m.statistic == "min":
		for i, x := range m.values {
			running[i] = min(running[i], x)
		}
	case m.statistic == "max":
		for i, x := range m.values {
			running[i] = max(running[i], x)
		}
	default:
		for i, x := range m.values {
			deviation := x - running[i]
			running[i] += deviation * share
			squares[i] += deviation * (x - running[i])
		}
	}
}

func (m *moments) load(c *frame.Column, row int) {
	switch c.Type {
	case frame.Vector:
		for i, x := range c.Vector(row) {
			m.values[i] = float64(x)
		}
	case frame.Float:
		m.values[0] = c.Floats[row]
	case frame.Int:
		m.values[0] = float64(c.Ints[row])
	case frame.Bool:
		m.values[0] = 0
		if c.Bools[row] {
			m.values[0] = 1
		}
	}
}

func (m *moments) result() *frame.Column {
	c := frame.Nulls(m.field, len(m.counts))
	for i, x := range m.running {
		group := i / len(m.values)
		if m.counts[group] == 0 {
			continue
		}
		if m.statistic == "std" {
			x = math.Sqrt(m.squares[i] / float64(m.counts[group]))
		}
		c.Null[group] = false
		if c.Type == frame.Vector {
			c.Vectors[i] = float32(x)
		} else {
			c.Floats[i] = x
		}
	}
	return c
}
