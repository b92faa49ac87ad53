package shards

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/eeglake/eeglake/shards/internal/order"
	"github.com/eeglake/eeglake/shards/window"
)

// Loader streams batches. Use it from one goroutine, and close it.
//
// Three stages run ahead of the caller: schedule works out each batch's windows, several fetch
// goroutines read the pieces that those lie in, and assemble copies them into batches.
type Loader struct {
	datasets []*Dataset
	first    []int64 // the number of each dataset's first window
	options  LoaderOptions
	shape    shape // of the batches
	whole    shape // the same before cropping

	order     order.Order
	selected  []samples // of each dataset; only kept for shifting groups
	counts    Plan
	readAhead int // batches

	cache *groupCache // or nil
	spare spareSignals

	stop    context.CancelCauseFunc
	stages  sync.WaitGroup
	ready   chan *Batch
	free    chan *Batch
	current *Batch
	err     error // why ready was closed
}

// One batch is with the caller, and the next is being filled.
const batchBuffers = 2

var errClosed = errors.New("the loader is closed")

// NewLoader starts to read datasets whose windows have the same rate and length. Their channels may
// differ if one is native, or with [LoaderOptions.MixMontages]. ctx governs the loader until it is closed.
func NewLoader(ctx context.Context, datasets []*Dataset, options LoaderOptions) (*Loader, error) {
	l, err := newPlannedLoader(ctx, datasets, options)
	if err != nil {
		return nil, err
	}
	remote := slices.ContainsFunc(datasets, func(d *Dataset) bool { return !d.local })
	if l.options.CacheDir != "" && remote {
		if l.cache, err = openGroupCache(&l.options); err != nil {
			return nil, fmt.Errorf("cannot use %s as the cache: %w", l.options.CacheDir, err)
		}
	}
	l.start(ctx)
	return l, nil
}

// NewPlan returns the counts that a loader would have, and reads no signal.
func NewPlan(ctx context.Context, datasets []*Dataset, options LoaderOptions) (Plan, error) {
	l, err := newPlannedLoader(ctx, datasets, options)
	if err != nil {
		return Plan{}, err
	}
	return l.counts, nil
}

func newPlannedLoader(ctx context.Context, datasets []*Dataset, options LoaderOptions) (*Loader, error) {
	options = options.withDefaults()
	if err := options.validate(len(datasets)); err != nil {
		return nil, err
	}
	layout, err := CommonLayout(datasets...)
	if err == nil && !layout.Native && !options.MixMontages {
		err = checkSameMontage(datasets)
	}
	if err != nil {
		return nil, err
	}
	l := &Loader{datasets: slices.Clone(datasets), first: []int64{0}, options: options}
	half := options.KeepFloat16
	for i, d := range datasets {
		if slices.ContainsFunc(datasets[:i], func(other *Dataset) bool { return other.Pin().TableID == d.Pin().TableID }) {
			return nil, invalidf("the dataset %s is named twice; give it a weight instead", d.Pin().Name)
		}
		half = half && d.Layout().DType == window.Float16
		l.first = append(l.first, l.first[i]+d.Len())
	}
	cropped, err := CropLayout(layout, options.Crop)
	if err != nil {
		return nil, err
	}
	l.whole = newShape(layout, !options.NoSignal, half)
	l.shape = newShape(cropped, !options.NoSignal, half)
	if err := warnOfMixing(ctx, datasets, options.Warn); err != nil {
		return nil, err
	}
	return l, l.plan(ctx)
}

func (l *Loader) start(ctx context.Context) {
	ctx, l.stop = context.WithCancelCause(ctx)
	jobs := make(chan *job, l.readAhead)
	pieces := make(chan *piece)
	l.ready = make(chan *Batch, batchBuffers)
	l.free = make(chan *Batch, batchBuffers)
	for range batchBuffers {
		l.free <- &Batch{}
	}
	l.stages.Go(func() {
		defer close(jobs)
		defer close(pieces)
		l.schedule(ctx, jobs, pieces)
	})
	for range parallelReads {
		l.stages.Go(func() { l.fetch(ctx, pieces) })
	}
	l.stages.Go(func() {
		defer close(l.ready)
		l.err = l.explain(ctx, l.assemble(ctx, jobs))
		l.stop(l.err)
	})
}

// explain says so if a shard could not be read because its version has been freed.
func (l *Loader) explain(ctx context.Context, err error) error {
	if damage, ok := errors.AsType[*DamageError](err); ok {
		for _, d := range l.datasets {
			if snapshot := d.catalog.Snapshot; strings.HasPrefix(damage.Shard, snapshot.Table.Bucket().URL("part-")) {
				return snapshot.Explain(ctx, err)
			}
		}
	}
	return err
}

// Plan returns the counts of each epoch.
func (l *Loader) Plan() Plan { return l.counts }

// Layout returns the layout of the batches' windows. Its DType says whether they fill Signal or Half.
func (l *Loader) Layout() Layout { return l.shape.layout }

// Next returns this rank's part of the next batch, which is valid until Next is called again. It
// returns [io.EOF] after the last batch, and only then: a damaged shard is a [*DamageError], and a
// cancelled context its cause.
func (l *Loader) Next() (*Batch, error) {
	if l.current != nil {
		l.free <- l.current
	}
	l.current = <-l.ready
	if l.current == nil {
		return nil, l.err
	}
	return l.current, nil
}

// Close stops reading, and waits until that is done.
func (l *Loader) Close() {
	l.stop(errClosed)
	l.stages.Wait()
	if l.cache != nil {
		l.cache.Close()
	}
}

// endOfJobs tells the true end from a schedule that was cut short.
func endOfJobs(ctx context.Context) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return io.EOF
}

func send[T any](ctx context.Context, to chan<- T, value T) bool {
	select {
	case to <- value:
		return true
	case <-ctx.Done():
		return false
	}
}
