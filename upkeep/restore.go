package upkeep

import (
	"context"
	"errors"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
)

// restore takes a table whose list of files is wrong back to the last version in which it was right,
// and then repairs what has become of that version's files.
func (v *Verification) restore(ctx context.Context, lk *lake.Lake) error {
	latest, err := v.snapshot.Table.Latest(ctx)
	if err != nil {
		return err
	}
	if latest.Version != v.Version {
		return notNewestError(latest)
	}
	good, err := lastFitting(ctx, v.Kind, latest)
	if err != nil {
		return err
	}
	var damaged []int64
	for version := good.Version + 1; version <= latest.Version; version++ {
		damaged = append(damaged, version)
	}
	reason := "it was damaged, and `eeglake verify --repair` went back past it on " + today()
	if err := latest.Retire(ctx, damaged, reason); err != nil {
		return err
	}
	restored, err := latest.Table.Update(ctx, func(s *table.Snapshot) (*table.Change, error) {
		if s.Version != v.Version {
			return nil, notNewestError(s)
		}
		return s.Restoring(good), nil
	})
	if err != nil {
		return err
	}
	v.RepairedAs = new(restored.Version)
	if good.Exists() {
		v.RestoredFrom = new(good.Version)
	}
	again, err := Verify(ctx, lk, v.Path(), VerifyOptions{Repair: true})
	if again != nil {
		v.Problems = append(v.Problems, again.Problems...)
		if again.RepairedAs != nil {
			v.RepairedAs = again.RepairedAs
		}
	}
	return err
}

// lastFitting returns the newest readable version before latest that passes checkFit. For a view
// without one, it is the view without rows, from before its first version.
func lastFitting(ctx context.Context, kind lake.Kind, latest *table.Snapshot) (*table.Snapshot, error) {
	for version := latest.Version - 1; version >= 0; version-- {
		s, err := latest.Table.At(ctx, version)
		if err == nil {
			err = checkFit(ctx, kind, s)
		}
		if err == nil {
			return s, nil
		}
		if kind := fault.KindOf(err); kind != fault.Damaged && kind != fault.NotFound && !errors.Is(err, table.ErrUnsupported) {
			return nil, err
		}
	}
	if kind == lake.Dataset {
		return nil, fault.Errorf(fault.Damaged,
			"no version of %s fits its catalog: restore it from a backup, or ingest into a new dataset", latest.Table.Name())
	}
	empty := latest.WithFiles()
	empty.Version = -1
	return empty, nil
}

func notNewestError(newest *table.Snapshot) error {
	return fault.Errorf(fault.Unsupported, "only the newest version can be repaired, which is %s: verify that one", newest)
}
