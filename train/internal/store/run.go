// Package store keeps training runs in a lake. A run's folder holds:
//
//	run.json                  what the run is; written once
//	checkpoints/NUMBER.json   a record that publishes a checkpoint; created only if absent
//	weights/NAME.safetensors  weights and optimiser state, of the last and the best checkpoint
//	metrics.jsonl             the figures of training and validation steps
//	tensorboard/              the same, as event files
//	sample.json               a validation window and its reconstruction
package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/preset"
)

// Format is the version of the layout above.
const Format = 1

const recordKey = "run.json"

// What made a run.
const (
	Pretrained = "pretrain"
	FineTuned  = "finetune"
	Imported   = "import"
)

// Record says what a run is.
type Record struct {
	Format     int             `json:"format"`
	Kind       string          `json:"kind"`
	Created    time.Time       `json:"created"`
	Model      string          `json:"model"`
	Objective  string          `json:"objective"`
	Settings   preset.Settings `json:"settings"`
	Parameters int             `json:"parameters"` // the encoder's
	Input      encoder.Input   `json:"input"`
	Recipe     json.RawMessage `json:"recipe,omitempty"` // the first dataset's; imported weights have none
	Datasets   []lake.Pin      `json:"datasets"`
	Inherited  []lake.Pin      `json:"inherited_datasets,omitempty"` // those of the runs that it started from
	Where      string          `json:"where,omitempty"`
	From       string          `json:"from,omitempty"` // the run or file whose weights it started from
	// The subjects whose windows shaped the weights, in the runs that it started from too, and
	// those that were only validated on.
	Subjects           []string        `json:"subjects"`
	ValidationSubjects []string        `json:"validation_subjects"`
	PreferBest         bool            `json:"prefer_best"`       // readers take the best checkpoint rather than the last
	Details            json.RawMessage `json:"details,omitempty"` // what else its kind needs
}

// Inherit notes that the run's weights owe something to those of an earlier run.
func (r *Record) Inherit(earlier Record) {
	union := func(a, b []string) []string { return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b)))) }
	r.Subjects = union(r.Subjects, earlier.Subjects)
	r.ValidationSubjects = union(r.ValidationSubjects, earlier.ValidationSubjects)
	r.Inherited = slices.Concat(r.Inherited, earlier.Datasets, earlier.Inherited)
}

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

	folder bucket.Bucket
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
	folder, err := lk.Folder(lake.Run, name)
	if err != nil {
		return nil, err
	}
	r := &Run{Name: name, folder: folder}
	switch err := folder.GetJSON(ctx, recordKey, &r.Record); {
	case errors.Is(err, bucket.ErrNotFound):
		return nil, nil
	case err != nil:
		return nil, fmt.Errorf("run %s: %w", name, err)
	case r.Format > Format:
		return nil, fmt.Errorf("the run %s has format %d, and this build reads up to %d; update eeglake", name, r.Format, Format)
	}
	return r, r.readLast(ctx)
}

// Create starts a run and pins its datasets. If another process has just done so, it returns that
// run, whose record may differ.
func Create(ctx context.Context, lk *lake.Lake, name string, record Record) (*Run, error) {
	folder, err := lk.Folder(lake.Run, name)
	if err != nil {
		return nil, err
	}
	for _, pin := range slices.Concat(record.Datasets, record.Inherited) {
		if err := lk.PinForRun(ctx, name, pin); err != nil {
			return nil, err
		}
	}
	record.Format = Format
	record.Created = time.Now().UTC().Truncate(time.Second)
	if err := createJSON(ctx, folder, recordKey, record); errors.Is(err, bucket.ErrExists) {
		return Open(ctx, lk, name)
	} else if err != nil {
		return nil, err
	}
	return &Run{Name: name, Record: record, folder: folder}, nil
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
