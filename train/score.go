package train

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/where"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/train/eval"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/fit"
	"github.com/eeglake/eeglake/train/internal/nn"
	"github.com/eeglake/eeglake/train/internal/objective"
	"github.com/eeglake/eeglake/train/internal/store"
)

// ScoreOptions configure [Score].
type ScoreOptions struct {
	Where      string // keeps the windows that pass this filter
	Checkpoint string // "best" or "last"; "" means the one that the run prefers
	Force      bool   // go on with a dataset that was preprocessed differently from the run's
	Batch      int    // 0 means the run's; a contrastive loss depends on it
	Backend    string
	Devices    int // 0 means 1
	Progress   func(done, total int64)
	Warn       func(message string)
}

// ScoreResult holds a frozen run's objective on a dataset.
type ScoreResult struct {
	Run       string `json:"run"`
	Dataset   string `json:"dataset"`
	Objective string `json:"objective"`
	Step      int    `json:"step"` // of the checkpoint
	// Loss is the mean over the subjects. Means and Intervals hold that, and the same of each of its terms.
	Loss      float64                  `json:"loss"`
	Means     map[string]eval.Number   `json:"means"`
	Intervals map[string]eval.Interval `json:"intervals"`
	Subjects  []SubjectScore           `json:"subjects"`
}

// SubjectScore holds the objective on one subject's windows.
type SubjectScore struct {
	SubjectID string             `json:"subject_id"`
	Windows   int                `json:"windows"`
	Seen      bool               `json:"seen"` // the run was trained or validated on this subject
	Loss      float64            `json:"loss"`
	Terms     map[string]float64 `json:"terms"` // all figures, the loss among them
}

// Score evaluates a pretrained run's own objective on each subject of a dataset, without training
// and without labels: BENDR's check of whether a model transfers.
func Score(ctx context.Context, lk *lake.Lake, run, dataset string, options ScoreOptions) (*ScoreResult, error) {
	if options.Batch < 0 {
		return nil, invalid(fmt.Errorf("a batch cannot have %d windows", options.Batch))
	}
	t, err := openTrained(ctx, lk, run, options.Checkpoint)
	if err != nil {
		return nil, err
	}
	if t.Kind != store.Pretrained {
		return nil, fault.Errorf(fault.Mismatch,
			"the run %s was made by %s and has no objective; score a run of `eeglake pretrain`", run, t.Kind)
	}
	d, err := shards.Open(ctx, lk, dataset)
	if err != nil {
		return nil, err
	}
	if err := checkPreprocessing(t.Run, encoder.TakesAnyChannels(t.config.Encoder), d, options.Force, options.Warn); err != nil {
		return nil, err
	}
	if err := t.config.CheckInput(inputOf(d.Layout())); err != nil {
		return nil, err
	}
	windows := map[string]int{}
	err = countWindows(ctx, []*shards.Dataset{d}, options.Where,
		map[string]map[string]int{"train": windows, "val": windows, "test": windows})
	if err != nil {
		return nil, err
	}
	if len(windows) == 0 {
		return nil, fault.Errorf(fault.NotFound, "%s has no window to score; loosen %s, or ingest more", d, fault.Option("where"))
	}
	trainer, err := frozenTrainer(ctx, lk, t, inputOf(d.Layout()), options)
	if err != nil {
		return nil, err
	}
	defer trainer.Session.Close()

	result := &ScoreResult{Run: t.Name, Dataset: d.String(), Objective: t.Objective, Step: t.file.Step}
	for _, subject := range slices.Sorted(maps.Keys(windows)) {
		loading := shards.LoaderOptions{
			Where: where.Equals("subject_id", subject).Narrow(options.Where),
			Batch: cmp.Or(options.Batch, t.config.Batch),
		}
		figures, _, err := trainer.Score(ctx, filledUp(load(ctx, []*shards.Dataset{d}, loading, 0)))
		if err != nil {
			return nil, fmt.Errorf("subject %s: %w", subject, err)
		}
		result.Subjects = append(result.Subjects,
			SubjectScore{subject, windows[subject], t.hasSeen(subject), figures[fit.Loss], figures})
		if options.Progress != nil {
			options.Progress(int64(len(result.Subjects)), int64(len(windows)))
		}
	}
	result.summarise()
	return result, nil
}

// frozenTrainer returns the run's objective with its weights. The caller closes its session.
func frozenTrainer(ctx context.Context, lk *lake.Lake, t *trained, in encoder.Input, options ScoreOptions) (*fit.Trainer, error) {
	if _, err := attachTokenizer(ctx, lk, t.config); err != nil {
		return nil, err
	}
	tensors, err := t.weights(ctx)
	if err != nil {
		return nil, err
	}
	session, err := frozenSession(options.Backend, options.Devices, t.config.BFloat16, tensors)
	return &fit.Trainer{Session: session, Input: in, Seed: t.config.Seed,
		Loss: func(s nn.Scope, x encoder.Windows) objective.Loss {
			return t.config.Objective.Loss(s, t.config.Encoder, x)
		}}, err
}

// filledUp completes a short last batch with windows of the first. Batches of one size need one
// compilation, and give contrastive losses that can be compared.
func filledUp(batches fit.Batches) fit.Batches {
	return func(yield func(*nn.Batch, error) bool) {
		var first *nn.Batch
		for b, err := range batches {
			first = cmp.Or(first, b)
			if err == nil && b.Size < first.Size {
				b.Size = first.Size
				b.IDs = append(b.IDs, first.IDs[len(b.IDs):]...)
				b.Signal = append(b.Signal, first.Signal[len(b.Signal):]...)
				b.Present = append(b.Present, first.Present[len(b.Present):]...)
				b.Scale = append(b.Scale, first.Scale[len(b.Scale):]...)
				b.Channels = append(b.Channels, first.Channels[len(b.Channels):]...)
			}
			if !yield(b, err) {
				return
			}
		}
	}
}

func (r *ScoreResult) summarise() {
	r.Means = map[string]eval.Number{}
	r.Intervals = map[string]eval.Interval{}
	for name := range r.Subjects[0].Terms {
		values := make([]float64, len(r.Subjects))
		for i, subject := range r.Subjects {
			values[i] = subject.Terms[name]
		}
		r.Means[name], r.Intervals[name] = eval.MeanOverSubjects(values)
	}
	r.Loss = float64(r.Means[fit.Loss])
}
