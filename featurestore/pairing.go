package featurestore

import (
	"context"
	"fmt"
	"slices"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/lake/identity"
	"github.com/eeglake/eeglake/shards"
)

// CheckPairing says whether the view's rows belong with the windows of a dataset that have their keys.
// It refuses windows of another length, and ids that stand for other signals. It warns of other
// preprocessing, and of a view whose dataset has changed since.
func (v *View) CheckPairing(ctx context.Context, lk *lake.Lake, d *shards.Dataset) (warnings []string, err error) {
	if v.Entity() == WindowID {
		if warnings, err = v.comparePreprocessing(ctx, lk, d); err != nil {
			return nil, err
		}
	}
	for _, source := range datasetsBehind(ctx, lk, v.provenance.Sources) {
		if source.TableID != d.Pin().TableID {
			if err := v.checkSameSignals(ctx, lk, source, d); err != nil {
				return nil, err
			}
			continue
		}
		changed, err := rowsDiffer(ctx, lk, source, d)
		if err != nil {
			return nil, err
		}
		if changed {
			warnings = append(warnings, fmt.Sprintf("the view %s is stale: it was made from %s, and %s has other rows; "+
				"run the command that made it again, or read %[2]s", v.Name(), source, d))
		}
	}
	return warnings, nil
}

func (v *View) comparePreprocessing(ctx context.Context, lk *lake.Lake, d *shards.Dataset) ([]string, error) {
	have, err := v.Identity(ctx, lk)
	if err != nil {
		return nil, err
	}
	next := identity.Identity{Method: have.Method}
	if next.Preprocessing, err = d.Preprocessing(); err != nil {
		return nil, err
	}
	comparison := identity.Compare(have, next)
	problem := fmt.Sprintf("the view %s was made from windows that were preprocessed differently from those of %s:\n%s",
		v.Name(), d, comparison)
	switch {
	case slices.ContainsFunc(comparison.Preprocessing, func(d identity.Difference) bool { return d.Key == "window.seconds" }):
		return nil, fault.Errorf(fault.Mismatch, "%s\nso an id stands for another stretch of signal in each; make a view of %s",
			problem, d.Pin().Name)
	case comparison.Differs():
		return []string{problem}, nil
	case len(comparison.Unchecked) > 0 && len(v.provenance.Sources) > 0:
		return []string{fmt.Sprintf("cannot check that the view %s fits %s: its own dataset was removed", v.Name(), d)}, nil
	}
	return nil, nil
}

func (v *View) checkSameSignals(ctx context.Context, lk *lake.Lake, source lake.Pin, d *shards.Dataset) error {
	theirs, _, err := pinnedAndNewest(ctx, lk, source)
	if isGone(err) {
		return nil
	} else if err != nil {
		return err
	}
	signals, err := inner.Of(d).Fingerprints(ctx)
	if clashes := theirs.Clashes(signals); len(clashes) > 0 {
		return fault.Errorf(fault.Mismatch, "the view %s was made from %s, where the same ids stand for other signals than in %s "+
			"(%s); make a view of %s", v.Name(), source, d, wording.Abridge(clashes, 3), d.Pin().Name)
	}
	return err
}

// rowsDiffer reports whether two versions of one dataset may have different rows.
func rowsDiffer(ctx context.Context, lk *lake.Lake, pin lake.Pin, d *shards.Dataset) (bool, error) {
	open := inner.Of(d).Snapshot
	if pin.Version <= open.Version {
		return open.RowsChangedSince(ctx, pin.Version)
	}
	later, err := inner.Of(lk).Pinned(ctx, pin)
	if isGone(err) {
		return true, nil
	} else if err != nil {
		return false, err
	}
	return later.RowsChangedSince(ctx, open.Version)
}
