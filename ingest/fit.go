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
	pool := &samplePool{subjects: map[string]bool{}}
	err := pool.fill(ctx, j.crew, training)
	if err == nil && pool.total == nil {
		if err = pool.fill(ctx, j.crew, heldOut); pool.total != nil {
			j.opts.Warn("the training split is empty, so the scaler is fitted on all files")
		}
	}
	if err != nil || pool.total == nil {
		return err
	}
	d.scalerSubjects = slices.Sorted(maps.Keys(pool.subjects))
	return d.create(ctx, d.recipe.WithFitted(pool.total.Fitted()))
}

// samplingOrder sorts by a hash of the ids, which depends neither on paths nor on the machine.
func samplingOrder(tasks []task) (training, heldOut []*task) {
	all, rank := make([]*task, len(tasks)), make(map[*task]float64, len(tasks))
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

// samplePool is what the recordings have given towards the scaler so far.
type samplePool struct {
	total    *pipeline.Sample // nil while they have given nothing
	subjects map[string]bool
}

// fill samples the first maxSampleFiles tasks, and further ones only while it is empty.
func (p *samplePool) fill(ctx context.Context, c *crew, tasks []*task) error {
	for round := range slices.Chunk(tasks, maxSampleFiles) {
		// The order of merging shows in the last digits, so each sample waits for its turn.
		turns := make([]chan struct{}, len(round)+1)
		for i := range turns {
			turns[i] = make(chan struct{})
		}
		close(turns[0])
		err := c.each(ctx, len(round), func(ctx context.Context, w *worker, i int) error {
			sample, err := w.sample(ctx, *round[i])
			if err != nil {
				return err
			}
			select {
			case <-turns[i]:
				p.add(sample, round[i].Recording.Subject)
				close(turns[i+1])
				return nil
			case <-ctx.Done():
				return ctx.Err()
			}
		})
		if err != nil || p.total != nil {
			return err
		}
	}
	return nil
}

func (p *samplePool) add(sample *pipeline.Sample, subject string) {
	switch {
	case sample == nil || sample.Count() == 0:
		return
	case p.total == nil:
		p.total = sample
	default:
		p.total.Merge(sample)
	}
	p.subjects[subject] = true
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
