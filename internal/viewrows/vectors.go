// Package viewrows makes a feature view's rows from windows, and reads them back as plain vectors.
package viewrows

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
)

// Rows are some of a view's rows, with their features side by side.
type Rows struct {
	Columns  frame.Frame // the key and the other columns that were not taken as features
	Vectors  [][]float32 // NaN where a feature is null
	Features []string    // the columns that the vectors come from
	Matching int         // the rows that passed the filter, before any sampling
}

// Options choose rows and features. The zero value takes every row's embedding or, if there is
// none, all its numeric features.
type Options struct {
	Where    string
	Features []string
	Spared   string // a column that is no feature, such as the label
	MaxRows  int    // if above 0, take a sample that depends only on the keys
}

// Read returns the chosen rows.
func Read(ctx context.Context, view *featurestore.View, opts Options) (*Rows, error) {
	features, err := chooseFeatures(view, opts.Features, opts.Spared)
	if err != nil {
		return nil, err
	}
	all, matching, err := sample(ctx, view, opts)
	if err != nil {
		return nil, err
	}
	rows := &Rows{Vectors: make([][]float32, all.Len()), Features: features, Matching: matching}
	for _, name := range features {
		column := all.Column(name)
		for i := range rows.Vectors {
			if len(features) == 1 && column.Type == frame.Vector && !column.IsNull(i) {
				rows.Vectors[i] = column.Vector(i) // the usual case needs no copy
			} else {
				rows.Vectors[i] = appendValue(rows.Vectors[i], column, i)
			}
		}
	}
	rows.Columns = slices.DeleteFunc(all, func(c *frame.Column) bool {
		_, standard := featurestore.StandardField(c.Name)
		return !standard && slices.Contains(features, c.Name)
	})
	return rows, nil
}

func sample(ctx context.Context, view *featurestore.View, opts Options) (rows frame.Frame, matching int, err error) {
	if opts.MaxRows <= 0 || view.Len() <= opts.MaxRows {
		rows, err = view.Read(ctx, featurestore.Query{Where: opts.Where})
		return rows, rows.Len(), err
	}
	if rows, err = view.Read(ctx, featurestore.Query{Where: opts.Where, Columns: []string{view.Key()}}); err != nil {
		return nil, 0, err
	}
	keys := rows.Column(view.Key()).Strings
	rows, err = view.Lookup(ctx, Sample(keys, opts.MaxRows, func(key string) string { return key }), nil)
	return rows, len(keys), err
}

// Sample returns at most n items, in their order: those whose keys have the smallest hashes.
func Sample[T any](items []T, n int, key func(T) string) []T {
	if len(items) <= n {
		return items
	}
	hashes := make([]uint64, len(items))
	for i, item := range items {
		hashes[i] = xxh3.HashString(key(item))
	}
	limit := slices.Sorted(slices.Values(hashes))[n]
	var sample []T
	for i, item := range items {
		if hashes[i] < limit {
			sample = append(sample, item)
		}
	}
	return sample
}

func chooseFeatures(view *featurestore.View, named []string, spared string) ([]string, error) {
	if len(named) == 0 {
		if view.Has(featurestore.Embedding) {
			return []string{featurestore.Embedding}, nil
		}
		for _, field := range view.Features() {
			if numeric(field) && field.Name != spared {
				named = append(named, field.Name)
			}
		}
		if len(named) == 0 {
			return nil, fmt.Errorf("the view %s has no embedding and no numeric feature", view.Name())
		}
	}
	fields, err := view.Select(named)
	if err != nil {
		return nil, err
	}
	for _, field := range fields {
		switch {
		case field.Name == spared:
			return nil, fmt.Errorf("%w: %s is the label, so it cannot be a feature too", featurestore.ErrInvalid, field.Name)
		case !numeric(field):
			return nil, fmt.Errorf("%w: the column %s is a %s, and a feature has to be numeric", featurestore.ErrInvalid, field.Name, field.Type)
		}
	}
	return named, nil
}

func numeric(field frame.Field) bool { return field.Type != frame.String && field.Type != frame.Time }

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
func (r *Rows) Text(column string, row int) string {
	if c := r.Columns.Column(column); c != nil && !c.IsNull(row) {
		return fmt.Sprint(c.Value(row))
	}
	return ""
}
