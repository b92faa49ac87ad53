package shards

import (
	"context"
	"iter"

	"golang.org/x/sync/errgroup"

	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/where"
)

const (
	parallelReads = 16  // enough to hide S3's latency
	scanChunk     = 256 // row groups whose columns a scan holds at once
)

// Scan yields the windows that pass a filter, such as `split == "train" && label != nil`, by
// recording and time. It reads no signal, and no row group that the index rules out.
func (d *Dataset) Scan(ctx context.Context, filter string) iter.Seq2[*Window, error] {
	return func(yield func(*Window, error) bool) {
		f, err := newRowFilter(d.Layout(), filter, nil)
		if err != nil {
			yield(nil, err)
			return
		}
		for found, err := range d.filterGroups(ctx, f, func(*shardfile.RowGroup) bool { return true }) {
			if err != nil {
				yield(nil, err)
				return
			}
			for _, row := range found.passing {
				if !yield(&found.rows[row], nil) {
					return
				}
			}
		}
	}
}

// rowFilter is what a window has to pass.
type rowFilter struct {
	where   *where.Filter
	columns []shardfile.Column
	keep    func(*Window) bool // or nil
}

func newRowFilter(layout Layout, expression string, keep func(*Window) bool) (*rowFilter, error) {
	filter, err := where.Compile(expression, shardfile.Kinds(layout))
	return &rowFilter{where: filter, columns: shardfile.FilterColumns(layout), keep: keep}, err
}

// stats returns what a dataset's catalog knows of the columns of a row group.
func (f *rowFilter) stats(d *Dataset, g *shardfile.RowGroup) func(column string) where.Stats {
	return func(name string) where.Stats {
		column, _ := shardfile.Find(f.columns, name)
		return d.catalog.Stats(g, column)
	}
}

// passing returns the places of those rows of a group that pass.
func (f *rowFilter) passing(ctx context.Context, g *shardfile.RowGroup, rows []Window) ([]int32, error) {
	column := func(name string) (where.Column, error) {
		c, _ := shardfile.Find(f.columns, name)
		return where.Column{Value: func(row int) any { return c.Value(&rows[row]) }}, nil
	}
	passes := make([]bool, len(rows))
	if _, err := f.where.Mark(ctx, passes, where.Rows{Stats: g.Stats, Column: column}); err != nil {
		return nil, err
	}
	var passing []int32
	for row, ok := range passes {
		if ok && (f.keep == nil || f.keep(&rows[row])) {
			passing = append(passing, int32(row))
		}
	}
	return passing, nil
}

// groupMatch is what passed of one row group. If rows is nil, all of it did, and it was not read.
type groupMatch struct {
	group   *shardfile.RowGroup
	first   int64 // the number of its first window
	rows    []Window
	passing []int32
}

type groupTest func(*shardfile.RowGroup) bool

// filterGroups yields, in order, the row groups in which a window passes. It reads those that the index
// cannot decide, and those of which the caller needs the rows. A match's group lasts until the next.
func (d *Dataset) filterGroups(ctx context.Context, f *rowFilter, needsRows groupTest) iter.Seq2[*groupMatch, error] {
	return func(yield func(*groupMatch, error) bool) {
		groups := make([]shardfile.RowGroup, scanChunk)
		for start := 0; start < d.groups.Len(); start += scanChunk {
			chunk, err := d.readChunk(ctx, f, needsRows, start, groups)
			for i := 0; i < len(chunk) && err == nil; i++ {
				found := &chunk[i]
				found.passing, err = f.passing(ctx, found.group, found.rows)
				if err == nil && (found.rows == nil || len(found.passing) > 0) && !yield(found, nil) {
					return
				}
			}
			if err != nil {
				yield(nil, d.catalog.Snapshot.Explain(ctx, err))
				return
			}
		}
	}
}

// readChunk unpacks the row groups from start on into groups.
func (d *Dataset) readChunk(
	ctx context.Context, f *rowFilter, needsRows groupTest, start int, groups []shardfile.RowGroup,
) ([]groupMatch, error) {
	reads, ctx := errgroup.WithContext(ctx)
	reads.SetLimit(parallelReads)
	chunk := make([]groupMatch, 0, scanChunk) // never moves, so the reads can point into it
	for i := start; i < min(start+scanChunk, d.groups.Len()); i++ {
		g := &groups[i-start]
		*g = d.groups.Group(i)
		verdict := f.where.Decide(f.stats(d, g))
		if verdict == where.None {
			continue
		}
		chunk = append(chunk, groupMatch{group: g, first: d.first[i]})
		if verdict == where.Maybe || f.keep != nil || needsRows(g) {
			found := &chunk[len(chunk)-1]
			reads.Go(func() (err error) {
				found.rows, err = d.catalog.NewReader(ctx).Rows(g, 0, int(g.Rows))
				return err
			})
		}
	}
	return chunk, reads.Wait()
}
