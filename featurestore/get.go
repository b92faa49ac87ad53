package featurestore

import (
	"context"
	"slices"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/parallel"
	"github.com/eeglake/eeglake/internal/where"
	"github.com/eeglake/eeglake/shards/window"
)

// absent stands for the position of a row that is not there.
const absent = -1

// Get returns the rows of keys in the order asked, repeats included, and the keys that the view
// lacks. Of those rows, q chooses further. It reads only the row groups that may hold the keys.
// An id may lack its corpus if only one corpus has it. Of a history, it returns each key's latest row.
func (v *View) Get(ctx context.Context, keys []string, q Query) (rows frame.Frame, missing []string, err error) {
	fields, f, err := v.prepare(ctx, q)
	if err != nil {
		return nil, nil, err
	}
	positions, err := v.findAsTyped(ctx, keys, f)
	if err != nil {
		return nil, nil, v.snapshot.Explain(ctx, err)
	}
	found := make([]int, 0, len(keys))
	for i, position := range positions {
		if position == absent {
			missing = append(missing, keys[i])
		} else if position != filteredOut && (q.Limit <= 0 || len(found) < q.Limit) {
			found = append(found, position)
		}
	}
	rows, err = v.take(ctx, found, fields)
	return rows, missing, v.snapshot.Explain(ctx, err)
}

// Lookup returns exactly one row for each key, which is all null if the view lacks the key.
func (v *View) Lookup(ctx context.Context, keys, columns []string) (frame.Frame, error) {
	fields, err := v.Select(columns)
	if err != nil {
		return nil, err
	}
	positions, err := v.findAsTyped(ctx, keys, nil)
	if err != nil {
		return nil, v.snapshot.Explain(ctx, err)
	}
	rows, err := v.take(ctx, positions, fields)
	return rows, v.snapshot.Explain(ctx, err)
}

const filteredOut = -2

// find returns each key's position, absent, or filteredOut.
func (v *View) find(ctx context.Context, keys []string, f *where.Filter) ([]int, error) {
	sorted := slices.Clone(keys)
	slices.Sort(sorted)
	sorted = slices.Compact(sorted)
	candidates, err := v.partsForKeys(ctx, sorted)
	if err != nil {
		return nil, err
	}
	// A key is in one row group at most, so no two tasks write one element.
	found := slices.Repeat([]int{absent}, len(sorted))
	err = parallel.For(ctx, readers(), len(candidates), func(ctx context.Context, i int) error {
		from, to := candidates[i].keys.within(sorted)
		return candidates[i].find(ctx, found[from:to], sorted[from:to], f)
	})
	positions := make([]int, len(keys))
	for i, key := range keys {
		j, _ := slices.BinarySearch(sorted, key)
		positions[i] = found[j]
	}
	return positions, err
}

func (v *View) partsForKeys(ctx context.Context, sorted []string) ([]part, error) {
	var parts []part
	for i, file := range v.files {
		from, to := file.keys.within(sorted)
		if from == to {
			continue
		}
		groups, err := file.groups(ctx)
		if err != nil {
			return nil, err
		}
		for _, group := range groups {
			if first, end := group.keys.within(sorted[from:to]); first < end {
				parts = append(parts, part{group, v.starts[i] + group.first})
			}
		}
	}
	return parts, nil
}

func (p part) find(ctx context.Context, positions []int, keys []string, f *where.Filter) error {
	stored, err := p.decoded(ctx, p.file.schema.key())
	if err != nil {
		return err
	}
	var passes []bool
	if f != nil {
		passes = make([]bool, p.rows)
		if _, err := p.mark(ctx, passes, f); err != nil {
			return err
		}
	}
	record := func(key, row int) {
		positions[key] = p.start + row
		if passes != nil && !passes[row] {
			positions[key] = filteredOut
		}
	}
	if len(keys) < p.rows && stored.sortedKeys() {
		for i, key := range keys {
			if row, ok := slices.BinarySearchFunc(stored.Strings, key, window.CompareIDs); ok {
				record(i, row)
			}
		}
		return nil
	}
	for row, key := range stored.Strings {
		if i, ok := slices.BinarySearch(keys, key); ok {
			record(i, row)
		}
	}
	return nil
}
