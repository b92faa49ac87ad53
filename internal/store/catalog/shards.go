package catalog

import (
	"cmp"
	"context"
	"slices"

	"github.com/eeglake/eeglake/internal/store/shardfile"
)

// Shard is a data file, and its part of the index. It has at least one row group.
type Shard struct {
	Path string
	Size int64
	runs []*Run
}

// Shards returns the shards, sorted by path.
func (c *Catalog) Shards(ctx context.Context) ([]Shard, error) {
	x, err := c.Index(ctx)
	if err != nil {
		return nil, err
	}
	shards := make([]Shard, len(c.Snapshot.Files))
	for i, f := range c.Snapshot.Files {
		shards[i] = Shard{Path: f.Path, Size: f.Size}
	}
	for _, r := range x.runs {
		i, _ := placeOf(c.Snapshot.Files, r.shard)
		shards[i].runs = append(shards[i].runs, r)
	}
	return shards, nil
}

// Groups returns the number of row groups.
func (s Shard) Groups() int { return countGroups(s.runs) }

// FirstRecording returns the least of [Shard.Recordings].
func (s Shard) FirstRecording() string { return s.runs[0].RecordingID }

// Recordings returns the ids of those that have windows in the shard, in order.
func (s Shard) Recordings() []string {
	ids := make([]string, len(s.runs))
	for i, r := range s.runs {
		ids[i] = r.RecordingID
	}
	return slices.Compact(ids)
}

// CountWindows adds the shard's windows to their recordings' counts.
func (s Shard) CountWindows(counts map[string]int64) {
	for _, r := range s.runs {
		counts[r.RecordingID] += r.rows
	}
}

// Unpack returns the shard with its row groups, which take several times the memory that way.
func (s Shard) Unpack() *shardfile.Shard {
	groups := unpack(s.runs)
	slices.SortFunc(groups, func(a, b shardfile.RowGroup) int { return cmp.Compare(a.Offset, b.Offset) })
	return &shardfile.Shard{Path: s.Path, Size: s.Size, Groups: groups}
}

// Merge copies the row groups of shards into a new one. The loader's order stays the same.
func (c *Catalog) Merge(ctx context.Context, shards ...Shard) (shardfile.Shard, error) {
	var runs []*Run
	for _, shard := range shards {
		runs = append(runs, shard.runs...)
	}
	groups := unpack(runs)
	slices.SortFunc(groups, func(a, b shardfile.RowGroup) int {
		return cmp.Or(cmp.Compare(a.RecordingID, b.RecordingID), cmp.Compare(a.FirstStart, b.FirstStart))
	})
	w, err := shardfile.Create(ctx, c.folder(), c.Layout)
	if err != nil {
		return shardfile.Shard{}, err
	}
	defer w.Abort()
	reader := c.NewReader(ctx)
	for i := range groups {
		if err := w.Copy(reader, &groups[i]); err != nil {
			return shardfile.Shard{}, err
		}
	}
	return w.Close()
}
