package featurestore

import (
	"context"
	"errors"
	"io"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

// A Derivation computes features of a dataset's windows.
type Derivation struct {
	Dataset *shards.Dataset
	Loading shards.LoaderOptions // which windows, and how many at once; they are never shuffled
	Writing WriteOptions         // Derive fills in the key and the sources
	// Features returns columns with a row for each window of a batch.
	Features func(*shards.Batch) (frame.Frame, error)
	Progress func(done, total int64) // may be nil
}

// Derive gives a view a row for each window, in one commit: its [WindowRows] and its features.
func Derive(ctx context.Context, lk *lake.Lake, view string, d Derivation) (Commit, error) {
	var none Commit
	d.Loading.NoShuffle = true
	d.Loading.Warn = d.Writing.Warn
	loader, err := shards.NewLoader(ctx, []*shards.Dataset{d.Dataset}, d.Loading)
	if err != nil {
		return none, err
	}
	defer loader.Close()
	d.Writing.Key = WindowID
	d.Writing.Provenance.Sources = []lake.Pin{d.Dataset.Pin()}
	w, err := NewWriter(ctx, lk, view, d.Writing)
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
		features, err := d.Features(batch)
		if err != nil {
			return none, err
		}
		if err := w.Write(ctx, append(WindowRows(batch.Windows, d.Dataset.Layout()), features...)); err != nil {
			return none, err
		}
		done += batch.Len()
		if d.Progress != nil {
			d.Progress(int64(done), loader.Plan().Samples)
		}
	}
}
