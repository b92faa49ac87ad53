package catalog

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"runtime"
	"slices"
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
// wrote what. Every loader holds one, so it is packed into about 90 bytes a group. It is safe for
// concurrent use.
type Index struct {
	entries []entry // in the order of the parts
	order   []int32 // into entries
}

// Index reads the index. It fails if the index and the Delta log disagree.
func (c *Catalog) Index(ctx context.Context) (*Index, error) {
	stored := c.manifest.RowGroups
	starts := []int{0}
	for i, p := range stored {
		starts = append(starts, starts[i]+p.Rows)
	}
	x := &Index{entries: make([]entry, starts[len(stored)])}
	// More readers than cores hide the latency of S3, and each holds a part unpacked.
	readers := parallelReads
	if c.folder().IsLocal() {
		readers = min(readers, runtime.GOMAXPROCS(0))
	}
	err := parallel.For(ctx, readers, len(stored), func(ctx context.Context, i int) error {
		return stored[i].decode(ctx, c.folder(), func(file *parquet.File) error {
			groups, err := decodeIndex(file)
			if err != nil {
				return err
			}
			if len(groups) != stored[i].Rows {
				return fault.Errorf(fault.Damaged, "it has %d rows, not %d", len(groups), stored[i].Rows)
			}
			pack(x.entries[starts[i]:], groups)
			return nil
		})
	})
	if err != nil {
		return nil, err
	}
	if err := c.checkIndex(x); err != nil {
		return nil, err
	}
	x.sort()
	return x, nil
}

func (c *Catalog) checkIndex(x *Index) error {
	rows := make(map[string]int64, len(c.Snapshot.Files))
	for _, run := range x.runs() {
		shared := x.entries[run.from].shared
		if c.Sets[shared.channelSet] == nil {
			return fault.Errorf(fault.Damaged, "the catalog of %s lacks the channels of %s", c.Snapshot, shared.RecordingID)
		}
		var sum int64
		for i := run.from; i < run.to; i++ {
			sum += int64(x.entries[i].rows)
		}
		rows[shared.shard] += sum
	}
	unindexed := func(f table.File) bool { return rows[f.Path] == 0 || rows[f.Path] != f.Rows() }
	if len(rows) != len(c.Snapshot.Files) || slices.ContainsFunc(c.Snapshot.Files, unindexed) {
		return fmt.Errorf("the shards of %s are %w, so another tool has rewritten the table, or its log is damaged; "+
			"`eeglake verify %s --repair` goes back to the last version that fits", c.Snapshot, ErrMisfit, c.Snapshot.Table.Name())
	}
	return nil
}

// A run is neighbouring entries that share their recording and shard.
type run struct{ from, to int32 }

func (x *Index) runs() (runs []run) {
	for i := range x.entries {
		if i == 0 || x.entries[i].shared != x.entries[i-1].shared {
			runs = append(runs, run{from: int32(i)})
		}
		runs[len(runs)-1].to = int32(i + 1)
	}
	return runs
}

// sort orders the runs by recording, and then each recording's groups, which as a rule are in order already.
func (x *Index) sort() {
	recording := func(r run) string { return x.entries[r.from].shared.RecordingID }
	runs := x.runs()
	slices.SortFunc(runs, func(a, b run) int { return strings.Compare(recording(a), recording(b)) })
	x.order = make([]int32, 0, len(x.entries))
	start := 0
	for i, r := range runs {
		for at := r.from; at < r.to; at++ {
			x.order = append(x.order, at)
		}
		if i+1 == len(runs) || recording(runs[i+1]) != recording(r) {
			slices.SortFunc(x.order[start:], func(a, b int32) int {
				return cmp.Compare(x.entries[a].firstStart, x.entries[b].firstStart)
			})
			start = len(x.order)
		}
	}
}

func (x *Index) at(i int) *entry { return &x.entries[x.order[i]] }

// Len returns the number of row groups.
func (x *Index) Len() int { return len(x.order) }

// Rows returns the number of windows in group i.
func (x *Index) Rows(i int) int32 { return x.at(i).rows }

// RecordingID returns the recording of group i.
func (x *Index) RecordingID(i int) string { return x.at(i).shared.RecordingID }

// Group returns group i. Its Age and Labels are shared, and must not be changed.
func (x *Index) Group(i int) shardfile.RowGroup { return x.at(i).unpack() }

// All yields the groups in order. Each is valid only until the next.
func (x *Index) All() iter.Seq2[int, *shardfile.RowGroup] {
	return func(yield func(int, *shardfile.RowGroup) bool) {
		var g shardfile.RowGroup
		for i := range x.order {
			g = x.Group(i)
			if !yield(i, &g) {
				return
			}
		}
	}
}

// RowGroups returns the index unpacked, which takes three times the memory.
func (c *Catalog) RowGroups(ctx context.Context) ([]*shardfile.RowGroup, error) {
	x, err := c.Index(ctx)
	if err != nil {
		return nil, err
	}
	groups := make([]*shardfile.RowGroup, x.Len())
	for i := range groups {
		groups[i] = new(x.Group(i))
	}
	return groups, nil
}

func inTimeOrder(a, b *shardfile.RowGroup) int {
	return cmp.Or(strings.Compare(a.RecordingID, b.RecordingID), cmp.Compare(a.FirstStart, b.FirstStart))
}

// Shards returns the shards with their row groups, sorted by path.
func (c *Catalog) Shards(ctx context.Context) ([]shardfile.Shard, error) {
	return c.shardsOf(ctx, func(string) bool { return true })
}

// shardsOf returns the shards that hold any recording that wanted accepts.
func (c *Catalog) shardsOf(ctx context.Context, wanted func(recordingID string) bool) ([]shardfile.Shard, error) {
	x, err := c.Index(ctx)
	if err != nil {
		return nil, err
	}
	byShard := map[string][]run{}
	for _, r := range x.runs() {
		path := x.entries[r.from].shared.shard
		byShard[path] = append(byShard[path], r)
	}
	var shards []shardfile.Shard
	for _, f := range c.Snapshot.Files {
		if slices.ContainsFunc(byShard[f.Path], func(r run) bool { return wanted(x.entries[r.from].shared.RecordingID) }) {
			shards = append(shards, shardfile.Shard{Path: f.Path, Size: f.Size, Groups: x.unpackRuns(byShard[f.Path])})
		}
	}
	return shards, nil
}

func (x *Index) unpackRuns(runs []run) []shardfile.RowGroup {
	var count int32
	for _, r := range runs {
		count += r.to - r.from
	}
	groups := make([]shardfile.RowGroup, 0, count)
	for _, r := range runs {
		for i := r.from; i < r.to; i++ {
			groups = append(groups, x.entries[i].unpack())
		}
	}
	slices.SortFunc(groups, func(a, b shardfile.RowGroup) int { return cmp.Compare(a.Offset, b.Offset) })
	return groups
}
