package shards

import (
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
