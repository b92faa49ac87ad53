// Package store keeps training runs in a lake: their checkpoints, weights and metrics. The package
// runfile has a run's record and the names of its files.
package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/text/settings"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/lake/identity"
	"github.com/eeglake/eeglake/lake/runfile"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/preset"
)

// What made a run.
const (
	Pretrained = runfile.Pretrained
	FineTuned  = runfile.FineTuned
	Imported   = runfile.Imported
)

type fields = runfile.Fields[settings.Values, encoder.Input]

// Record says what a run is.
type Record fields

// Inherit notes that the run's weights owe something to those that an earlier run had after a step.
func (r *Record) Inherit(earlier *Record, step int) { (*fields)(r).Inherit((*fields)(earlier), step) }

// Exposure says whom the weights had seen after a step.
func (r *Record) Exposure(step int) identity.Exposure { return (*fields)(r).Exposure(step) }

// Config rebuilds the run's configuration.
func (r *Record) Config() (*preset.Config, error) {
	if r.Kind == FineTuned { // its other settings are its protocol's
		return preset.Resolve(r.Model, "", r.Settings.Assignments("encoder.")...)
	}
	return preset.Resolve(r.Model, r.Objective, r.Settings.Assignments("")...)
}

// Run is a run as it was when it was opened.
type Run struct {
	Name string
	Record

	root   bucket.Bucket // the run's folder
	folder bucket.Bucket // the same, or that of a part
	last   Checkpoint
}

// Open reads a run. The error is a [*lake.NotFoundError] if there is none of that name.
func Open(ctx context.Context, lk *lake.Lake, name string) (*Run, error) {
	ref, err := lk.Find(ctx, name, lake.Run)
	if err != nil {
		return nil, err
	}
	if ref.Version != lake.Latest {
		return nil, fmt.Errorf("%s: a run has no versions; choose between its checkpoints with --checkpoint best or last", name)
	}
	r, err := Find(ctx, lk, ref.Name)
	if r == nil && err == nil {
		err = fmt.Errorf("the run %s was stopped before it began; run its command again", name)
	}
	return r, err
}

// Find is Open for a run that need not exist. Then it returns nil.
func Find(ctx context.Context, lk *lake.Lake, name string) (*Run, error) {
	folder, err := inner.Of(lk).Folder(lake.Run, name)
	if err != nil {
		return nil, err
	}
	r := &Run{Name: name, root: folder, folder: folder}
	switch err := (*fields)(&r.Record).Load(ctx, lk, name); {
	case errors.Is(err, bucket.ErrNotFound):
		return nil, nil
	case err != nil:
		return nil, err
	}
	r.completeSettings()
	return r, r.readLast(ctx)
}

// Create starts a run and pins its datasets. If another process has just done so, it returns that
// run, whose record may differ.
func Create(ctx context.Context, lk *lake.Lake, name string, record Record) (*Run, error) {
	folder, err := inner.Of(lk).Folder(lake.Run, name)
	if err != nil {
		return nil, err
	}
	if err := (*fields)(&record).Create(ctx, lk, name); errors.Is(err, bucket.ErrExists) {
		return Open(ctx, lk, name)
	} else if err != nil {
		return nil, err
	}
	return &Run{Name: name, Record: record, root: folder, folder: folder}, nil
}

// Folder returns the run's storage, for files that only one kind of run has.
func (r *Run) Folder() bucket.Bucket { return r.folder }

func createJSON(ctx context.Context, folder bucket.Bucket, key string, value any) error {
	text, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	return folder.Create(ctx, key, append(text, '\n'))
}
