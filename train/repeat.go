package train

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/train/internal/engine"
	"github.com/eeglake/eeglake/train/internal/fit"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// eventsOfRows returns, for each of the task's rows, how many events with its label its window was cut for.
// A corpus that marks each channel on its own has many events of one start, and ingest stores their window once.
func (l *labelled) eventsOfRows(ctx context.Context) ([]int, error) {
	var recipe struct {
		Window struct {
			Events []string
			Offset float64
		}
		Labels struct{ Map map[string]string }
	}
	if err := json.Unmarshal([]byte(l.dataset.Recipe()), &recipe); err != nil || len(recipe.Window.Events) == 0 {
		return nil, fault.Errorf(fault.Mismatch, "per_event needs windows that are cut around events; ingest with "+
			"window.events, or pass %s per_event=false", fault.Option("set"))
	}
	events, err := inner.Of(l.dataset).Events(ctx)
	if err != nil {
		return nil, err
	}
	type kind struct{ recording, label string }
	starts := map[kind][]float64{} // in order
	for _, e := range events {
		k := kind{e.RecordingID, cmp.Or(recipe.Labels.Map[e.Label], e.Label)}
		starts[k] = append(starts[k], e.Start+recipe.Window.Offset)
	}
	reach := 0.5/l.dataset.Layout().Rate + 1e-6 // a window starts at the nearest sample
	counts := make([]int, len(l.task.Rows))
	for i, row := range l.task.Rows {
		first, _ := slices.BinarySearch(starts[kind{row.Recording, row.Label}], row.Start-reach)
		end, _ := slices.BinarySearch(starts[kind{row.Recording, row.Label}], row.Start+reach)
		counts[i] = max(end-first, 1)
	}
	return counts, nil
}

// repeatRows lists each of the rows as often as counts says.
func repeatRows(rows, counts []int) (repeated []int) {
	for _, row := range rows {
		repeated = append(repeated, slices.Repeat([]int{row}, counts[row])...)
	}
	return repeated
}

// loadEpoch is load for rows among which some may be listed several times. The loader gives each window
// once, so the copies are made here, and spread over the batches around it. A short last batch is dropped.
func (l *labelled) loadEpoch(ctx context.Context, rows []int, options shards.LoaderOptions) fit.Batches {
	const poolBatches = 32
	times := map[int]int{}
	for _, row := range rows {
		times[row]++
	}
	if len(times) == len(rows) {
		options.DropLast = true
		return l.load(ctx, rows, options)
	}
	skip := options.Skip
	options.Skip = 0
	return func(yield func(*nn.Batch, error) bool) {
		r := engine.Rand(options.Seed, "repeat", options.Epoch)
		var pool []*nn.Batch // of one window each
		// drain yields batches until the pool has no more than keep windows, or too few for one.
		drain := func(keep int) bool {
			for len(pool) > keep && len(pool) >= options.Batch {
				drawn := make([]*nn.Batch, options.Batch)
				for i := range drawn {
					at := r.IntN(len(pool))
					drawn[i] = pool[at]
					pool = slices.Delete(pool, at, at+1)
				}
				skip--
				if skip < 0 && !yield(nn.Join(drawn...), nil) {
					return false
				}
			}
			return true
		}
		for batch, err := range l.load(ctx, rows, options) {
			if err != nil {
				yield(nil, err)
				return
			}
			for i, id := range batch.IDs {
				window := nn.Join(batch.Slice(i, i+1)) // a copy, which lets the rest of the batch go
				pool = append(pool, slices.Repeat([]*nn.Batch{window}, times[l.rowOf[id]])...)
			}
			if !drain(poolBatches * options.Batch) {
				return
			}
		}
		drain(0)
	}
}
