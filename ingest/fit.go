package ingest

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/eeglake/eeglake/ingest/corpus"
	"github.com/eeglake/eeglake/ingest/internal/pipeline"
)

// maxSampleFiles bounds the recordings that the scaler is fitted on.
const maxSampleFiles = 512

// fitScaler fits a corpus-wide scaler and commits it, before any window depends on it.
// If no recording has a window to fit on, the recipe stays unfitted.
func (j *job) fitScaler(ctx context.Context) error {
	d := j.dataset
	if !d.recipe.NeedsFit() {
		return nil
	}
	training := slices.DeleteFunc(slices.Clone(j.tasks), func(t task) bool { return t.Split != corpus.Train })
	sample, subjects, err := j.sample(ctx, training)
	if err == nil && sample == nil && len(training) < len(j.tasks) {
		others := slices.DeleteFunc(slices.Clone(j.tasks), func(t task) bool { return t.Split == corpus.Train })
		if sample, subjects, err = j.sample(ctx, others); sample != nil {
			j.opts.Warn("the training split is empty, so the scaler is fitted on all files")
		}
	}
	if err != nil || sample == nil {
		return err
	}
	d.scalerSubjects = subjects
	return d.create(ctx, d.recipe.WithFitted(sample.Fitted()))
}

// sample draws on the recordings whose ids hash lowest, so that the result depends neither on
// paths nor on the workers. It returns nil if none has a window.
func (j *job) sample(ctx context.Context, tasks []task) (total *pipeline.Sample, subjects []string, err error) {
	rank := make(map[string]float64, len(tasks))
	for _, t := range tasks {
		rank[t.Recording.ID] = unitHash(t.Recording.ID)
	}
	slices.SortFunc(tasks, func(a, b task) int { return cmp.Compare(rank[a.Recording.ID], rank[b.Recording.ID]) })

	sampled := map[string]bool{}
	for round := range slices.Chunk(tasks, maxSampleFiles) {
		// Samples merge in the order of the tasks: each waits for its turn.
		turns := make([]chan struct{}, len(round)+1)
		for i := range turns {
			turns[i] = make(chan struct{})
		}
		close(turns[0])
		err := j.newCrew(j.dataset.recipe).each(ctx, len(round), func(ctx context.Context, w *worker, i int) error {
			sample, err := w.sample(ctx, round[i])
			if err != nil {
				return err
			}
			select {
			case <-turns[i]:
			case <-ctx.Done():
				return ctx.Err()
			}
			defer close(turns[i+1])
			if sample == nil || sample.Count() == 0 {
				return nil
			}
			sampled[round[i].Recording.Subject] = true
			if total == nil {
				total = sample
			} else {
				total.Merge(sample)
			}
			return nil
		})
		if err != nil || total != nil {
			return total, slices.Sorted(maps.Keys(sampled)), err
		}
	}
	return nil, nil, nil
}

// sample returns nil for a file that cannot be read, which is reported when its turn comes. It
// tries twice, because a passing fault would otherwise leave its mark on the frozen scaler.
func (w *worker) sample(ctx context.Context, t task) (*pipeline.Sample, error) {
	var err error
	for range 2 {
		var f *openFile
		if f, err = w.open(ctx, t, false); err != nil {
			continue
		}
		var sample *pipeline.Sample
		sample, err = w.pipeline.Sample(ctx, f.input)
		f.Close()
		if err == nil {
			return sample, nil
		}
	}
	_, err = w.source.failure(ctx, t, err)
	return nil, err
}
