package ingest

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/eeglake/eeglake/ingest/internal/pipeline"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/parallel"
	"github.com/eeglake/eeglake/internal/store/bucket"
)

const (
	// maxBatchBytes bounds the memory of the outcomes that wait for a commit.
	maxBatchBytes = 24 << 20
	// lastCommitTime is how long a job that was stopped may take to publish its finished files.
	lastCommitTime = 30 * time.Second
)

// pool applies one recipe to the files of a source, on several workers.
type pool struct {
	Runner
	source  *source
	recipe  *recipe.Recipe // the pool's own copy, which all its pipelines point to
	workers []*worker      // they keep their filters and buffers from fitting to rendering

	failures failureWarnings

	shards   bucket.Bucket
	compress bool
	unfitted bool // the recipe's scaler is a stand-in, so no window may be stored
}

func newPool(runner Runner, source *source, r *recipe.Recipe) *pool {
	return &pool{Runner: runner, source: source, recipe: new(*r), failures: failureWarnings{warn: runner.Warn}}
}

// useScaler gives the workers the dataset's corpus-wide scaler. If there is none, because no file
// had a window, the files are still read, for the catalog to say why.
func (p *pool) useScaler(fitted *recipe.Fitted) {
	p.recipe.Scale.Fitted = fitted
	p.unfitted = p.recipe.NeedsFit()
	if p.unfitted {
		p.recipe.Scale.Fitted = &recipe.Fitted{Offset: []float64{0}, Scale: []float64{1}}
	}
}

// each calls do for the numbers below n, in rising order and several at once, until one fails.
func (p *pool) each(ctx context.Context, n int, do func(ctx context.Context, w *worker, i int) error) error {
	for len(p.workers) < min(p.Workers, n) {
		own, err := pipeline.New(p.recipe)
		if err != nil {
			return err
		}
		p.workers = append(p.workers, &worker{pool: p, pipeline: own})
	}
	return parallel.OnWorkers(ctx, p.Workers, n, func(ctx context.Context, worker, i int) error {
		return do(ctx, p.workers[worker], i)
	})
}

// A publisher stores a batch of outcomes.
type publisher func(ctx context.Context, batch []outcome) error

// process renders the tasks, and hands their outcomes to publish in batches, the first of which
// starts with settled. Whatever stops the work, the files that are finished get published.
func (p *pool) process(ctx context.Context, tasks []task, settled []outcome, publish publisher) error {
	sortLargestFirst(tasks) // so that no core is left waiting for a large file at the end

	working, stop := context.WithCancel(ctx)
	defer stop()
	finished := make(chan outcome, 64*p.Workers) // so that work goes on during a commit
	var workErr error
	go func() {
		defer close(finished)
		workErr = p.render(working, tasks, finished)
	}()

	publishing, giveUp := context.WithCancel(context.WithoutCancel(ctx))
	defer giveUp()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(lastCommitTime, giveUp) })()
	err := p.collect(tasks, settled, finished, func(batch []outcome) error { return publish(publishing, batch) })

	stop()
	for o := range finished {
		deleteShards(ctx, p.shards, o.Shards)
	}
	if errors.Is(workErr, context.Canceled) {
		return cmp.Or(err, workErr)
	}
	return cmp.Or(workErr, err)
}

// render sends an outcome for every task. A worker goes on to its next file while the last shard
// is being made durable, which is all waiting.
func (p *pool) render(ctx context.Context, tasks []task, finished chan<- outcome) error {
	closing, ctx := errgroup.WithContext(ctx)
	closing.SetLimit(closingShards(p.shards) * p.Workers)
	err := p.each(ctx, len(tasks), func(_ context.Context, w *worker, i int) error {
		// The shard outlives the workers, and so must its context.
		o, shards, err := w.render(ctx, tasks[i])
		if err != nil {
			return err
		}
		closing.Go(func() (err error) {
			if o.Shards, err = shards.close(); err == nil {
				finished <- o
			}
			return err
		})
		return nil
	})
	return cmp.Or(closing.Wait(), err)
}

// collect gathers outcomes into batches until the channel closes or publish fails.
func (p *pool) collect(tasks []task, batch []outcome, finished <-chan outcome, publish func([]outcome) error) error {
	done := int64(0)
	total := sizeOf(tasks)
	timer := time.NewTicker(p.CommitEvery)
	defer timer.Stop()
	held := 0
	for open := true; open; {
		select {
		case o, ok := <-finished:
			open = ok
			if !open {
				break
			}
			done += o.File.Size
			p.Progress(done, total)
			p.failures.note(&o.File)
			batch = append(batch, o)
			held += o.memory()
			if held < maxBatchBytes {
				continue
			}
		case <-timer.C:
			p.failures.tell() // a long job does not keep them to its end
		}
		if len(batch) > 0 {
			if err := publish(batch); err != nil {
				return err
			}
		}
		batch = nil
		held = 0
	}
	return nil
}

// memory estimates the bytes that o takes while it is being committed.
func (o *outcome) memory() int {
	const perFile, perEvent, perRowGroup = 10_000, 200, 1000
	bytes := perFile + perEvent*len(o.Events)
	for _, shard := range o.Shards {
		bytes += perRowGroup * len(shard.Groups)
	}
	return bytes
}

func sizeOf(tasks []task) (bytes int64) {
	for i := range tasks {
		bytes += tasks[i].Recording.Size
	}
	return bytes
}

func sortLargestFirst(tasks []task) {
	slices.SortStableFunc(tasks, func(a, b task) int { return cmp.Compare(b.Recording.Size, a.Recording.Size) })
}
