package featurestore

import (
	"context"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/parallel"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/shards/window"
)

// mixedDepth is how many files must span one key before sorting pays. So a file of scattered
// upserts does not cause a rewrite of all the others.
const mixedDepth = 3

// mergeWidth is how many runs are merged at once, with a row group of each in memory. Tests shrink it.
var mergeWidth = 96

func (v *View) filesOf(entries []table.File) (files []*dataFile) {
	for _, entry := range entries {
		files = append(files, v.cache.file(v.snapshot.Table, v.schema, entry))
	}
	return files
}

// mergeSmallFiles returns the view's files with the small ones merged, if that makes them fewer.
func (v *View) mergeSmallFiles(ctx context.Context) ([]*dataFile, error) {
	// A full file is smaller on disk than in memory, several times so if it is mostly strings.
	small := func(file *dataFile) bool { return file.Size < int64(fileBytes/8) }
	large := slices.DeleteFunc(slices.Clone(v.files), small)
	if len(v.files)-len(large) < 2 {
		return v.files, nil
	}
	parts, err := v.parts(ctx, small)
	if err != nil {
		return nil, err
	}
	merged, err := rewrite(ctx, v.snapshot.Table, v.schema, parts, nil)
	if err != nil || len(large)+len(merged) >= len(v.files) {
		return v.files, err
	}
	return append(large, v.filesOf(merged)...), nil
}

// sortFiles returns files with the same rows, whose keys do not overlap, unless these hardly do.
// The files of passes before the last are left for gc.
func (v *View) sortFiles(ctx context.Context, files []*dataFile) ([]*dataFile, error) {
	runs, err := chainFiles(ctx, files)
	if err != nil || len(runs) < mixedDepth {
		return files, err
	}
	for len(runs) > 1 {
		var merged [][]*dataFile
		for some := range slices.Chunk(runs, mergeWidth) {
			run, err := v.mergeRuns(ctx, some)
			if err != nil {
				return nil, err
			}
			merged = append(merged, run)
		}
		runs = merged
	}
	return runs[0], nil
}

// chainFiles deals files into as few runs as can be, each in the order of its keys. The log's bounds
// will not do for that, since they take window ids as plain text.
func chainFiles(ctx context.Context, files []*dataFile) ([][]*dataFile, error) {
	type span struct {
		*dataFile
		first, last string
	}
	spans := make([]span, len(files))
	err := parallel.For(ctx, readers(), len(files), func(ctx context.Context, i int) (err error) {
		spans[i].dataFile = files[i]
		spans[i].first, spans[i].last, err = files[i].endKeys(ctx)
		return err
	})
	slices.SortFunc(spans, func(a, b span) int { return window.CompareIDs(a.first, b.first) })
	var runs [][]*dataFile
	var ends []string
	for _, s := range spans {
		i := slices.IndexFunc(ends, func(end string) bool { return window.CompareIDs(end, s.first) < 0 })
		if i < 0 {
			i = len(runs)
			runs = append(runs, nil)
			ends = append(ends, "")
		}
		runs[i] = append(runs[i], s.dataFile)
		ends[i] = s.last
	}
	return runs, err
}

func (f *dataFile) endKeys(ctx context.Context) (first, last string, err error) {
	groups, err := f.groups(ctx)
	if err != nil || len(groups) == 0 {
		return "", "", err
	}
	head, err := groups[0].read(ctx, f.schema[:1])
	if err != nil {
		return "", "", err
	}
	tail, err := groups[len(groups)-1].read(ctx, f.schema[:1])
	if err != nil {
		return "", "", err
	}
	return strings.Clone(head[0].Strings[0]), strings.Clone(tail[0].Strings[tail.Len()-1]), nil
}

// A cursor reads a run, a row group at a time.
type cursor struct {
	groups []*rowGroup
	rows   frame.Frame // what is left of the current one
}

func (c *cursor) refill(ctx context.Context) (err error) {
	if c.rows.Len() == 0 && len(c.groups) > 0 {
		c.rows, err = c.groups[0].read(ctx, c.groups[0].file.schema)
		c.groups = c.groups[1:]
	}
	return err
}

func (c *cursor) lastKey() string { return c.rows[0].Strings[c.rows.Len()-1] }

// mergeRuns goes in rounds. Each takes the rows up to the least of the cursors' last keys, since no
// unread row comes before that. A file that another tool left unsorted loses no row by it.
func (v *View) mergeRuns(ctx context.Context, runs [][]*dataFile) ([]*dataFile, error) {
	var cursors []*cursor
	for _, run := range runs {
		c := &cursor{}
		for _, file := range run {
			groups, err := file.groups(ctx)
			if err != nil {
				return nil, err
			}
			c.groups = append(c.groups, groups...)
		}
		cursors = append(cursors, c)
	}
	out := &fileSequence{table: v.snapshot.Table, schema: v.schema}
	for {
		err := parallel.For(ctx, readers(), len(cursors), func(ctx context.Context, i int) error { return cursors[i].refill(ctx) })
		if err != nil {
			return nil, err
		}
		cursors = slices.DeleteFunc(cursors, func(c *cursor) bool { return c.rows.Len() == 0 })
		if len(cursors) == 0 {
			err := out.flush(ctx)
			return v.filesOf(out.written), err
		}
		if err := out.addSorted(ctx, nextRound(v.schema, cursors)); err != nil {
			return nil, err
		}
	}
}

func nextRound(s schema, cursors []*cursor) frame.Frame {
	least := slices.MinFunc(cursors, func(a, b *cursor) int { return window.CompareIDs(a.lastKey(), b.lastKey()) })
	bound := least.lastKey()
	round := frame.Empty(s)
	for _, c := range cursors {
		n := slices.IndexFunc(c.rows[0].Strings, func(key string) bool { return window.CompareIDs(key, bound) > 0 })
		if n < 0 || c == least {
			n = c.rows.Len()
		}
		round.Append(c.rows.Slice(0, n))
		c.rows = c.rows.Slice(n, c.rows.Len())
	}
	return round
}

// addSorted adds rows in the order of their keys, so that a file may end anywhere among them.
func (s *fileSequence) addSorted(ctx context.Context, rows frame.Frame) error {
	for some := range slices.Chunk(keyOrder(rows[0].Strings), s.groupRows()) {
		if err := s.add(ctx, rows.Take(some)); err != nil {
			return err
		}
	}
	return nil
}
