package upkeep

import (
	"cmp"
	"context"
	"runtime"
	"slices"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/parallel"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
)

// DefaultShardBytes is the size up to which Compact fills a shard.
const DefaultShardBytes = 256_000_000

// shardsPerCommit bounds the work that an interrupted compaction loses.
const shardsPerCommit = 64

// maxShardGroups bounds a footer, which its writer holds whole. Only tiny windows reach it.
const maxShardGroups = 2048

// Compaction is the outcome of Compact.
type Compaction struct {
	Name        string `json:"name"`
	Version     int64  `json:"version"`
	FilesBefore int    `json:"files_before"`
	FilesAfter  int    `json:"files_after"`
	Rewritten   bool   `json:"rewritten"` // false if there was nothing to gain
}

// CompactOptions are the options of [Compact].
type CompactOptions struct {
	ShardBytes int64                   // up to which a dataset's shards are filled; 0 means DefaultShardBytes
	Progress   func(done, total int64) // counts bytes
}

// Compact merges the small files of a dataset or view, and sorts a view whose files mix their keys.
// The rows, and the loader's order, stay the same.
// The old files stay too, for the old versions, until gc.
func Compact(ctx context.Context, lk *lake.Lake, name string, opts CompactOptions) (Compaction, error) {
	ref, err := lk.Find(ctx, name, lake.Dataset, lake.View)
	if err != nil {
		return Compaction{}, err
	}
	if ref.Version != lake.Latest {
		return Compaction{}, fault.Errorf(fault.Unsupported, "only the newest version can be compacted: write %s", ref.Name)
	}
	s, err := inner.Of(lk).SnapshotOf(ctx, ref)
	if err != nil {
		return Compaction{}, err
	}
	after, err := whileHolding(ctx, s, func() (*table.Snapshot, error) {
		if ref.Kind == lake.Dataset {
			return compactDataset(ctx, s, cmp.Or(opts.ShardBytes, DefaultShardBytes), newTally(opts.Progress))
		}
		return s.Table.Update(ctx, func(s *table.Snapshot) (*table.Change, error) {
			return viewUpkeep(s).PlanCompact(ctx)
		})
	})
	if err != nil {
		return Compaction{}, err
	}
	return Compaction{ref.Name, after.Version, len(s.Files), len(after.Files), after.Version != s.Version}, nil
}

func compactDataset(ctx context.Context, s *table.Snapshot, shardBytes int64, progress *tally) (*table.Snapshot, error) {
	c, err := catalog.Open(ctx, s)
	if err != nil {
		return nil, err
	}
	shards, err := c.Shards(ctx)
	if err != nil {
		return nil, err
	}
	bins := fillBins(shards, shardBytes)
	for _, shard := range slices.Concat(bins...) {
		progress.total += shard.Size
	}
	workers := min(2*runtime.GOMAXPROCS(0), parallelRequests)
	for batch := range slices.Chunk(bins, shardsPerCommit) {
		u := catalog.Update{Shards: make([]shardfile.Shard, len(batch))}
		err := parallel.For(ctx, workers, len(batch), func(ctx context.Context, i int) (err error) {
			u.Shards[i], err = c.Merge(ctx, batch[i]...)
			for _, shard := range batch[i] {
				progress.add(shard.Size)
			}
			return err
		})
		if err != nil {
			return nil, err
		}
		for _, shard := range slices.Concat(batch...) {
			u.RemoveShards = append(u.RemoveShards, shard.Path)
		}
		if s, err = updateDataset(ctx, s.Table, "compact", u); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// fillBins groups the shards under half the target. It goes by recording, so that the merged
// shards' statistics still let other readers skip most of them.
func fillBins(shards []catalog.Shard, target int64) [][]catalog.Shard {
	shards = slices.DeleteFunc(shards, func(s catalog.Shard) bool { return s.Size > target/2 })
	slices.SortStableFunc(shards, func(a, b catalog.Shard) int { return cmp.Compare(a.FirstRecording(), b.FirstRecording()) })
	var bins [][]catalog.Shard
	var filled int64
	groups := 0
	for _, shard := range shards {
		if len(bins) == 0 || filled+shard.Size > target || groups+shard.Groups() > maxShardGroups {
			bins = append(bins, nil)
			filled = 0
			groups = 0
		}
		bins[len(bins)-1] = append(bins[len(bins)-1], shard)
		filled += shard.Size
		groups += shard.Groups()
	}
	return slices.DeleteFunc(bins, func(bin []catalog.Shard) bool { return len(bin) < 2 })
}
