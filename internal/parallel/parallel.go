// Package parallel spreads a loop over goroutines, and reads a sequence ahead of its consumer.
// Every function waits for the goroutines that it starts.
package parallel

import (
	"context"
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// OnWorkers runs the tasks 0 to n-1 on at most so many goroutines, and starts them in rising order.
// A task is told its worker's number, from 0, so that it can use state of that worker's own.
//
// Once a task fails or ctx ends, no further task starts, and the context of those under way ends.
// That context must not be used after OnWorkers has returned.
func OnWorkers(ctx context.Context, workers, n int, task func(ctx context.Context, worker, i int) error) error {
	var next atomic.Int64
	work := func(ctx context.Context, worker int) error {
		for {
			i := int(next.Add(1) - 1)
			if i >= n {
				return nil
			}
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := task(ctx, worker, i); err != nil {
				return err
			}
		}
	}
	if min(workers, n) <= 1 {
		return work(ctx, 0)
	}
	group, ctx := errgroup.WithContext(ctx)
	for worker := range min(workers, n) {
		group.Go(func() error { return work(ctx, worker) })
	}
	return group.Wait()
}

// For is [OnWorkers] for tasks that need not know their worker.
func For(ctx context.Context, workers, n int, task func(ctx context.Context, i int) error) error {
	return OnWorkers(ctx, workers, n, func(ctx context.Context, _, i int) error { return task(ctx, i) })
}

// Blocks calls work for consecutive ranges of at most size items that together cover 0 to n, on
// all cores. Once ctx ends it starts no further range and returns the context's error.
func Blocks(ctx context.Context, n, size int, work func(from, to int)) error {
	err := For(ctx, runtime.GOMAXPROCS(0), (n+size-1)/size, func(_ context.Context, i int) error {
		work(i*size, min((i+1)*size, n))
		return nil
	})
	if err != nil {
		return err
	}
	return ctx.Err()
}
