package filequery

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/bandpower"
	"github.com/eeglake/eeglake/featurestore/spectra"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/train"
)

// A method is what was done to a view's rows.
type method struct {
	windows    featurestore.Provenance   // of the vectors of single windows
	pooled     bool                      // those were averaged
	whitenings []*featurestore.Whitening // in the order in which they were applied
	datasets   []lake.Pin
}

// traceMethod follows pooling back to what made the vectors of single windows. A whitening is affine,
// so it makes no difference whether it came before or after a mean.
func traceMethod(ctx context.Context, lk *lake.Lake, v *featurestore.View) (m method, err error) {
	views := []*featurestore.View{v}
	var lost error
	for ancestor := range v.Ancestors(ctx, lk) {
		switch {
		case ancestor.Kind == lake.Dataset:
			m.datasets = append(m.datasets, ancestor.Pin)
		case ancestor.Err != nil:
			lost = ancestor.Err
		case ancestor.Depth == len(views):
			views = append(views, ancestor.View)
		}
	}
	for _, view := range views {
		whitening, err := view.Whitening()
		if err != nil {
			return m, err
		}
		m.whitenings = slices.Insert(m.whitenings, 0, whitening)
		m.windows = view.Provenance()
		if m.windows.Method != "pool" {
			break
		}
		if statistic := m.windows.Details["statistic"]; statistic != "mean" {
			return m, fmt.Errorf("it was pooled by %s, and a stretch can only be pooled by its mean", statistic)
		}
		m.pooled = true
	}
	if len(m.datasets) == 0 && lost != nil {
		return m, lost
	}
	if !slices.Contains([]string{"embed", "bandpower", "spectra"}, m.windows.Method) || len(m.datasets) == 0 {
		return m, fault.Errorf(fault.Unsupported,
			"its vectors come from %s, which eeglake cannot repeat; compute the query as they were, and pass it with %s",
			m.windows, fault.Option("vectors"))
	}
	return m, nil
}

func (m method) whiten(vector []float32) (_ []float32, err error) {
	for _, whitening := range m.whitenings {
		if vector, _, err = whitening.Apply(vector, len(vector)); err != nil {
			return nil, err
		}
	}
	return vector, nil
}

// An embedder returns a window's vector, before any whitening.
type embedder func(w *shards.Window, signal []float32) ([]float32, error)

func (m method) newEmbedder(
	ctx context.Context, lk *lake.Lake, layout shards.Layout, backend string,
) (embed embedder, release func(), err error) {
	switch m.windows.Method {
	case "bandpower":
		return m.bandPower(layout), func() {}, nil
	case "spectra":
		meter, err := spectra.NewMeter(layout)
		return func(w *shards.Window, signal []float32) ([]float32, error) {
			return meter.Measure(ctx, batchOf(w, signal, layout))
		}, func() {}, err
	}
	encoder, err := m.loadEncoder(ctx, lk, backend)
	if err != nil {
		return nil, nil, err
	}
	return func(w *shards.Window, signal []float32) ([]float32, error) {
		vector, _, err := encoder.EmbedBatch(batchOf(w, signal, layout))
		return vector, err
	}, encoder.Close, nil
}

func (m method) bandPower(layout shards.Layout) embedder {
	channels := layout.Channels
	if layout.Native {
		channels = strings.Split(m.windows.Details["channels"], ",")
	}
	measurer := bandpower.NewMeasurer(channels, layout)
	return func(w *shards.Window, signal []float32) ([]float32, error) {
		vector := make([]float32, measurer.Dim())
		measurer.Window(vector, w, signal)
		return vector, nil
	}
}

func (m method) loadEncoder(ctx context.Context, lk *lake.Lake, backend string) (*train.Encoder, error) {
	made := m.windows
	for _, checkpoint := range []string{"last", "best"} {
		encoder, err := train.LoadEncoder(ctx, lk, made.Run, train.EncoderOptions{
			Pooling: made.Pooling, Checkpoint: checkpoint, Backend: backend, Batch: 1, NoWhitening: true,
		})
		if err != nil || encoder.Checksum() == made.Checkpoint {
			return encoder, err
		}
		encoder.Close()
	}
	return nil, fault.Errorf(fault.NotFound,
		"the run %s no longer has the checkpoint of step %d that made it; embed it again, with %s",
		made.Run, made.Step, fault.Option("replace"))
}

// batchOf makes a batch of one window, with that window's own channels.
func batchOf(w *shards.Window, signal []float32, layout shards.Layout) *shards.Batch {
	layout.Channels = w.Channels.Names
	layout.Mixed = false
	return &shards.Batch{
		Windows: []shards.Window{*w}, Signal: signal, Mask: w.ChannelMask, Positions: w.Channels.Positions, Layout: layout,
	}
}
