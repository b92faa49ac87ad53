package featurestore

import (
	"context"
	"slices"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/where"
)

// A condition is what *where.Filter is: a test of rows that can judge many by their statistics.
// Conditions on a caller's values are built as such, so that no text is spliced into an expression.
type condition interface {
	Columns() []string
	Decide(statsOf func(column string) where.Stats) where.Verdict
	Match(values []any) (bool, error)
}

// A filter passes the rows that meet all its conditions.
type filter []condition

var filterKinds = map[frame.Type]where.Kind{
	frame.String: where.String,
	frame.Bool:   where.Bool,
	frame.Int:    where.Int,
	frame.Float:  where.Float,
	frame.Time:   where.Time,
	frame.Vector: where.FloatList,
}

func (v *View) compile(expression string) (*where.Filter, error) {
	if expression == "" {
		return nil, nil
	}
	kinds := make(map[string]where.Kind, len(v.schema))
	for _, field := range v.schema {
		kinds[field.Name] = filterKinds[field.Type]
	}
	compiled, err := where.Compile(expression, kinds)
	if err != nil {
		return nil, markedError{err, ErrInvalid}
	}
	return compiled, nil
}

// FilterCost checks a filter and returns its number of terms, by which a server can refuse it.
func (v *View) FilterCost(expression string) (int, error) {
	compiled, err := v.compile(expression)
	if compiled == nil {
		return 0, err
	}
	return compiled.Cost(), nil
}

func (v *View) newFilter(expression string) (filter, error) {
	compiled, err := v.compile(expression)
	if compiled == nil {
		return nil, err
	}
	return filter{compiled}, nil
}

// mayMatch reports whether statistics leave it open that a row passes.
func (f filter) mayMatch(statsOf func(string) where.Stats) bool {
	return !slices.ContainsFunc(f, func(c condition) bool { return c.Decide(statsOf) == where.None })
}

// parts returns the row groups in which a row may pass.
func (f filter) parts(ctx context.Context, v *View) ([]part, error) {
	parts, err := v.parts(ctx, func(file *dataFile) bool { return f.mayMatch(file.statsOf) })
	return slices.DeleteFunc(parts, func(p part) bool { return !f.mayMatch(p.statsOf) }), err
}

// mark sets passes[row] for each row of a group, and returns how many are true.
func (f filter) mark(ctx context.Context, passes []bool, g *rowGroup) (count int, err error) {
	for row := range passes {
		passes[row] = true
	}
	count = len(passes)
	for _, c := range f {
		if c.Decide(g.statsOf) == where.All {
			continue
		}
		var columns frame.Frame
		for _, name := range c.Columns() {
			decoded, err := g.chunk(ctx, name)
			if err != nil {
				return 0, err
			}
			columns = append(columns, decoded.Column)
		}
		values := make([]any, len(columns))
		matches := false
		for row := range passes {
			if row%256 == 0 && ctx.Err() != nil {
				return 0, ctx.Err()
			}
			// Neighbouring rows mostly share their subject, split and label, and so the answer.
			if row == 0 || !sameAsPrevious(columns, row) {
				for i, column := range columns {
					values[i] = column.Value(row)
				}
				if matches, err = c.Match(values); err != nil {
					return 0, markedError{err, ErrInvalid}
				}
			}
			if passes[row] && !matches {
				passes[row] = false
				count--
			}
		}
	}
	return count, nil
}

func sameAsPrevious(columns frame.Frame, row int) bool {
	for _, c := range columns {
		if c.Type != frame.String || c.Strings[row] != c.Strings[row-1] || c.IsNull(row) != c.IsNull(row-1) {
			return false
		}
	}
	return true
}

// rows returns the rows of a group that pass.
func (f filter) rows(ctx context.Context, g *rowGroup) ([]int, error) {
	passes := make([]bool, g.rows)
	count, err := f.mark(ctx, passes, g)
	rows := make([]int, 0, count)
	for row, ok := range passes {
		if ok {
			rows = append(rows, row)
		}
	}
	return rows, err
}

// negation passes exactly the rows that a condition does not.
type negation struct{ condition }

func (n negation) Match(values []any) (bool, error) {
	matches, err := n.condition.Match(values)
	return !matches, err
}

func (n negation) Decide(statsOf func(string) where.Stats) where.Verdict {
	switch n.condition.Decide(statsOf) {
	case where.All:
		return where.None
	case where.None:
		return where.All
	}
	return where.Maybe
}

// columnTest is a condition on one column.
type columnTest struct {
	column string
	match  func(value any) bool
	decide func(where.Stats) where.Verdict // may be nil
}

func (t columnTest) Columns() []string                { return []string{t.column} }
func (t columnTest) Match(values []any) (bool, error) { return t.match(values[0]), nil }

func (t columnTest) Decide(statsOf func(string) where.Stats) where.Verdict {
	if t.decide == nil {
		return where.Maybe
	}
	return t.decide(statsOf(t.column))
}

// equals tests that a string column has a value.
func equals(column, value string) condition {
	return columnTest{
		column: column,
		match:  func(got any) bool { return got == value },
		decide: func(stats where.Stats) where.Verdict {
			if keyRangeOf(stats).overlaps(keyRange{value, value, true}) {
				return where.Maybe
			}
			return where.None
		},
	}
}
