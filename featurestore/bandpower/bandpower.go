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
// the first of [shards.Dataset.AllChannels], then those of the second, and so on. The dataset's
// scaling is undone first. Windows whose rows are up to date are skipped.
func Compute(ctx context.Context, lk *lake.Lake, dataset, view string, opts Options) (featurestore.Commit, error) {
	d, err := shards.Open(ctx, lk, dataset)
	if err != nil {
		return featurestore.Commit{}, err
	}
	channels := d.AllChannels()
	return featurestore.Derive(ctx, lk, view, featurestore.Derivation{
		Dataset: d, Loading: shards.LoaderOptions{Where: opts.Where}, Progress: opts.Progress, SkipStored: true,
		Writing:  featurestore.WriteOptions{Provenance: provenance(d), Replace: opts.Replace, Warn: opts.Warn},
		Features: func(batch *shards.Batch) (frame.Frame, error) { return measureBatch(ctx, batch, channels) },
	})
}

func provenance(d *shards.Dataset) featurestore.Provenance {
	var bands []string
	for _, band := range Bands() {
		bands = append(bands, band.Name)
	}
	p := featurestore.Provenance{
		Method:  "bandpower",
		Details: map[string]string{"channels": strings.Join(d.AllChannels(), ","), "bands": strings.Join(bands, ",")},
	}
	if d.Layout().Mixed { // the layout does not tell what the places of the vector are
		p.Settings = map[string]string{"channels": p.Details["channels"]}
	}
	return p
}

func measureBatch(ctx context.Context, batch *shards.Batch, channels []string) (frame.Frame, error) {
	const windowsPerTask = 16
	dim := len(channels) * len(Bands())
	features := make([]float32, batch.Len()*dim)
	err := parallel.Blocks(ctx, batch.Len(), windowsPerTask, func(from, to int) {
		measurer := NewMeasurer(channels, batch.Layout)
		for i := from; i < to; i++ {
			measurer.Window(features[i*dim:][:dim], &batch.Windows[i], batch.Signal[i*batch.Layout.Values():])
		}
	})
	return frame.Frame{frame.NewVectors(featurestore.Embedding, dim, features)}, err
}
