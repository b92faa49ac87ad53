package shards_test

import (
	"context"
	"errors"
	"io"
	"slices"
	"testing"

	"go.uber.org/goleak"

	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m, goleak.IgnoreCurrent()) }

func create(t *testing.T, l *lake.Lake, name string, o datasettest.Options) *shards.Dataset {
	t.Helper()
	datasettest.Create(t, l, name, o)
	return testutil.Must(shards.Open(t.Context(), l, name))
}

// serve returns the windows of each batch, and the error that ended them unless that is io.EOF.
// It checks that each window comes with its own signal and mask.
func serve(o shards.LoaderOptions, datasets ...*shards.Dataset) (batches [][]shards.Window, err error) {
	loader, err := shards.NewLoader(context.Background(), datasets, o)
	if err != nil {
		return nil, err
	}
	defer loader.Close()
	for {
		batch, err := loader.Next()
		if errors.Is(err, io.EOF) {
			return batches, nil
		} else if err != nil {
			return batches, err
		}
		if !o.NoSignal {
			checkSignals(batch)
		}
		batches = append(batches, slices.Clone(batch.Windows))
	}
}

func checkSignals(batch *shards.Batch) {
	want := make([]float32, len(batch.Signal)/batch.Len())
	for i, w := range batch.Windows {
		datasettest.Signal(want, w.WindowID)
		if !slices.Equal(batch.Signal[i*len(want):][:len(want)], want) ||
			!slices.Equal(batch.Mask[i*len(w.ChannelMask):][:len(w.ChannelMask)], w.ChannelMask) {
			panic("window " + w.WindowID + " came with another's signal or mask")
		}
	}
}

func keysOf(batches ...[]shards.Window) []string {
	var keys []string
	for _, w := range slices.Concat(batches...) {
		keys = append(keys, w.WindowID)
	}
	return keys
}

func sorted(keys []string) []string { return slices.Sorted(slices.Values(keys)) }

func countBy(batches [][]shards.Window, key func(shards.Window) string) map[string]int {
	counts := map[string]int{}
	for _, w := range slices.Concat(batches...) {
		counts[key(w)]++
	}
	return counts
}
