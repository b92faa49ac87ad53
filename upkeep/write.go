package upkeep

import (
	"context"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/table"
)

// whileHolding runs a job that writes to s's table, with its new files safe from gc.
func whileHolding(ctx context.Context, s *table.Snapshot, job func() (*table.Snapshot, error)) (*table.Snapshot, error) {
	if err := s.CheckWritable(); err != nil {
		return nil, err
	}
	release, err := s.Table.Hold(ctx)
	if err != nil {
		return nil, err
	}
	defer release()
	return job()
}

// updateDataset commits u on top of whatever other writers have committed meanwhile.
func updateDataset(ctx context.Context, t *table.Table, operation string, u catalog.Update) (*table.Snapshot, error) {
	return t.Update(ctx, func(s *table.Snapshot) (*table.Change, error) {
		c, err := catalog.Open(ctx, s)
		if err != nil {
			return nil, err
		}
		return c.Change(ctx, operation, u)
	})
}

// viewUpkeep returns the parts of the jobs that need to know the insides of a view's version.
var viewUpkeep = inner.Of(featurestore.NewCache(0))
