// Package bandpower computes the classic EEG features, which every embedding has to beat: the
// logarithm of each channel's power in five frequency bands.
package bandpower

import (
	"context"
	"errors"
	"io"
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
func Compute(ctx context.Context, lk *lake.Lake, dataset, view string, opts Options) (featurestore.Commit, error) {
	var none featurestore.Commit
	d, err := shards.Open(ctx, lk, dataset)
	if err != nil {
		return none, err
	}
	loader, err := shards.NewLoader(ctx, []*shards.Dataset{d}, shards.LoaderOptions{Where: opts.Where, NoShuffle: true, Warn: opts.Warn})
	if err != nil {
		return none, err
	}
	defer loader.Close()
	w, err := featurestore.NewWriter(ctx, lk, view, featurestore.WriteOptions{Provenance: provenance(d), Replace: opts.Replace, Warn: opts.Warn})
	if err != nil {
		return none, err
	}
	defer w.Close()

	for done := 0; ; {
		batch, err := loader.Next()
		if errors.Is(err, io.EOF) {
			return w.Commit(ctx)
		}
		if err != nil {
			return none, err
		}
		features, err := measureBatch(ctx, batch, d.Layout())
		if err != nil {
			return none, err
		}
		if err := w.Write(ctx, append(featurestore.WindowRows(batch.Windows, d.Layout()), features)); err != nil {
			return none, err
		}
		if done += batch.Len(); opts.Progress != nil {
			opts.Progress(int64(done), loader.Plan().Samples)
		}
	}
}

func provenance(d *shards.Dataset) featurestore.Provenance {
	var bands []string
	for _, band := range Bands() {
		bands = append(bands, band.Name)
	}
	return featurestore.Provenance{
		Method:  "bandpower",
		Sources: []lake.Pin{lake.PinOf(lake.Dataset, d.Snapshot())},
		Details: map[string]string{"channels": strings.Join(d.Layout().Channels, ","), "bands": strings.Join(bands, ",")},
	}
}

func measureBatch(ctx context.Context, batch *shards.Batch, layout shards.Layout) (*frame.Column, error) {
	const windowsPerTask = 16
	channels, bands := len(layout.Channels), len(Bands())
	features := make([]float32, batch.Len()*channels*bands)
	err := parallel.Blocks(ctx, batch.Len(), windowsPerTask, func(from, to int) {
		meter := NewMeter(layout.Rate, layout.Samples)
		for i := from * channels; i < to*channels; i++ {
			scale := batch.Windows[i/channels].Scale[i%channels]
			meter.Measure(features[i*bands:], batch.Signal[i*layout.Samples:][:layout.Samples], float64(scale))
		}
	})
	return frame.NewVectors(featurestore.Embedding, channels*bands, features), err
}
