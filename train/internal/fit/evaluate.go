package fit

import (
	"context"
	"errors"
	"iter"

	"github.com/eeglake/eeglake/train/internal/nn"
	"github.com/eeglake/eeglake/train/internal/store"
)

// Batches is a sequence of batches, which ends at its first error. Each batch belongs to the receiver.
type Batches = iter.Seq2[*nn.Batch, error]

// Score averages Evaluate's scalars over batches, by their sizes. If the objective rebuilds the
// signal, it also returns the first window with its reconstruction.
func (t *Trainer) Score(ctx context.Context, batches Batches) (Figures, *store.Sample, error) {
	figures := Figures{}
	windows := 0
	number := 0
	var sample *store.Sample
	for batch, err := range batches {
		if err = errors.Join(err, ctx.Err()); err != nil {
			return nil, nil, err
		}
		outputs, err := t.Evaluate(number, batch)
		if err != nil {
			return nil, nil, err
		}
		if !finite(outputs[Loss]) {
			return nil, nil, &NotFiniteError{What: "validation loss", Windows: batch.IDs}
		}
		if rebuilt, ok := outputs[Rebuilt]; ok && sample == nil {
			sample = store.NewSample(t.Input.Channels, t.Input.Rate, batch, outputs[Hidden].Values, rebuilt.Values)
		}
		addScalars(figures, outputs, float64(batch.Size))
		windows = windows + batch.Size
		number = number + 1
	}
	if windows == 0 {
		return nil, nil, errors.New("there are no windows to evaluate on")
	}
	for name := range figures {
		figures[name] /= float64(windows)
	}
	return figures, sample, nil
}

// Prefetch reads the sequence that open returns up to depth batches ahead, in a goroutine of its own.
func Prefetch[T any](ctx context.Context, depth int, open func(context.Context) iter.Seq2[T, error]) iter.Seq2[T, error] {
	type item struct {
		value T
		err   error
	}
	return func(yield func(T, error) bool) {
		ctx, cancel := context.WithCancel(ctx)
		items := make(chan item, depth)
		done := make(chan struct{})
		go func() {
			defer close(items)
			for value, err := range open(ctx) {
				select {
				case items <- item{value, err}:
				case <-done:
					return
				}
			}
		}()
		defer func() {
			cancel()
			close(done)
			for range items { // waits for the goroutine
			}
		}()
		for item := range items {
			if !yield(item.value, item.err) {
				return
			}
		}
	}
}
