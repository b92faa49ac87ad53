// Package ingest turns a folder or an S3 prefix of EEG recordings into a dataset.
//
// [Run] does it on one machine; [Plan], [Work] and [Commit] share the same job among many; [Preview]
// tells what it would do. A job may be killed, repeated or run twice at once: a recording's windows
// enter the dataset in one commit together with its row in the catalog, and only if that row does
// not yet describe the same content.
package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"time"

	"github.com/eeglake/eeglake/ingest/corpus"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/lake"
)

// Options say what to ingest, and how. The zero value works.
type Options struct {
	// Recipe fixes the rows. Without it and Like, an existing dataset goes on with its own recipe,
	// and a new one gets [recipe.Default].
	Recipe *recipe.Recipe
	// Like names a dataset whose recipe and fitted scaler are used.
	Like string
	// Set holds overrides for the recipe, as [recipe.Recipe.With] takes them.
	Set []string

	// Corpus says how the source is to be understood.
	Corpus corpus.Options
	// ExcludeSubjectsOf names datasets whose subjects are left out.
	ExcludeSubjectsOf []string
	// Replace lets a file replace a different recording of the same id from another place.
	Replace bool
	// Reread reads again the unchanged files that an earlier release stored, and replaces their rows.
	Reread bool
	// Compress stores the signal with zstd.
	Compress bool

	Runner
}

// Runner holds the options that change nothing in the result.
type Runner struct {
	Workers     int           // files processed at once; 0 means one for each core
	CommitEvery time.Duration // the most work that a crash loses, besides open files; 0 means DefaultCommitEvery

	// Progress gets the source's bytes that are done, and Warn what the user should know.
	// Neither is called twice at once.
	Progress func(done, total int64)
	Warn     func(message string)
}

// DefaultCommitEvery is how often a job saves its finished files, unless told otherwise.
const DefaultCommitEvery = 20 * time.Second

func (r Runner) withDefaults() Runner {
	if r.Workers <= 0 {
		r.Workers = runtime.GOMAXPROCS(0)
	}
	if r.CommitEvery <= 0 {
		r.CommitEvery = DefaultCommitEvery
	}
	if r.Progress == nil {
		r.Progress = func(int64, int64) {}
	}
	if r.Warn == nil {
		r.Warn = func(string) {}
	}
	return r
}

func (r Runner) warnf(format string, args ...any) { r.Warn(fmt.Sprintf(format, args...)) }

// ErrNothingRead means that every file failed. It comes with a Result, which has the causes.
var ErrNothingRead = fault.Errorf(fault.BadInput, "no file could be read")

// Run adds the new files of source to a dataset, and replaces the rows of the changed ones. source
// is a folder, a file or an s3:// URL. A file that cannot be read is listed in the result, and the
// job goes on. After an error, what was committed stays, and the same call finishes the job.
func Run(ctx context.Context, lk *lake.Lake, source, name string, opts Options) (*Result, error) {
	j, err := newJob(ctx, lk, source, name, opts)
	if err != nil {
		return nil, err
	}
	if len(j.tasks)+len(j.settled) > 0 {
		if err := j.run(ctx); err != nil {
			return nil, err
		}
	}
	if err := j.warnOfEarlierReadings(ctx); err != nil {
		return nil, err
	}
	result, err := j.dataset.finish(ctx)
	if !errors.Is(err, ErrNothingRead) {
		j.pool.failures.tell()
	}
	return result, err
}

func (j *job) run(ctx context.Context) error {
	release, err := j.dataset.table.Hold(ctx)
	if err != nil {
		return err
	}
	defer release()
	if err := j.fitScaler(ctx); err != nil {
		return err
	}
	workers := j.pool
	workers.useScaler(j.dataset.recipe.Scale.Fitted)
	workers.shards = j.dataset.table.Bucket()
	workers.compress = j.opts.Compress
	return workers.process(ctx, j.tasks, j.settled, func(ctx context.Context, batch []outcome) error {
		unused, err := j.dataset.commit(ctx, batch)
		deleteShards(ctx, workers.shards, unused)
		j.seen.remember(batch)
		return err
	})
}

// nothingRead returns the error of a job in which every file failed, or else nil.
func nothingRead(t *Totals) error {
	if t.FilesFailed == 0 || t.FilesOK+t.FilesSkipped > t.Skipped[NotEEG] {
		return nil
	}
	first := t.Problems[0]
	return fmt.Errorf("%w; %s: %s", ErrNothingRead, first.Path, cmp.Or(first.Detail, first.Reason))
}
