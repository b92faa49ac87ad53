package train

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/zeebo/xxh3"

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

func readLabelled(
	ctx context.Context, dataset *shards.Dataset, loading shards.LoaderOptions, labels eval.LabelOptions, warn func(string),
) (*labelled, error) {
	task, err := eval.DatasetTask(ctx, dataset, loading.Where, labels, func(message string) { notef(warn, "%s", message) })
	if err != nil {
		return nil, fmt.Errorf("%s: %w", dataset, err)
	}
	l := &labelled{dataset: dataset, task: task, rowOf: map[string]int{}, loading: loading}
	for i, row := range task.Rows {
		l.rowOf[row.Key] = i
	}
	return l, nil
}

// labelOf returns a row's class or, for a numeric target, the place of its value in the task.
func (l *labelled) labelOf(row int) int {
	if l.task.Values != nil {
		return row
	}
	return l.task.Targets[row]
}

// checksum tells the task's labels from any others.
func (l *labelled) checksum() string {
	hash := xxh3.New()
	for _, row := range l.task.Rows {
		fmt.Fprintf(hash, "%q%q", row.Key, row.Label)
	}
	return fmt.Sprintf("xxh3:%016x", hash.Sum64())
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
					batch.Labels = append(batch.Labels, l.labelOf(l.rowOf[id]))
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
