package train

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/train/internal/encoder"
)

// EmbedOptions configure [Embed].
type EmbedOptions struct {
	EncoderOptions
	Where       string        // keeps the windows that pass this filter
	Force       bool          // go on with a dataset that was preprocessed differently from the run's
	Replace     bool          // drop the view's rows first, whatever made them
	CommitEvery time.Duration // 0 means a minute
	Progress    func(done, total int64)
	Note, Warn  func(message string)
}

// EmbedResult says what [Embed] did.
type EmbedResult struct {
	View             string  `json:"view"`
	Version          int64   `json:"version"`
	Windows          int     `json:"windows"`         // embedded by this call
	Skipped          int     `json:"windows_skipped"` // in the view already
	Rows             int     `json:"rows"`            // in the view now
	Dim              int     `json:"dim"`
	Step             int     `json:"step"` // of the checkpoint
	Backend          string  `json:"backend"`
	WindowsPerSecond float64 `json:"windows_per_second"` // without compiling
}

// Embed writes a run's embedding of each window of a dataset to a view, committing as it goes. It
// skips the windows that the view has, unless the dataset has changed them since, and removes those
// that the dataset has lost.
func Embed(ctx context.Context, lk *lake.Lake, run, dataset, view string, options EmbedOptions) (EmbedResult, error) {
	e, err := LoadEncoder(ctx, lk, run, options.EncoderOptions)
	if err != nil {
		return EmbedResult{}, err
	}
	defer e.Close()
	result := EmbedResult{View: view, Step: e.run.file.Step, Backend: e.session.Backend.Kind}
	d, err := shards.Open(ctx, lk, dataset)
	if err != nil {
		return result, err
	}
	if err := checkPreprocessing(e.run.Run, e.TakesAnyChannels(), d, options.Force, options.Warn); err != nil {
		return result, err
	}
	if !e.run.Last().Done {
		notef(options.Warn, "the run %s has not finished; this is its checkpoint of step %d", run, e.run.file.Step)
	}
	writing := featurestore.WriteOptions{Provenance: e.provenance(), Replace: options.Replace, Warn: options.Warn}
	if writing.Whitening, err = e.whiteningFor(ctx, lk, view, options); err != nil {
		return result, err
	}
	start := time.Now()
	commit, err := featurestore.Derive(ctx, lk, view, featurestore.Derivation{
		Dataset:     d,
		Loading:     shards.LoaderOptions{Where: options.Where, Batch: e.options.Batch},
		Writing:     writing,
		SkipStored:  true,
		CommitEvery: cmp.Or(options.CommitEvery, time.Minute),
		Progress:    options.Progress,
		Begin: func(windows int64) error {
			notef(options.Note, "embedding %d windows on the %s back end", windows, result.Backend)
			defer func() { start = time.Now() }()
			return e.prepare(inputOf(d.Layout()))
		},
		Features: func(batch *shards.Batch) (frame.Frame, error) {
			column, err := e.embeddingsOf(batch)
			if err != nil {
				return nil, err
			}
			result.Windows += batch.Len()
			result.WindowsPerSecond = float64(result.Windows) / time.Since(start).Seconds()
			return frame.Frame{column}, nil
		},
	})
	result.Version = commit.Version
	result.Rows = commit.Rows
	result.Skipped = commit.Skipped
	if err == nil {
		result.Dim, err = storedDim(ctx, lk, view)
	}
	return result, err
}

// provenance describes the embeddings that e makes.
func (e *Encoder) provenance() featurestore.Provenance {
	p := e.run.provenance("embed")
	p.Pooling = e.options.Pooling
	p.Details["objective"] = e.run.Objective
	return p
}

// provenance describes the rows that a method makes with the chosen weights.
func (t *trained) provenance(method string) featurestore.Provenance {
	return featurestore.Provenance{
		Method: method, Run: t.Name, RunID: t.ID, Checkpoint: t.file.Checksum, Step: int64(t.file.Step),
		Details:    map[string]string{"model": t.Model},
		AnyMontage: encoder.TakesAnyChannels(t.config.Encoder),
		Microvolts: encoder.UndoesScaler(t.config.Encoder),
		Seen:       new(t.Exposure(t.file.Step)),
	}
}

func (e *Encoder) embeddingsOf(batch *shards.Batch) (*frame.Column, error) {
	vectors, dim, err := e.EmbedBatch(batch)
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(vectors, notFinite); i >= 0 {
		return nil, fault.Errorf(fault.BadInput, "the embedding of %s is not finite; leave that window out with %s",
			batch.Windows[i/dim].WindowID, fault.Option("where"))
	}
	return frame.NewVectors(featurestore.Embedding, dim, vectors), nil
}

func storedDim(ctx context.Context, lk *lake.Lake, name string) (int, error) {
	view, err := featurestore.Open(ctx, lk, name)
	if err != nil {
		return 0, err
	}
	fields, err := view.Select([]string{featurestore.Embedding})
	if err != nil {
		return 0, err
	}
	return fields[0].Dim, nil
}
