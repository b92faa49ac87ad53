package store

import (
	"context"

	"github.com/eeglake/eeglake/lake/runfile"
)

// Part returns a run within this one, with checkpoints and metrics of its own. Fine-tuning keeps
// its further folds and seeds so.
func (r *Run) Part(ctx context.Context, name string) (*Run, error) {
	part := &Run{Name: r.Name, Record: r.Record, root: r.root, folder: r.folder.Sub(runfile.PartsFolder + "/" + name)}
	return part, part.readLast(ctx)
}

// DropWeights deletes the weights of a part that has served its purpose.
func (r *Run) DropWeights(ctx context.Context) error {
	for _, file := range r.last.files() {
		if err := r.folder.Delete(ctx, file.Key); err != nil {
			return err
		}
	}
	return nil
}
