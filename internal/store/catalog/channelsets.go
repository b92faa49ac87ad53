package catalog

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/shards/window"
)

// channelSet is a row of the table of a native dataset's distinct channel sets.
type channelSet struct {
	ID int64 `parquet:"channel_set"`
	window.ChannelSet
}

// readChannelSets completes the content of a native dataset, whose properties name no channels.
func (c *Catalog) readChannelSets(ctx context.Context) error {
	rows, err := c.manifest.ChannelSets.read(ctx, c.folder())
	if err != nil {
		return err
	}
	c.Sets = make(map[int64]*window.ChannelSet, len(rows))
	widest := 1 // so that even an empty dataset's batches have a shape
	same := len(rows) > 0
	for i := range rows {
		set := &rows[i].ChannelSet
		c.Sets[rows[i].ID] = set
		widest = max(widest, set.Len())
		same = same && slices.Equal(set.Names, rows[0].Names)
	}
	c.Layout.Mixed = !same
	c.Layout.Channels = window.Slots(widest)
	if same {
		c.Layout.Channels = rows[0].Names
	}
	return nil
}

// updateChannelSets adds the sets of new shards to m, whose index is up to date. If shards went, it
// drops the sets that no row group has: measured positions describe a person's head.
func (c *Catalog) updateChannelSets(ctx context.Context, m *manifest, added []shardfile.Shard, shardsWent bool) error {
	fresh := map[int64]*window.ChannelSet{}
	for _, shard := range added {
		for _, set := range shard.ChannelSets {
			if id := shardfile.ChannelSetID(set); c.Sets[id] == nil {
				fresh[id] = set
			}
		}
	}
	var unused selection[channelSet]
	if shardsWent {
		used, err := c.usedChannelSets(ctx, m)
		if err != nil {
			return err
		}
		unused.has = func(s *channelSet) bool { return !used[s.ID] }
	}
	var rows []channelSet
	for _, id := range slices.Sorted(maps.Keys(fresh)) {
		rows = append(rows, channelSet{id, *fresh[id]})
	}
	return m.ChannelSets.replace(ctx, c.folder(), "channel-sets", unused, rows)
}

func (c *Catalog) usedChannelSets(ctx context.Context, m *manifest) (map[int64]bool, error) {
	type user struct {
		ChannelSet int64 `parquet:"channel_set,optional"`
	}
	used := map[int64]bool{}
	err := parts[user](m.RowGroups).scan(ctx, c.folder(), nil, func(groups []user) {
		for _, g := range groups {
			used[g.ChannelSet] = true
		}
	})
	return used, err
}

// Cap is a list of channels, wherever they were measured to be, and the recordings that have it.
type Cap struct {
	Channels   []string `json:"channels"`
	Recordings int      `json:"recordings"`
	Measured   int      `json:"measured"` // recordings with a measured position
	Unplaced   int      `json:"unplaced"` // recordings with a channel whose position is unknown
}

// Caps returns the distinct lists of channels, the most common first.
func (c *Catalog) Caps(ctx context.Context) ([]Cap, error) {
	index, err := c.Index(ctx)
	if err != nil {
		return nil, err
	}
	var caps []Cap
	places := map[string]int{}
	for i, r := range index.runs {
		if i > 0 && r.RecordingID == index.runs[i-1].RecordingID {
			continue
		}
		set := c.Sets[r.channelSet]
		key := strings.Join(set.Names, "\x00")
		if _, ok := places[key]; !ok {
			places[key] = len(caps)
			caps = append(caps, Cap{Channels: set.Names})
		}
		caps[places[key]].add(set)
	}
	slices.SortStableFunc(caps, func(a, b Cap) int { return b.Recordings - a.Recordings })
	return caps, nil
}

func (c *Cap) add(set *window.ChannelSet) {
	c.Recordings++
	if slices.Contains(set.Measured, true) {
		c.Measured++
	}
	for i, kind := range set.Kinds {
		if _, known := set.Positions.At(i); !known && kind != window.Other {
			c.Unplaced++
			break
		}
	}
}
