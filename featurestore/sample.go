package featurestore

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/parallel"
	"github.com/eeglake/eeglake/internal/where"
)

// roughGroups is how many row groups a rough sample draws on.
const roughGroups = 200

// readSample returns the rows that opts chooses, in the stored order, and how many passed its filter.
// It holds little besides them.
func (v *View) readSample(ctx context.Context, opts VectorOptions) (rows frame.Frame, matching int, err error) {
	if opts.MaxRows <= 0 || v.Len() <= opts.MaxRows {
		rows, err = v.Read(ctx, Query{Where: opts.Where})
		return rows, rows.Len(), err
	}
	filter, err := v.compile(opts.Where)
	if err != nil {
		return nil, 0, err
	}
	parts, err := v.partsPassing(ctx, filter)
	if err != nil {
		return nil, 0, err
	}
	rough := opts.Rough && filter == nil && len(parts) > roughGroups
	if rough {
		parts = spreadOver(parts, roughGroups)
	}
	draw := &draw{size: opts.MaxRows, limit: math.MaxUint64}
	err = parallel.For(ctx, readers(), len(parts), func(ctx context.Context, i int) error {
		return draw.offer(ctx, parts, i, filter)
	})
	if err != nil {
		return nil, 0, err
	}
	if rough {
		draw.offered = v.Len()
	}
	rows, err = readPicked(ctx, v.schema, parts, draw.picked(len(parts)))
	return rows, draw.offered, err
}

// spreadOver returns the parts in which count evenly spaced rows lie.
func spreadOver(parts []part, count int) []part {
	last := parts[len(parts)-1]
	var chosen []part
	for i := range count {
		position := (2*i + 1) * (last.start + last.rows) / (2 * count)
		next, _ := slices.BinarySearchFunc(parts, position+1, func(p part, position int) int { return p.start - position })
		chosen = append(chosen, parts[next-1])
	}
	return slices.Compact(chosen)
}

// A draw keeps the rows whose keys have the smallest hashes.
type draw struct {
	size int

	mu      sync.Mutex
	tickets []ticket
	limit   uint64 // a greater hash can no longer win
	offered int
}

type ticket struct {
	hash      uint64
	part, row int
}

func (d *draw) offer(ctx context.Context, parts []part, i int, filter *where.Filter) error {
	rows, err := parts[i].passing(ctx, filter)
	if err != nil || len(rows) == 0 {
		return err
	}
	keys, err := parts[i].read(ctx, parts[i].file.schema[:1])
	if err != nil {
		return err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.offered += len(rows)
	for _, row := range rows {
		if hash := xxh3.HashString(keys[0].Strings[row]); hash <= d.limit {
			d.tickets = append(d.tickets, ticket{hash, i, row})
		}
	}
	if len(d.tickets) > 2*d.size {
		d.trim()
	}
	return nil
}

func (d *draw) trim() {
	slices.SortFunc(d.tickets, func(a, b ticket) int { return cmp.Compare(a.hash, b.hash) })
	if len(d.tickets) > d.size {
		d.tickets = d.tickets[:d.size]
		d.limit = d.tickets[d.size-1].hash
	}
}

// picked returns the winning rows of each part, in order.
func (d *draw) picked(parts int) [][]int {
	d.trim()
	rows := make([][]int, parts)
	for _, t := range d.tickets {
		rows[t.part] = append(rows[t.part], t.row)
	}
	for _, ofPart := range rows {
		slices.Sort(ofPart)
	}
	return rows
}

// readPicked copies some rows of each part. It goes past the cache, which a sample would only flush.
func readPicked(ctx context.Context, fields []frame.Field, parts []part, rows [][]int) (frame.Frame, error) {
	frames := make([]frame.Frame, len(parts))
	err := parallel.For(ctx, readers(), len(parts), func(ctx context.Context, i int) error {
		if len(rows[i]) == 0 {
			return nil
		}
		all, err := parts[i].read(ctx, fields)
		if err != nil {
			return err
		}
		frames[i] = all.Take(rows[i])
		for _, column := range frames[i] {
			for row, text := range column.Strings {
				column.Strings[row] = strings.Clone(text) // or it would keep its whole page alive
			}
		}
		return nil
	})
	picked := frame.Empty(fields)
	for _, f := range frames {
		if f != nil {
			picked.Append(f)
		}
	}
	return picked, err
}
