package featurestore

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/numeric/sample"
)

// Vectors are some of a view's rows, with their features side by side.
type Vectors struct {
	Columns  frame.Frame // the key and the other columns that were not taken as features
	Values   [][]float32 // one for each row; NaN where a feature is null
	Features []string    // the columns that the vectors come from
	Matching int         // the rows that passed the filter, before any sampling
}

// VectorOptions choose rows and features. The zero value takes every row's embedding or, if there is
// none, all its numeric features.
type VectorOptions struct {
	Where    string
	Features []string
	Spared   string   // a column that is no feature, such as the label
	Keys     []string // if not nil, these rows of the view, in place of those that pass Where
	MaxRows  int      // if above 0, take a sample that depends only on the keys
	// Rough draws an unfiltered sample from 200 row groups spread over the view, and so costs the same
	// at any size. It then also depends on how the view is stored.
	Rough bool
}

// Vectors returns the chosen rows' features as plain vectors, for a model to be fitted on.
func (v *View) Vectors(ctx context.Context, opts VectorOptions) (*Vectors, error) {
	features, err := v.chooseFeatures(opts.Features, opts.Spared)
	if err != nil {
		return nil, err
	}
	all, matching, err := v.readChosen(ctx, opts)
	if err != nil {
		return nil, err
	}
	return v.vectorsOf(all, features, matching), nil
}

// ScanVectors is [View.Vectors] for all rows that pass Where, a few at a time.
func (v *View) ScanVectors(ctx context.Context, opts VectorOptions) iter.Seq2[*Vectors, error] {
	return func(yield func(*Vectors, error) bool) {
		features, err := v.chooseFeatures(opts.Features, opts.Spared)
		if err != nil {
			yield(nil, err)
			return
		}
		for rows, err := range v.Scan(ctx, Query{Where: opts.Where}) {
			if !yield(v.vectorsOf(rows, features, rows.Len()), err) {
				return
			}
		}
	}
}

func (v *View) vectorsOf(all frame.Frame, features []string, matching int) *Vectors {
	rows := &Vectors{Values: make([][]float32, all.Len()), Features: features, Matching: matching}
	for _, name := range features {
		column := all.Column(name)
		for i := range rows.Values {
			if len(features) == 1 && column.Type == frame.Vector && !column.IsNull(i) {
				rows.Values[i] = column.Vector(i) // the usual case needs no copy
			} else {
				rows.Values[i] = appendValue(rows.Values[i], column, i)
			}
		}
	}
	rows.Columns = slices.DeleteFunc(all, func(c *frame.Column) bool {
		return !v.Describes(c.Name) && slices.Contains(features, c.Name)
	})
	return rows
}

func (v *View) readChosen(ctx context.Context, opts VectorOptions) (rows frame.Frame, matching int, err error) {
	if opts.Keys == nil {
		return v.readSample(ctx, opts)
	}
	keys := sample.ByKey(opts.Keys, cmp.Or(max(opts.MaxRows, 0), len(opts.Keys)), func(key string) string { return key })
	rows, _, err = v.Get(ctx, keys, Query{})
	return rows, len(opts.Keys), err
}

func (v *View) chooseFeatures(named []string, spared string) ([]string, error) {
	if len(named) == 0 {
		if v.Has(Embedding) {
			return []string{Embedding}, nil
		}
		for _, field := range v.Features() {
			if isNumeric(field) && field.Name != spared {
				named = append(named, field.Name)
			}
		}
		if len(named) == 0 {
			return nil, fault.Errorf(fault.BadInput, "the view %s has no embedding and no numeric feature", v.Name())
		}
	}
	fields, err := v.Select(named)
	if err != nil {
		return nil, err
	}
	for _, field := range fields {
		switch {
		case field.Name == spared:
			return nil, fmt.Errorf("%w: %s is the label, so it cannot be a feature too", ErrInvalid, field.Name)
		case !isNumeric(field):
			return nil, fmt.Errorf("%w: the column %s is a %s, and a feature has to be numeric",
				ErrInvalid, field.Name, field.Type)
		}
	}
	return named, nil
}

func isNumeric(field frame.Field) bool { return field.Type != frame.String && field.Type != frame.Time }

func appendValue(dst []float32, column *frame.Column, row int) []float32 {
	switch value := column.Value(row).(type) {
	case []float32:
		return append(dst, value...)
	case float64:
		return append(dst, float32(value))
	case int64:
		return append(dst, float32(value))
	case bool:
		if value {
			return append(dst, 1)
		}
		return append(dst, 0)
	}
	return append(dst, slices.Repeat([]float32{float32(math.NaN())}, max(1, column.Dim))...)
}

// Text returns a cell as text: empty if it is null or the column is absent.
func (r *Vectors) Text(column string, row int) string {
	if c := r.Columns.Column(column); c != nil && !c.IsNull(row) {
		return fmt.Sprint(c.Value(row))
	}
	return ""
}
