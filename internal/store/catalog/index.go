package catalog

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"
	"sort"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/parallel"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/store/table"
)

// ErrMisfit means that the Delta log lists other files than the catalog. Its text is part of a sentence.
var ErrMisfit = fault.Errorf(fault.Damaged, "not those in its catalog")

// Index lists a dataset's row groups by recording and time, so that it does not depend on which worker
// wrote what. Every loader holds one, so it is packed into runs. It is safe for concurrent use.
type Index struct {
	runs   []*Run
	groups int
}

// Index reads the index. It fails if the index and the Delta log disagree.
func (c *Catalog) Index(ctx context.Context) (*Index, error) {
	stored := c.manifest.RowGroups
	runs := make([][]*Run, len(stored))
	readers := readersOf(c.folder())
	buffers := make([][]shardfile.RowGroup, readers)
	err := parallel.OnWorkers(ctx, readers, len(stored), func(ctx context.Context, reader, i int) error {
		return stored[i].decode(ctx, c.folder(), func(file *parquet.File) error {
			groups, err := decodeIndex(buffers[reader], file)
			if err != nil {
				return err
			}
			if len(groups) != stored[i].Rows {
				return fault.Errorf(fault.Damaged, "it has %d rows, not %d", len(groups), stored[i].Rows)
			}
			runs[i] = pack(groups)
			buffers[reader] = groups
			return nil
		})
	})
	if err != nil {
		return nil, err
	}
	x := newIndex(slices.Concat(runs...))
	if err := c.checkIndex(x); err != nil {
		return nil, err
	}
	return x, nil
}

func newIndex(runs []*Run) *Index {
	slices.SortFunc(runs, func(a, b *Run) int {
		return cmp.Or(strings.Compare(a.RecordingID, b.RecordingID), cmp.Compare(a.firstStart, b.firstStart))
	})
	x := &Index{runs: make([]*Run, 0, len(runs))}
	for len(runs) > 0 {
		n := 1
		for n < len(runs) && runs[n].RecordingID == runs[0].RecordingID {
			n++
		}
		x.runs = append(x.runs, untangle(runs[:n])...)
		runs = runs[n:]
	}
	for _, r := range x.runs {
		r.First = x.groups
		x.groups += int(r.groups)
	}
	return x
}

// untangle packs a recording's sorted runs anew if they overlap in time, as when its first and
// last shards were merged and those between them were not.
func untangle(runs []*Run) []*Run {
	overlap := false
	for i := 1; i < len(runs); i++ {
		overlap = overlap || runs[i].firstStart < runs[i-1].lastStart
	}
	if !overlap {
		return runs
	}
	groups := unpack(runs)
	slices.SortFunc(groups, func(a, b shardfile.RowGroup) int { return cmp.Compare(a.FirstStart, b.FirstStart) })
	return pack(groups)
}

func unpack(runs []*Run) []shardfile.RowGroup {
	groups := make([]shardfile.RowGroup, 0, countGroups(runs))
	for _, r := range runs {
		groups = r.appendGroups(groups)
	}
	return groups
}

func countGroups(runs []*Run) (count int) {
	for _, r := range runs {
		count += int(r.groups)
	}
	return count
}

// checkIndex also lets the runs share the log's copy of each path.
func (c *Catalog) checkIndex(x *Index) error {
	files := c.Snapshot.Files
	rows := make([]int64, len(files))
	fits := true
	for _, r := range x.runs {
		if c.Sets[r.channelSet] == nil {
			return fault.Errorf(fault.Damaged, "the catalog of %s lacks the channels of %s", c.Snapshot, r.RecordingID)
		}
		i, logged := placeOf(files, r.shard)
		fits = fits && logged
		if logged {
			rows[i] += r.rows
			r.shard = files[i].Path
		}
	}
	if !fits || !slices.EqualFunc(rows, files, func(rows int64, f table.File) bool { return rows > 0 && rows == f.Rows() }) {
		return fmt.Errorf("the shards of %s are %w, so another tool has rewritten the table, or its log is damaged; "+
			"`eeglake verify %s --repair` goes back to the last version that fits", c.Snapshot, ErrMisfit, c.Snapshot.Table.Name())
	}
	return nil
}

func placeOf(files []table.File, path string) (int, bool) {
	return sort.Find(len(files), func(i int) int { return strings.Compare(path, files[i].Path) })
}

// Len returns the number of row groups.
func (x *Index) Len() int { return x.groups }

// Runs returns the runs in order. They are shared, and must not be changed.
func (x *Index) Runs() []*Run { return x.runs }

func (x *Index) runOf(group int) *Run {
	return x.runs[sort.Search(len(x.runs), func(i int) bool { return x.runs[i].First > group })-1]
}

// RecordingID returns the recording of group i.
func (x *Index) RecordingID(i int) string { return x.runOf(i).RecordingID }

// Group returns group i. Its Age is shared, and must not be changed.
func (x *Index) Group(i int) shardfile.RowGroup {
	for number, g := range x.runOf(i).Groups() {
		if number == i {
			return g.Clone()
		}
	}
	panic(fmt.Sprintf("catalog: group %d of %d", i, x.groups))
}

// All yields the groups in order, as [Run.Groups] does.
func (x *Index) All() iter.Seq2[int, *shardfile.RowGroup] {
	return func(yield func(int, *shardfile.RowGroup) bool) {
		for _, r := range x.runs {
			for i, g := range r.Groups() {
				if !yield(i, g) {
					return
				}
			}
		}
	}
}

// Labels returns all that the windows have, sorted.
func (x *Index) Labels() []string {
	labels := []string{}
	seen := map[*[]string]bool{}
	for _, r := range x.runs {
		if !seen[r.labels] {
			seen[r.labels] = true
			labels = append(labels, *r.labels...)
		}
	}
	slices.Sort(labels)
	return slices.Compact(labels)
}
