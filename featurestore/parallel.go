package featurestore

import (
	"cmp"
	"context"
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// readers is how many reads are under way at once: more than cores, to hide the latency of S3.
func readers() int { return max(8, runtime.GOMAXPROCS(0)) }

// inParallel runs the tasks 0 to n-1 until one fails or ctx ends.
func inParallel(ctx context.Context, n int, task func(i int) error) error {
	return onWorkers(ctx, readers(), n, func(_, i int) error { return task(i) })
}

// onWorkers is inParallel for tasks that keep state for each of the workers.
func onWorkers(ctx context.Context, workers, n int, task func(worker, i int) error) error {
	if min(workers, n) <= 1 {
		for i := range n {
			if err := cmp.Or(ctx.Err(), task(0, i)); err != nil {
				return err
			}
		}
		return nil
	}
	var next atomic.Int64
	group, ctx := errgroup.WithContext(ctx)
	for worker := range min(workers, n) {
		group.Go(func() error {
			for ctx.Err() == nil {
				i := int(next.Add(1) - 1)
				if i >= n {
					return nil
				}
				if err := task(worker, i); err != nil {
					return err
				}
			}
			return ctx.Err()
		})
	}
	return group.Wait()
}
