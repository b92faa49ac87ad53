// Package bandpower computes the classic EEG features, which every embedding has to beat: the
// logarithm of each channel's power in five frequency bands.
package bandpower

import (
	"context"
	"strings"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/parallel"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

// Options configure Compute. The zero value takes every window.
type Options struct {
	Where    string // a filter on the dataset's columns
	Replace  bool   // drop the view's rows, and do not add to them
	Progress func(done, total int64)
	Warn     func(message string)
}

// Compute writes a row for each window of a dataset to a view. Its embedding holds the [Bands] of
// the first channel, then those of the second, and so on. The dataset's scaling is undone first.
// Windows whose rows are up to date are skipped.
func Compute(ctx context.Context, lk *lake.Lake, dataset, view string, opts Options) (featurestore.Commit, error) {
	d, err := shards.Open(ctx, lk, dataset)
	if err != nil {
		return featurestore.Commit{}, err
	}
	return featurestore.Derive(ctx, lk, view, featurestore.Derivation{
		Dataset: d, Loading: shards.LoaderOptions{Where: opts.Where}, Progress: opts.Progress, SkipStored: true,
		Writing:  featurestore.WriteOptions{Provenance: provenance(d), Replace: opts.Replace, Warn: opts.Warn},
		Features: func(batch *shards.Batch) (frame.Frame, error) { return measureBatch(ctx, batch, d.Layout()) },
	})
}

func provenance(d *shards.Dataset) featurestore.Provenance {
	var bands []string
	for _, band := range Bands() {
		bands = append(bands, band.Name)
	}
	return featurestore.Provenance{
		Method:  "bandpower",
		Details: map[string]string{"channels": strings.Join(d.Layout().Channels, ","), "bands": strings.Join(bands, ",")},
	}
}

func measureBatch(ctx context.Context, batch *shards.Batch, layout shards.Layout) (frame.Frame, error) {
	const windowsPerTask = 16
	channels := len(layout.Channels)
	bands := len(Bands())
	features := make([]float32, batch.Len()*channels*bands)
	err := parallel.Blocks(ctx, batch.Len(), windowsPerTask, func(from, to int) {
		meter := NewMeter(layout.Rate, layout.Samples)
		for i := from * channels; i < to*channels; i++ {
			scale := batch.Windows[i/channels].Scale[i%channels]
			meter.Measure(features[i*bands:], batch.Signal[i*layout.Samples:][:layout.Samples], float64(scale))
		}
	})
	return frame.Frame{frame.NewVectors(featurestore.Embedding, channels*bands, features)}, err
}
