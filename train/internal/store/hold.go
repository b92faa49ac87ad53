package store

import (
	"context"
	"errors"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake/runfile"
)

// Hold tells rm that a trainer is at work on the run, until release is called.
func (r *Run) Hold(ctx context.Context) (release func(), err error) {
	return table.New(r.root, r.Name).Hold(ctx)
}

// checkNotRemoved keeps a trainer from leaving checkpoints where its run no longer is, as after its
// lease has lapsed.
func (r *Run) checkNotRemoved(ctx context.Context) error {
	var stored struct{ ID string }
	err := r.root.GetJSON(ctx, runfile.RecordFile, &stored)
	if errors.Is(err, bucket.ErrNotFound) || err == nil && stored.ID != r.ID {
		return fault.Errorf(fault.NotFound, "the run %s was removed while it was being trained", r.Name)
	}
	return err
}
