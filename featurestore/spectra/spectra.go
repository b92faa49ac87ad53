// Package spectra computes an embedding that needs no training: a window's spectra at 16 fixed sites
// of the scalp. It takes any channels, by their positions, and always gives [Dim] values.
//
// For each site, they are the mean logarithm of the power density in 20 bands from 1 to 46 Hz, in
// which wider bands weigh more, and then, for each band, how far its strongest second stands out.
// The sites are Fp1, Fp2, F7, F8, T7, T8, P7, P8, O1, O2, F3, F4, C3, C4, P3 and P4. Searches do
// better after [featurestore.Whiten].
package spectra

import (
	"cmp"
	"context"
	"runtime"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/numeric/spectra"
	"github.com/eeglake/eeglake/internal/parallel"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

// Dim is the length of a vector.
const Dim = spectra.Dim

// Options configure Compute. The zero value takes every window.
type Options struct {
	Where    string // a filter on the dataset's columns
	Replace  bool   // drop the view's rows, and do not add to them
	Progress func(done, total int64)
	Warn     func(message string)
}

// Compute writes a row for each window of a dataset to a view. The dataset's scaling is undone first.
// Windows whose rows are up to date are skipped.
func Compute(ctx context.Context, lk *lake.Lake, dataset, view string, opts Options) (featurestore.Commit, error) {
	d, err := shards.Open(ctx, lk, dataset)
	if err != nil {
		return featurestore.Commit{}, err
	}
	meter, err := NewMeter(d.Layout())
	if err != nil {
		return featurestore.Commit{}, err
	}
	provenance := featurestore.Provenance{Method: "spectra", AnyMontage: true, Microvolts: true}
	return featurestore.Derive(ctx, lk, view, featurestore.Derivation{
		Dataset: d, Loading: shards.LoaderOptions{Where: opts.Where}, Progress: opts.Progress, SkipStored: true,
		Writing: featurestore.WriteOptions{Provenance: provenance, Replace: opts.Replace, Warn: opts.Warn},
		Features: func(batch *shards.Batch) (frame.Frame, error) {
			vectors, err := meter.Measure(ctx, batch)
			return frame.Frame{frame.NewVectors(featurestore.Embedding, Dim, vectors)}, err
		},
	})
}

// A Meter measures windows of one rate and length, on all cores. It serves one caller at a time.
type Meter struct {
	layout  shards.Layout
	workers []*spectra.Meter
}

// NewMeter refuses windows that are shorter than a second.
func NewMeter(layout shards.Layout) (*Meter, error) {
	if spectra.Frames(layout.Rate, layout.Samples) == 0 {
		return nil, fault.Errorf(fault.Mismatch, "spectra need windows of at least 1 s, and these have %g s", layout.Seconds())
	}
	return &Meter{layout: layout, workers: make([]*spectra.Meter, runtime.GOMAXPROCS(0))}, nil
}

// Measure returns the vectors of a batch in float32, one after another.
func (m *Meter) Measure(ctx context.Context, batch *shards.Batch) ([]float32, error) {
	vectors := make([]float32, batch.Len()*Dim)
	channels := len(batch.Layout.Channels)
	err := parallel.OnWorkers(ctx, len(m.workers), batch.Len(), func(_ context.Context, worker, i int) error {
		if m.workers[worker] == nil {
			m.workers[worker] = spectra.NewMeter(m.layout.Rate, m.layout.Samples)
		}
		w := &batch.Windows[i]
		measured := m.workers[worker].Measure(vectors[i*Dim:], spectra.Window{
			Signal: batch.Signal[i*channels*m.layout.Samples:], Scale: w.Scale,
			Present: batch.Mask[i*channels:][:channels], Positions: batch.Positions[3*i*channels:][:3*channels],
		})
		if !measured {
			return fault.Errorf(fault.BadInput, "%s has no channel whose place on the scalp is known; name its electrodes as "+
				"the 10-05 system does, or leave it out with %s", cmp.Or(w.WindowID, "the window"), fault.Option("where"))
		}
		return nil
	})
	return vectors, err
}
