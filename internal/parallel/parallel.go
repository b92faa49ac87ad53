// Package parallel spreads a loop over the cores.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Blocks calls work for consecutive ranges of at most size items that together cover 0 to n, on
// all cores. Once ctx ends it starts no further range and returns the context's error.
func Blocks(ctx context.Context, n, size int, work func(from, to int)) error {
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), (n+size-1)/size) {
		workers.Go(func() {
			for ctx.Err() == nil {
				from := int(next.Add(1)-1) * size
				if from >= n {
					return
				}
				work(from, min(from+size, n))
			}
		})
	}
	workers.Wait()
	return ctx.Err()
}
