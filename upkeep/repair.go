package upkeep

import (
	"context"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
)

func (v *Verification) repair(ctx context.Context) error {
	plan := v.planDatasetRepair
	if v.Kind == lake.View {
		plan = v.planViewRepair
	}
	repaired, err := whileHolding(ctx, v.snapshot, func() (*table.Snapshot, error) {
		return v.snapshot.Table.Update(ctx, func(s *table.Snapshot) (*table.Change, error) {
			if s.Version != v.Version {
				return nil, notNewestError(s)
			}
			return plan(ctx)
		})
	})
	if err != nil {
		return err
	}
	v.RepairedAs = new(repaired.Version)
	return nil
}

func (v *Verification) planDatasetRepair(ctx context.Context) (*table.Change, error) {
	var u catalog.Update
	for _, p := range v.Problems {
		if len(p.Recordings) == 0 {
			return nil, fault.Errorf(fault.Damaged,
				"the catalog of %s cannot be repaired: restore it from a backup, or ingest into a new dataset", v.Name)
		}
		u.Drop = append(u.Drop, p.Recordings...)
	}
	c, err := catalog.Open(ctx, v.snapshot)
	if err != nil {
		return nil, err
	}
	return c.Change(ctx, "repair", u)
}

func (v *Verification) planViewRepair(context.Context) (*table.Change, error) {
	change := &table.Change{Operation: "repair"}
	for _, p := range v.Problems {
		if _, isData := v.snapshot.File(p.File); isData {
			change.Remove = append(change.Remove, p.File)
		} else {
			viewUpkeep(v.snapshot).DropIndex(change)
		}
	}
	return change, nil
}
