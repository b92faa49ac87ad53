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
	training, heldOut := samplingOrder(j.tasks)
	drawn, err := drawSample(ctx, j.pool, training)
	if err == nil && drawn.total == nil {
		drawn, err = drawSample(ctx, j.pool, heldOut)
		if drawn.total != nil {
			j.opts.Warn("the training split is empty, so the scaler is fitted on all files")
		}
	}
	if err != nil || drawn.total == nil {
		return err
	}
	d.scalerSubjects = slices.Sorted(maps.Keys(drawn.subjects))
	return d.create(ctx, d.recipe.WithFitted(drawn.total.Fitted()))
}

// samplingOrder sorts by a hash of the ids, which depends neither on paths nor on the machine.
func samplingOrder(tasks []task) (training, heldOut []*task) {
	all := make([]*task, len(tasks))
	rank := make(map[*task]float64, len(tasks))
	for i := range tasks {
		all[i] = &tasks[i]
		// Unsalted, a file that is its own subject would be drawn by the number that gave its split.
		rank[all[i]] = unitHash("sample " + tasks[i].Recording.ID)
	}
	slices.SortFunc(all, func(a, b *task) int { return cmp.Compare(rank[a], rank[b]) })
	for _, t := range all {
		if t.Split == corpus.Train {
			training = append(training, t)
		} else {
			heldOut = append(heldOut, t)
		}
	}
	return training, heldOut
}

// scalerSample is what the recordings have given towards the scaler so far.
type scalerSample struct {
	total    *pipeline.Sample // nil while they have given nothing
	subjects map[string]bool
	files    int
}

// drawSample samples the first maxSampleFiles tasks, and further ones only while it has nothing.
// Recordings of implausible amplitude count only if they are the most.
func drawSample(ctx context.Context, workers *pool, tasks []*task) (*scalerSample, error) {
	plausible := &scalerSample{subjects: map[string]bool{}}
	implausible := &scalerSample{subjects: map[string]bool{}}
	for round := range slices.Chunk(tasks, maxSampleFiles) {
		// The order of merging shows in the last digits, so each sample waits for its turn.
		turns := make([]chan struct{}, len(round)+1)
		for i := range turns {
			turns[i] = make(chan struct{})
		}
		close(turns[0])
		err := workers.each(ctx, len(round), func(ctx context.Context, w *worker, i int) error {
			sample, err := w.sample(ctx, *round[i])
			if err != nil {
				return err
			}
			select {
			case <-turns[i]:
				if sample != nil && sample.Implausible {
					implausible.add(sample, round[i].Recording.Subject)
				} else {
					plausible.add(sample, round[i].Recording.Subject)
				}
				close(turns[i+1])
				return nil
			case <-ctx.Done():
				return ctx.Err()
			}
		})
		if implausible.files > plausible.files {
			implausible.add(plausible.total, slices.Collect(maps.Keys(plausible.subjects))...)
			return implausible, err
		}
		if err != nil || plausible.total != nil {
			return plausible, err
		}
	}
	return plausible, nil
}

func (s *scalerSample) add(sample *pipeline.Sample, subjects ...string) {
	switch {
	case sample == nil || sample.Count() == 0:
		return
	case s.total == nil:
		s.total = sample
	default:
		s.total.Merge(sample)
	}
	s.files++
	for _, subject := range subjects {
		s.subjects[subject] = true
	}
}

// sample returns nil for a file that cannot be read, which is reported when its turn comes. It
// tries twice, because a passing fault would otherwise leave its mark on the frozen scaler.
func (w *worker) sample(ctx context.Context, t task) (*pipeline.Sample, error) {
	var err error
	for try := range 2 {
		var f *openFile
		if f, err = w.open(ctx, t, false); err != nil {
			continue
		}
		f.input.SkipMissing = try > 0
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
