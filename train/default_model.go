package train

import (
	"context"
	"slices"

	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/train/internal/preset"
	"github.com/eeglake/eeglake/train/internal/store"
)

// defaultModel returns the model of a run that names none: "" for the usual one, unless its datasets
// have mixed caps, which that cannot read. What it fails to open is reported when the run opens it.
func defaultModel(ctx context.Context, lk *lake.Lake, datasets []string, run string) string {
	if begun, err := store.Find(ctx, lk, run); err == nil && begun != nil { // its datasets may have grown since
		if begun.Input.Native && begun.Input.Mixed {
			return preset.DefaultForMixedCaps
		}
		return ""
	}
	var native, mixed bool
	var previous []string
	for i, name := range datasets {
		snapshot, err := inner.Of(lk).Snapshot(ctx, lake.Dataset, name)
		if err != nil {
			return ""
		}
		c, err := catalog.Open(ctx, snapshot)
		if err != nil {
			return ""
		}
		native = native || c.Layout.Native
		mixed = mixed || c.Layout.Mixed || i > 0 && !slices.Equal(previous, c.Layout.Channels)
		previous = c.Layout.Channels
	}
	if native && mixed {
		return preset.DefaultForMixedCaps
	}
	return ""
}
