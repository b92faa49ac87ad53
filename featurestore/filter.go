package featurestore

import (
	"context"
	"errors"
	"slices"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/store/coltype"
	"github.com/eeglake/eeglake/internal/where"
)

func (v *View) compile(expression string) (*where.Filter, error) {
	if expression == "" {
		return nil, nil
	}
	kinds := make(map[string]where.Kind, len(v.schema))
	for _, field := range v.schema {
		kinds[field.Name] = coltype.Of(field.Type).Filter()
	}
	compiled, err := where.Compile(expression, kinds)
	if err != nil {
		return nil, markedError{err, ErrInvalid}
	}
	return compiled, nil
}

// FilterCost checks a filter and returns its number of terms, by which a server can refuse it.
// It is exported for eeglake's own server.
func (v *View) FilterCost(expression string) (int, error) {
	compiled, err := v.compile(expression)
	return compiled.Cost(), err
}

// partsPassing returns the row groups in which a row may pass.
func (v *View) partsPassing(ctx context.Context, f *where.Filter) ([]part, error) {
	parts, err := v.parts(ctx, func(file *dataFile) bool { return f.Decide(file.statsOf) != where.None })
	return slices.DeleteFunc(parts, func(p part) bool { return f.Decide(p.statsOf) == where.None }), err
}

// mark sets passes[row] for each of the group's rows, and returns how many pass.
func (g *rowGroup) mark(ctx context.Context, passes []bool, f *where.Filter) (int, error) {
	column := func(name string) (where.Column, error) {
		c, err := g.decoded(ctx, name)
		if err != nil {
			return where.Column{}, err
		}
		if c.Type != frame.String {
			return where.Column{Value: c.Value}, nil
		}
		repeats := func(row int) bool { return c.Strings[row] == c.Strings[row-1] && c.IsNull(row) == c.IsNull(row-1) }
		return where.Column{Value: c.Value, Repeats: repeats}, nil
	}
	count, err := f.Mark(ctx, passes, where.Rows{Stats: g.statsOf, Column: column})
	if errors.Is(err, where.ErrInvalid) {
		return 0, markedError{err, ErrInvalid}
	}
	return count, err
}

// passing returns the group's rows that pass.
func (g *rowGroup) passing(ctx context.Context, f *where.Filter) ([]int, error) {
	passes := make([]bool, g.rows)
	count, err := g.mark(ctx, passes, f)
	rows := make([]int, 0, count)
	for row, ok := range passes {
		if ok {
			rows = append(rows, row)
		}
	}
	return rows, err
}
