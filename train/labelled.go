package train

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/train/eval"
	"github.com/eeglake/eeglake/train/internal/fit"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// labelled is a dataset's labelled windows as a task, any of whose rows can be loaded.
type labelled struct {
	dataset *shards.Dataset
	task    *eval.Task
	rowOf   map[string]int       // by window_id
	loading shards.LoaderOptions // its filter and its cache
}

func readLabelled(ctx context.Context, dataset *shards.Dataset, loading shards.LoaderOptions) (*labelled, error) {
	l := &labelled{dataset: dataset, rowOf: map[string]int{}, loading: loading}
	var rows []eval.Row
	for w, err := range dataset.Scan(ctx, loading.Where) {
		if err != nil {
			return nil, err
		}
		if w.Label != "" {
			l.rowOf[w.WindowID] = len(rows)
			rows = append(rows, eval.Row{
				Key: w.WindowID, Recording: w.RecordingID, Subject: w.SubjectID, Split: w.Split, Label: w.Label,
				Start: w.StartSeconds, End: w.StartSeconds + dataset.Layout().Seconds(),
			})
		}
	}
	var err error
	if l.task, err = eval.NewTask(rows); err != nil {
		return nil, fmt.Errorf("%s: %w", dataset, err)
	}
	return l, nil
}

// keep returns the loader's filter for the given rows.
func (l *labelled) keep(rows []int) func(*shards.Window) bool {
	wanted := make([]bool, len(l.task.Rows))
	for _, row := range rows {
		wanted[row] = true
	}
	return func(w *shards.Window) bool {
		row, ok := l.rowOf[w.WindowID]
		return ok && wanted[row]
	}
}

// load yields the given rows in batches, with their labels.
func (l *labelled) load(ctx context.Context, rows []int, options shards.LoaderOptions) fit.Batches {
	options.CacheDir = l.loading.CacheDir
	options.CacheSize = l.loading.CacheSize
	options.Keep = l.keep(rows)
	return func(yield func(*nn.Batch, error) bool) {
		for batch, err := range load(ctx, []*shards.Dataset{l.dataset}, options, 0) {
			if err == nil {
				for _, id := range batch.IDs {
					batch.Labels = append(batch.Labels, l.task.Targets[l.rowOf[id]])
				}
			}
			if !yield(batch, err) {
				return
			}
		}
	}
}

// embed hands each of the given rows to use, with the vector that e makes of it.
func (l *labelled) embed(ctx context.Context, e *embedder, rows []int, use func(row int, vector []float32)) error {
	for batch, err := range l.load(ctx, rows, shards.LoaderOptions{Batch: e.size, NoShuffle: true}) {
		if err != nil {
			return err
		}
		vectors, err := e.embed(batch)
		if err != nil {
			return err
		}
		if i := slices.IndexFunc(vectors, func(v float32) bool { return math.IsNaN(float64(v)) }); i >= 0 {
			return fault.Errorf(fault.BadInput, "the model's output for %s is not a number; leave that window out with %s",
				batch.IDs[i/e.dim], fault.Option("where"))
		}
		for i, id := range batch.IDs {
			use(l.rowOf[id], vectors[i*e.dim:][:e.dim])
		}
	}
	return nil
}
