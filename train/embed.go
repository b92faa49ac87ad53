package train

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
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
	job := &embedding{EmbedOptions: options, encoder: e}
	job.result = EmbedResult{View: view, Step: e.run.file.Step, Backend: e.session.Backend.Kind}
	if job.dataset, err = shards.Open(ctx, lk, dataset); err != nil {
		return job.result, err
	}
	if err := checkPreprocessing(e.run.Run, e.TakesAnyChannels(), job.dataset, options.Force, options.Warn); err != nil {
		return job.result, err
	}
	if !e.run.Last().Done {
		notef(options.Warn, "the run %s has not finished; this is its checkpoint of step %d", run, e.run.file.Step)
	}
	pin := job.dataset.Pin()
	job.writer, err = featurestore.NewWriter(ctx, lk, view, featurestore.WriteOptions{
		Key: featurestore.WindowID, Replace: options.Replace, Warn: options.Warn,
		Provenance: featurestore.Provenance{
			Method: "embed", Run: e.run.Name, Checkpoint: e.Checksum(), Step: int64(e.run.file.Step), Pooling: e.options.Pooling,
			Sources: []lake.Pin{pin}, Details: map[string]string{"model": e.run.Model, "objective": e.run.Objective},
		},
	})
	if err != nil {
		return job.result, err
	}
	defer job.writer.Close()
	if !options.Replace {
		if err := job.readStored(ctx, lk, view, pin); err != nil {
			return job.result, err
		}
	}
	err = job.run(ctx)
	return job.result, err
}

// embedding is one call of Embed.
type embedding struct {
	EmbedOptions
	encoder *Encoder
	dataset *shards.Dataset
	writer  *featurestore.Writer
	stored  map[xxh3.Uint128]bool // the hashes of the keys whose rows are up to date
	result  EmbedResult
}

func (j *embedding) readStored(ctx context.Context, lk *lake.Lake, name string, pin lake.Pin) error {
	if exists, err := lk.Exists(ctx, lake.View, name); err != nil || !exists {
		return err
	}
	view, err := featurestore.Open(ctx, lk, name)
	if err != nil {
		return err
	}
	if i := frame.Find(view.Fields(), featurestore.Embedding); i >= 0 {
		j.result.Dim = view.Fields()[i].Dim
	}
	j.stored = make(map[xxh3.Uint128]bool, view.Len())
	for rows, err := range view.Scan(ctx, featurestore.Query{Columns: []string{featurestore.WindowID}}) {
		if err != nil {
			return err
		}
		for _, key := range rows.Column(featurestore.WindowID).Strings {
			j.stored[xxh3.HashString128(key)] = true
		}
	}
	for _, source := range view.Provenance().Sources {
		if source.Kind == pin.Kind && source.Name == pin.Name && source != pin {
			return j.dropOutdated(ctx, lk, source)
		}
	}
	return nil
}

// dropOutdated deletes the rows whose windows have changed or gone since an earlier version of the
// dataset. They go in the first commit, which also moves the view's pin away from that version.
func (j *embedding) dropOutdated(ctx context.Context, lk *lake.Lake, earlier lake.Pin) error {
	var retired *table.RetiredError
	switch _, err := inner.Of(lk).Pinned(ctx, earlier); {
	case earlier.TableID != j.dataset.Pin().TableID:
		return fault.Errorf(fault.Mismatch, "the view %s was made from an earlier dataset named %s; pass %s to start it afresh",
			j.result.View, earlier.Name, fault.Option("replace"))
	case errors.As(err, &retired):
		notef(j.Warn, "%s can no longer be read, so windows that changed since then keep their rows; --replace renews all", earlier.Ref)
		return nil
	case err != nil:
		return err
	}
	before, err := shards.Open(ctx, lk, earlier.Ref.String())
	if err != nil {
		return err
	}
	fingerprint := func(w *shards.Window) xxh3.Uint128 {
		return xxh3.HashString128(fmt.Sprintln(w.WindowID, w.Checksum, w.ChannelMask, w.Label, w.SubjectID, w.Split, w.StartTime))
	}
	current := make(map[xxh3.Uint128]bool, j.dataset.Len())
	for window, err := range j.dataset.Scan(ctx, "") {
		if err != nil {
			return err
		}
		current[fingerprint(window)] = true
	}
	for window, err := range before.Scan(ctx, "") {
		if err != nil {
			return err
		}
		if key := xxh3.HashString128(window.WindowID); j.stored[key] && !current[fingerprint(window)] {
			delete(j.stored, key)
			j.writer.Delete(window.WindowID)
		}
	}
	return nil
}

func (j *embedding) run(ctx context.Context) error {
	options := shards.LoaderOptions{Where: j.Where, NoShuffle: true, Batch: j.encoder.options.Batch, Warn: j.Warn}
	if len(j.stored) > 0 {
		options.Keep = func(w *shards.Window) bool {
			stored := j.stored[xxh3.HashString128(w.WindowID)]
			if stored {
				j.result.Skipped++
			}
			return !stored
		}
	}
	loader, err := shards.NewLoader(ctx, []*shards.Dataset{j.dataset}, options)
	if errors.Is(err, shards.ErrEmpty) && j.result.Skipped > 0 {
		return j.commit(ctx)
	} else if err != nil {
		return err
	}
	defer loader.Close()
	notef(j.Note, "embedding %d windows on the %s back end", loader.Plan().Samples, j.result.Backend)
	if err := j.encoder.prepare(inputOf(loader.Layout())); err != nil {
		return err
	}

	start := time.Now()
	committed := time.Now()
	for {
		batch, err := loader.Next()
		if errors.Is(err, io.EOF) || ctx.Err() != nil {
			j.result.WindowsPerSecond = float64(j.result.Windows) / time.Since(start).Seconds()
			return cmp.Or(j.commit(ctx), ctx.Err())
		} else if err != nil {
			return err
		}
		if err := j.write(ctx, batch); err != nil {
			return err
		}
		if time.Since(committed) >= cmp.Or(j.CommitEvery, time.Minute) {
			if err := j.commit(ctx); err != nil {
				return err
			}
			committed = time.Now()
		}
		if j.Progress != nil {
			j.Progress(int64(j.result.Windows), loader.Plan().Samples)
		}
	}
}

func (j *embedding) write(ctx context.Context, batch *shards.Batch) error {
	layout := j.dataset.Layout()
	vectors, dim, err := j.encoder.EmbedBatch(batch)
	if err != nil {
		return err
	}
	if i := slices.IndexFunc(vectors, notFinite); i >= 0 {
		return fault.Errorf(fault.BadInput, "the embedding of %s is not finite; leave that window out with %s",
			batch.Windows[i/dim].WindowID, fault.Option("where"))
	}
	j.result.Windows = j.result.Windows + batch.Len()
	j.result.Dim = dim
	rows := append(featurestore.WindowRows(batch.Windows, layout), frame.NewVectors(featurestore.Embedding, dim, vectors))
	return j.writer.Write(context.WithoutCancel(ctx), rows)
}

// commit is not interrupted by ctx, so that a stopped job keeps its work.
func (j *embedding) commit(ctx context.Context) error {
	commit, err := j.writer.Commit(context.WithoutCancel(ctx))
	j.result.Version = commit.Version
	j.result.Rows = commit.Rows
	return err
}
