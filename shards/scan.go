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
		s, err := newSieve(filter, nil)
		if err != nil {
			yield(nil, err)
			return
		}
		for found, err := range d.sift(ctx, s, func(*shardfile.RowGroup) bool { return true }) {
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

// sieve is what a window has to pass.
type sieve struct {
	filter  *where.Filter
	columns []shardfile.Column
	keep    func(*Window) bool // or nil
}

func newSieve(expression string, keep func(*Window) bool) (*sieve, error) {
	filter, err := where.Compile(expression, shardfile.Kinds())
	s := &sieve{filter: filter, keep: keep}
	for _, name := range filter.Columns() {
		column, _ := shardfile.ColumnNamed(name)
		s.columns = append(s.columns, column)
	}
	return s, err
}

func (s *sieve) passing(rows []Window) ([]int32, error) {
	var passing []int32
	values := make([]any, len(s.columns))
	for i := range rows {
		for j, column := range s.columns {
			values[j] = column.Value(&rows[i])
		}
		if ok, err := s.filter.Match(values); err != nil {
			return nil, err
		} else if ok && (s.keep == nil || s.keep(&rows[i])) {
			passing = append(passing, int32(i))
		}
	}
	return passing, nil
}

// sifted is what passed of one row group. If rows is nil, all of it did, and it was not read.
type sifted struct {
	group   *shardfile.RowGroup
	first   int64 // the number of its first window
	rows    []Window
	passing []int32
}

// sift yields, in order, the row groups in which a window passes. It reads those that the index
// cannot decide, and those of which the caller needs the rows.
func (d *Dataset) sift(ctx context.Context, s *sieve, needsRows func(*shardfile.RowGroup) bool) iter.Seq2[*sifted, error] {
	return func(yield func(*sifted, error) bool) {
		for start := 0; start < len(d.groups); start += scanChunk {
			chunk, err := d.readChunk(ctx, s, needsRows, start)
			for i := 0; i < len(chunk) && err == nil; i++ {
				found := &chunk[i]
				found.passing, err = s.passing(found.rows)
				if err == nil && (found.rows == nil || len(found.passing) > 0) && !yield(found, nil) {
					return
				}
			}
			if err != nil {
				yield(nil, err)
				return
			}
		}
	}
}

func (d *Dataset) readChunk(ctx context.Context, s *sieve, needsRows func(*shardfile.RowGroup) bool, start int) ([]sifted, error) {
	reads, ctx := errgroup.WithContext(ctx)
	reads.SetLimit(parallelReads)
	chunk := make([]sifted, 0, scanChunk) // never moves, so the reads can point into it
	for i := start; i < min(start+scanChunk, len(d.groups)); i++ {
		g := d.groups[i]
		verdict := s.filter.Decide(g.Stats)
		if verdict == where.None {
			continue
		}
		chunk = append(chunk, sifted{group: g, first: d.first[i]})
		if found := &chunk[len(chunk)-1]; verdict == where.Maybe || s.keep != nil || needsRows(g) {
			reads.Go(func() (err error) {
				found.rows, err = d.catalog.NewReader(ctx).Rows(g, 0, int(g.Rows))
				return err
			})
		}
	}
	return chunk, reads.Wait()
}
