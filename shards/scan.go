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
	scanChunk     = 256 // about how many row groups' columns a scan holds at once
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

// decide judges rows by what the catalog knows of their columns.
func (f *rowFilter) decide(statsOf func(shardfile.Column) where.Stats) where.Verdict {
	return f.where.Decide(func(name string) where.Stats {
		column, _ := shardfile.Find(f.columns, name)
		return statsOf(column)
	})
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
	group   shardfile.RowGroup
	first   int64 // the number of its first window
	rows    []Window
	passing []int32

	needsRows bool
}

type groupTest func(*shardfile.RowGroup) bool

// filterGroups yields, in order, the row groups in which a window passes. It reads those that the index
// cannot decide, and those of which the caller needs the rows. A match lasts until the next.
func (d *Dataset) filterGroups(ctx context.Context, f *rowFilter, needsRows groupTest) iter.Seq2[*groupMatch, error] {
	return func(yield func(*groupMatch, error) bool) {
		for chunk := range d.candidates(f, needsRows) {
			if err := d.readChunk(ctx, f, chunk); err != nil {
				yield(nil, d.catalog.Snapshot.Explain(ctx, err))
				return
			}
			for i := range chunk {
				found := &chunk[i]
				if (found.rows == nil || len(found.passing) > 0) && !yield(found, nil) {
					return
				}
			}
		}
	}
}

// candidates yields the row groups that the index does not rule out, in chunks that share their memory.
// Most filters are decided for a whole recording at once.
func (d *Dataset) candidates(f *rowFilter, needsRows groupTest) iter.Seq[[]groupMatch] {
	return func(yield func([]groupMatch) bool) {
		var chunk []groupMatch
		for _, run := range d.groups.Runs() {
			ofRecording := f.decide(func(c shardfile.Column) where.Stats { return d.catalog.RecordingStats(&run.Identity, c) })
			if ofRecording == where.None {
				continue
			}
			for i, g := range run.Groups() {
				verdict := ofRecording
				if verdict == where.Maybe {
					verdict = f.decide(func(c shardfile.Column) where.Stats { return d.catalog.Stats(g, c) })
				}
				if verdict != where.None {
					read := verdict == where.Maybe || f.keep != nil || needsRows(g)
					chunk = append(chunk, groupMatch{group: g.Clone(), first: d.first[i], needsRows: read})
				}
			}
			if len(chunk) >= scanChunk {
				if !yield(chunk) {
					return
				}
				chunk = chunk[:0]
			}
		}
		yield(chunk)
	}
}

// readChunk fills in the rows that are needed, and which of them pass.
func (d *Dataset) readChunk(ctx context.Context, f *rowFilter, chunk []groupMatch) error {
	reads, reading := errgroup.WithContext(ctx)
	reads.SetLimit(parallelReads)
	for i := range chunk {
		if found := &chunk[i]; found.needsRows {
			reads.Go(func() (err error) {
				found.rows, err = d.catalog.NewReader(reading).Rows(&found.group, 0, int(found.group.Rows))
				return err
			})
		}
	}
	err := reads.Wait()
	for i := 0; i < len(chunk) && err == nil; i++ {
		if found := &chunk[i]; found.needsRows {
			found.passing, err = f.passing(ctx, &found.group, found.rows)
		}
	}
	return err
}
