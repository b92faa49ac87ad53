package featurestore

import (
	"cmp"
	"context"
	"errors"
	"io"
	"time"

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

	// SkipStored leaves out the windows whose rows are up to date, so that a job resumes, and computes
	// only what is new. Several processes may do so at once, each with its own share as Loading.Keep.
	SkipStored bool
	// CommitEvery, if set, publishes the rows so often, and also when ctx ends. Otherwise there is one commit.
	CommitEvery time.Duration

	Begin    func(windows int64) error // is called before the first batch, if there is one; may be nil
	Progress func(done, total int64)   // may be nil
}

// Derive gives a view a row for each window: its [WindowRows] and its features. The rows of windows
// that the dataset has changed or lost go. The result adds up all commits, and comes with an error too.
func Derive(ctx context.Context, lk *lake.Lake, view string, d Derivation) (Commit, error) {
	d.Loading.NoShuffle = true
	d.Loading.Warn = d.Writing.Warn
	d.Writing.Key = WindowID
	d.Writing.Provenance.Sources = []lake.Pin{d.Dataset.Pin()}
	w, err := NewWriter(ctx, lk, view, d.Writing)
	if err != nil {
		return Commit{}, err
	}
	defer w.Close()
	w.recomputes = true
	job := &deriving{Derivation: d, writer: w, total: Commit{View: view}}
	if d.SkipStored {
		if err := job.skipStored(ctx); err != nil {
			return Commit{}, err
		}
	}
	err = job.run(ctx)
	return job.total, err
}

// deriving is one call of Derive.
type deriving struct {
	Derivation
	writer *Writer
	total  Commit
}

func (j *deriving) skipStored(ctx context.Context) error {
	upToDate, err := j.writer.UpToDate(ctx)
	if err != nil || j.writer.opened == nil {
		return err
	}
	keep := j.Loading.Keep
	j.Loading.Keep = func(w *shards.Window) bool {
		if keep != nil && !keep(w) {
			return false
		}
		if upToDate(w) {
			j.total.Skipped++
			return false
		}
		return true
	}
	return nil
}

func (j *deriving) run(ctx context.Context) error {
	loader, err := shards.NewLoader(ctx, []*shards.Dataset{j.Dataset}, j.Loading)
	if errors.Is(err, shards.ErrEmpty) && j.total.Skipped > 0 {
		return j.commit(ctx)
	} else if err != nil {
		return err
	}
	defer loader.Close()
	if j.Begin != nil {
		if err := j.Begin(loader.Plan().Samples); err != nil {
			return err
		}
	}
	writing := ctx
	if j.CommitEvery > 0 {
		writing = context.WithoutCancel(ctx) // so that a stopped job keeps its work
	}
	committed := time.Now()
	for done := 0; ; {
		batch, err := loader.Next()
		switch {
		case errors.Is(err, io.EOF):
			return j.commit(writing)
		case ctx.Err() != nil && j.CommitEvery > 0 && done > 0:
			return cmp.Or(j.commit(writing), ctx.Err())
		case err != nil:
			return err
		}
		if err := j.write(writing, batch); err != nil {
			if ctx.Err() != nil && j.CommitEvery > 0 && done > 0 { // Features was interrupted
				return cmp.Or(j.commit(writing), err)
			}
			return err
		}
		if j.CommitEvery > 0 && time.Since(committed) >= j.CommitEvery {
			if err := j.commit(writing); err != nil {
				return err
			}
			committed = time.Now()
		}
		done += batch.Len()
		if j.Progress != nil {
			j.Progress(int64(done), loader.Plan().Samples)
		}
	}
}

func (j *deriving) write(ctx context.Context, batch *shards.Batch) error {
	features, err := j.Features(batch)
	if err != nil {
		return err
	}
	return j.writer.Write(ctx, append(WindowRows(batch.Windows, j.Dataset.Layout()), features...))
}

func (j *deriving) commit(ctx context.Context) error {
	commit, err := j.writer.Commit(ctx)
	if err != nil {
		return err
	}
	j.total.Version = commit.Version
	j.total.Rows = commit.Rows
	j.total.Written += commit.Written
	j.total.Removed += commit.Removed
	return nil
}
