package upkeep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
)

// pinsHeldBy returns the versions that a run or a view was made from.
func pinsHeldBy(ctx context.Context, lk *lake.Lake, ref lake.Ref) (pins []lake.Pin, err error) {
	switch ref.Kind {
	case lake.Run:
		pins, err = lk.PinsOfRun(ctx, ref.Name)
	case lake.View:
		var s *table.Snapshot
		if s, err = inner.Of(lk).SnapshotOf(ctx, ref); err == nil {
			pins, err = table.Pins[lake.Pin](s)
			err = cmp.Or(s.CheckSeals(), err)
		}
	}
	slices.SortFunc(pins, func(a, b lake.Pin) int {
		return cmp.Or(cmp.Compare(a.Path(), b.Path()), cmp.Compare(a.Version, b.Version))
	})
	return pins, err
}

// latestOf returns the newest version of the table that a pin is on, or nil if that was removed.
func latestOf(ctx context.Context, lk *lake.Lake, pin lake.Pin) (*table.Snapshot, error) {
	latest, err := inner.Of(lk).SnapshotOf(ctx, lake.Ref{Kind: pin.Kind, Name: pin.Name, Version: lake.Latest})
	if _, gone := errors.AsType[*lake.NotFoundError](err); gone || err == nil && latest.ID != pin.TableID {
		return nil, nil
	}
	return latest, err
}

// tableVersion names a version whatever has since happened to the name of its table.
type tableVersion struct {
	tableID string
	version int64
}

// pinHolders says who pins each version, as in "runs/first".
type pinHolders map[tableVersion][]string

// readPins collects the pins of all runs and of the newest version of all views. A pinned version
// of a view holds its own pins in turn, so that a whole lineage stays readable.
func readPins(ctx context.Context, lk *lake.Lake) (pinHolders, error) {
	queue, err := everything(ctx, lk.Names, lake.View, lake.Run)
	if err != nil {
		return nil, err
	}
	holders := pinHolders{}
	for ; len(queue) > 0; queue = queue[1:] {
		holder := queue[0]
		pins, err := pinsHeldBy(ctx, lk, holder)
		if _, retired := errors.AsType[*table.RetiredError](err); err != nil && !retired {
			return nil, fmt.Errorf("cannot tell what the %s %s pins: %w", holder.Kind, holder, err)
		}
		for _, pin := range pins {
			key := tableVersion{pin.TableID, pin.Version}
			if pin.Kind == lake.View && holders[key] == nil {
				if latest, err := latestOf(ctx, lk, pin); err != nil {
					return nil, err
				} else if latest != nil {
					queue = append(queue, pin.Ref)
				}
			}
			if !slices.Contains(holders[key], holder.Path()) {
				holders[key] = append(holders[key], holder.Path())
			}
		}
	}
	return holders, nil
}

func (h pinHolders) of(s *table.Snapshot) []string { return h[tableVersion{s.ID, s.Version}] }
