// Package runfile reads and writes the record of a training run, and names the run's other files.
// It does not need GoMLX, so a program can ask whom a run has seen without linking the trainer.
package runfile

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/lake/identity"
)

// Format is the newest version of a run's layout that this build reads, and the one that it writes.
const Format = 1

// The files of a run, within its folder.
const (
	RecordFile       = "run.json"      // what the run is; written once
	CheckpointFolder = "checkpoints"   // NUMBER.json publishes a checkpoint
	WeightsFolder    = "weights"       // of the last and the best checkpoint
	MetricsFile      = "metrics.jsonl" // the figures of training and validation steps
	EventsFolder     = "tensorboard"   // the same, for TensorBoard
	SampleFile       = "sample.json"   // a validation window and its reconstruction
	ResultFile       = "result.json"   // the scores of a fine-tuned run
	OutcomeFile      = "outcome.json"  // the probabilities of its first fold
	WhiteningFolder  = "whitening"     // CHECKSUM-POOLING.json whitens the embeddings of those weights
	PartsFolder      = "parts"         // further folds and seeds, each laid out like a run
)

// What made a run: the values of a record's Kind.
const (
	Pretrained = "pretrain"
	FineTuned  = "finetune"
	Imported   = "import"
)

// Record says what a run is. It leaves undecoded the two fields that only the trainer understands.
type Record = Fields[json.RawMessage, json.RawMessage]

// Fields is a [Record] with types for the model's settings and its input.
type Fields[Settings, Input any] struct {
	Format     int             `json:"format"`
	Kind       string          `json:"kind"`
	Created    time.Time       `json:"created"`
	Model      string          `json:"model"`
	Objective  string          `json:"objective"`
	Settings   Settings        `json:"settings"`
	Parameters int             `json:"parameters"` // the encoder's
	Input      Input           `json:"input"`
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
	// Asked lists the options that chose the settings. The same options resume the run with its own
	// settings, whatever the defaults are by then.
	Asked []string `json:"asked,omitempty"`

	// ID tells the run from any other of its name. A record without one has none of the fields below
	// either, and Load fills them in as far as the lake can still tell.
	ID             string            `json:"id,omitempty"`
	Parents        []Parent          `json:"parents,omitempty"`
	Ancestors      identity.Exposure `json:"ancestors,omitzero"`        // whom its first weights had seen
	ScalerSubjects []string          `json:"scaler_subjects,omitempty"` // of its datasets
	Corpora        []string          `json:"corpora,omitempty"`         // that imported weights are known to have seen

	name string
}

// Read returns the record of a run. If there is none, the error is an [fs.ErrNotExist].
func Read(ctx context.Context, lk *lake.Lake, name string) (*Record, error) {
	record := new(Record)
	if err := record.Load(ctx, lk, name); err != nil {
		return nil, err
	}
	return record, nil
}

// Load is [Read] into r. It refuses a format that is newer than this build's, whose fields may mean
// something else.
func (r *Fields[Settings, Input]) Load(ctx context.Context, lk *lake.Lake, name string) error {
	return r.load(ctx, lk, name, nil)
}

func (r *Fields[Settings, Input]) load(ctx context.Context, lk *lake.Lake, name string, descendants []string) error {
	folder, err := inner.Of(lk).Folder(lake.Run, name)
	if err != nil {
		return err
	}
	r.name = name
	err = folder.GetJSON(ctx, RecordFile, r)
	switch {
	case r.Format > Format:
		return fault.Errorf(fault.Unsupported, "the run %s has format %d, and this build reads up to %d; update eeglake",
			name, r.Format, Format)
	case errors.Is(err, fs.ErrNotExist):
		return err
	case err != nil:
		return fmt.Errorf("run %s: %w", name, err)
	case r.ID == "":
		r.completeOlder(ctx, lk, descendants)
	}
	return ctx.Err()
}

// Create pins the record's datasets, gives it an id and a date, and stores it as that of a new run. If the run has a
// record already, the error is an [fs.ErrExist].
func (r *Fields[Settings, Input]) Create(ctx context.Context, lk *lake.Lake, name string) error {
	folder, err := inner.Of(lk).Folder(lake.Run, name)
	if err != nil {
		return err
	}
	if err := clearLeftovers(ctx, folder); err != nil {
		return err
	}
	for _, pin := range slices.Concat(r.Datasets, r.Inherited) {
		if err := lk.PinForRun(ctx, name, pin); err != nil {
			return err
		}
	}
	r.name = name
	r.ID = uuid.NewString()
	r.Format = Format
	r.Created = time.Now().UTC().Truncate(time.Second)
	text, err := json.MarshalIndent(r, "", "  ")
	if err != nil {
		return err
	}
	return folder.Create(ctx, RecordFile, append(text, '\n'))
}
