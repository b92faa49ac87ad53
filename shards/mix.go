package shards

import (
	"cmp"
	"maps"
	"slices"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/shards/window"
)

// CommonLayout returns the layout of batches that mix datasets, of which there is at least one.
// They must have one rate and window length. If their channels differ, the layout is Mixed, and as
// wide as the widest.
func CommonLayout(datasets ...*Dataset) (Layout, error) {
	common := datasets[0].Layout()
	for _, d := range datasets[1:] {
		next := d.Layout()
		if !slices.Equal(common.Channels, next.Channels) {
			common.Mixed = true
			common.Channels = window.Slots(max(len(common.Channels), len(next.Channels)))
			next.Channels = common.Channels
		}
		if err := common.Mismatch(next); err != nil {
			return Layout{}, fault.Errorf(fault.Mismatch, "%s and %s cannot be mixed: %w; ingest one of them with %s the other",
				datasets[0], d, err, fault.Option("like"))
		}
		common.Native = common.Native || next.Native
		common.Attributes = window.MergeAttributes(common.Attributes, next.Attributes)
	}
	return common, nil
}

// AllChannels returns the name of every channel that a window has: the layout's or, if that is
// Mixed, those of the widest recording and then the others'.
func (d *Dataset) AllChannels() (names []string) {
	if !d.Layout().Mixed {
		return d.Layout().Channels
	}
	sets := slices.SortedFunc(maps.Values(d.catalog.Sets), func(a, b *window.ChannelSet) int {
		return cmp.Or(b.Len()-a.Len(), slices.Compare(a.Names, b.Names))
	})
	seen := map[string]bool{}
	for _, set := range sets {
		for _, name := range set.Names {
			if !seen[name] {
				seen[name] = true
				names = append(names, name)
			}
		}
	}
	return names
}

// checkSameMontage refuses fixed montages that differ. Their reader expects each channel to have
// one place in a batch, unless it says otherwise.
func checkSameMontage(datasets []*Dataset) error {
	for _, d := range datasets[1:] {
		if err := datasets[0].Layout().Mismatch(d.Layout()); err != nil {
			return fault.Errorf(fault.Mismatch, "%s and %s cannot be mixed: %w; ingest one of them with %s the other, "+
				"or add positions or channels to %s to tell each window's channels",
				datasets[0], d, err, fault.Option("like"), fault.Option("columns"))
		}
	}
	return nil
}
