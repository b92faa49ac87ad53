package catalog

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/store/table"
)

// ErrMisfit means that the Delta log lists other files than the catalog. Its text is part of a sentence.
var ErrMisfit = fault.Errorf(fault.Damaged, "not those in its catalog")

// RowGroups returns the index, sorted by recording and time, so that it does not depend on which
// worker wrote what. It fails if the index and the Delta log disagree.
func (c *Catalog) RowGroups(ctx context.Context) ([]*shardfile.RowGroup, error) {
	if err := c.Snapshot.CheckSeals(); err != nil {
		return nil, err
	}
	read := func(ctx context.Context, p part) (groups []shardfile.RowGroup, err error) {
		err = p.decode(ctx, c.folder(), func(file *parquet.File) error {
			groups, err = decodeIndex(file)
			return err
		})
		return groups, err
	}
	stored, err := readEach(ctx, c.manifest.RowGroups, read)
	if err != nil {
		return nil, err
	}
	// A recording's row groups come in order as a rule, which leaves only the recordings to sort.
	byRecording := map[string][]*shardfile.RowGroup{}
	rows := make(map[string]int64, len(c.Snapshot.Files))
	count := 0
	for _, groups := range stored {
		for i := range groups {
			g := &groups[i]
			if c.Sets[g.ChannelSet] == nil {
				return nil, fault.Errorf(fault.Damaged, "the catalog of %s lacks the channels of %s", c.Snapshot, g.RecordingID)
			}
			byRecording[g.RecordingID] = append(byRecording[g.RecordingID], g)
			rows[g.Shard] += int64(g.Rows)
		}
		count += len(groups)
	}
	unindexed := func(f table.File) bool { return rows[f.Path] == 0 || rows[f.Path] != f.Rows() }
	if len(rows) != len(c.Snapshot.Files) || slices.ContainsFunc(c.Snapshot.Files, unindexed) {
		return nil, fmt.Errorf("the shards of %s are %w, so another tool has rewritten the table, or its log is damaged; "+
			"`eeglake verify %s --repair` goes back to the last version that fits", c.Snapshot, ErrMisfit, c.Snapshot.Table.Name())
	}
	groups := make([]*shardfile.RowGroup, 0, count)
	for _, id := range slices.Sorted(maps.Keys(byRecording)) {
		slices.SortFunc(byRecording[id], inTimeOrder)
		groups = append(groups, byRecording[id]...)
	}
	return groups, nil
}

func inTimeOrder(a, b *shardfile.RowGroup) int {
	return cmp.Or(strings.Compare(a.RecordingID, b.RecordingID), cmp.Compare(a.FirstStart, b.FirstStart))
}

// Shards returns the shards with their row groups, sorted by path.
func (c *Catalog) Shards(ctx context.Context) ([]shardfile.Shard, error) {
	groups, err := c.RowGroups(ctx)
	if err != nil {
		return nil, err
	}
	slices.SortFunc(groups, func(a, b *shardfile.RowGroup) int { return cmp.Compare(a.Offset, b.Offset) })
	byShard := map[string][]shardfile.RowGroup{}
	for _, g := range groups {
		byShard[g.Shard] = append(byShard[g.Shard], *g)
	}
	shards := make([]shardfile.Shard, len(c.Snapshot.Files))
	for i, f := range c.Snapshot.Files {
		shards[i] = shardfile.Shard{Path: f.Path, Size: f.Size, Groups: byShard[f.Path]}
	}
	return shards, nil
}
