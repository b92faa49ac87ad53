package parallel

import (
	"context"
	"iter"
	"sync"
)

// Prefetch reads the sequence that open returns up to depth items ahead, in a goroutine of its own.
// When the consumer stops, the sequence's context ends.
func Prefetch[T any](ctx context.Context, depth int, open func(context.Context) iter.Seq2[T, error]) iter.Seq2[T, error] {
	type item struct {
		value T
		err   error
	}
	return func(yield func(T, error) bool) {
		var producer sync.WaitGroup
		defer producer.Wait()
		stopped := make(chan struct{})
		defer close(stopped)
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()

		items := make(chan item, depth)
		producer.Go(func() {
			defer close(items)
			for value, err := range open(ctx) {
				select {
				case items <- item{value, err}:
				case <-stopped:
					return
				}
			}
		})
		for item := range items {
			if !yield(item.value, item.err) {
				return
			}
		}
	}
}
