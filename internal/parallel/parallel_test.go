package parallel

import (
	"context"
	"errors"
	"iter"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func TestBlocksCoverEachItemOnce(t *testing.T) {
	for _, n := range []int{0, 1, 7, 8, 100} {
		visits := make([]int, n)
		testutil.OK(t, Blocks(t.Context(), n, 8, func(from, to int) {
			for i := from; i < to; i++ {
				visits[i]++
			}
		}))
		if !slices.Equal(visits, slices.Repeat([]int{1}, n)) {
			t.Errorf("%d items were visited %v times", n, visits)
		}
	}
}

func TestNoTaskStartsAfterCancellation(t *testing.T) {
	for _, workers := range []int{1, 4} {
		ctx, cancel := context.WithCancel(t.Context())
		var started atomic.Int64
		err := For(ctx, workers, 100, func(context.Context, int) error {
			started.Add(1)
			cancel()
			return nil
		})
		if !errors.Is(err, context.Canceled) || started.Load() > int64(workers) {
			t.Errorf("%d workers started %d tasks and returned %v", workers, started.Load(), err)
		}
	}
}

func TestAFailureEndsTheTasksUnderWay(t *testing.T) {
	failure := errors.New("no space")
	err := For(t.Context(), 2, 2, func(ctx context.Context, i int) error {
		if i == 1 {
			return failure
		}
		<-ctx.Done()
		return ctx.Err()
	})
	if !errors.Is(err, failure) {
		t.Errorf("got %v, want the task's own error", err)
	}
}

func TestPrefetchKeepsTheOrderAndEndsWithItsConsumer(t *testing.T) {
	ended := false
	numbers := func(ctx context.Context) iter.Seq2[int, error] {
		return func(yield func(int, error) bool) {
			for i := range 3 {
				yield(i, nil)
			}
			<-ctx.Done()
			ended = true
		}
	}
	var got []int
	for n, err := range Prefetch(t.Context(), 2, numbers) {
		if err != nil {
			t.Fatal(err)
		}
		got = append(got, n)
		if n == 2 {
			break
		}
	}
	if !slices.Equal(got, []int{0, 1, 2}) || !ended {
		t.Errorf("got %v; the producer has ended: %t", got, ended)
	}
}
