package train

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/lake/runfile"
	"github.com/eeglake/eeglake/train/eval"
	"github.com/eeglake/eeglake/train/internal/engine"
	"github.com/eeglake/eeglake/train/internal/fit"
	"github.com/eeglake/eeglake/train/internal/store"
)

// FinetuneOptions configure [Finetune]. The zero value trains [DefaultModel] from random weights.
type FinetuneOptions struct {
	From     string // the run whose encoder to start from; "" for random weights
	Model    string // "" means that of From, or of Task, or else DefaultModel
	Task     string // one of [Tasks], which supplies what the other options leave open
	Protocol string // one of [Protocols]; "" means that of Task, or else a plain one
	Where    string // keeps the windows that pass this filter; those without a label never count
	// Set overrides the protocol's settings and the encoder's, as in "epochs=5". The last one wins.
	Set   []string
	Seed  uint64
	Seeds int  // how often each fold is trained, with Seed, Seed+1 and so on; 0 means the task's, or 1
	Force bool // go on with other channels or another rate than From was trained on
	eval.FoldOptions
	eval.LabelOptions

	// The rest may change when a run is resumed.
	eval.ScoreOptions
	View            string // takes the test predictions; "" means the run's name with "-predictions"
	Backend         string
	Devices         int           // 0 means 1
	CheckpointEvery time.Duration // 0 means ten minutes
	CacheDir        string        // keeps shards that are read from S3; "" for no cache
	CacheSize       int64         // its limit in bytes; 0 means the loader's default
	// Progress counts the steps of all folds and seeds together.
	Progress   func(Progress)
	Note, Warn func(message string)
}

// Finetune trains a classifier on a dataset's labels or a numeric target, once for each fold and seed, and tests each
// on its held-out subjects. The run keeps the result and the first classifier, with which it can
// [Embed] and [Predict]; the test predictions become a view. If the run exists, Finetune resumes it.
func Finetune(ctx context.Context, lk *lake.Lake, dataset, run string, options FinetuneOptions) (*eval.Result, error) {
	f, err := newFinetuning(ctx, lk, dataset, run, options)
	if err != nil {
		return nil, err
	}
	if f.session, err = engine.New(f.Backend, f.Devices, f.Seed); err != nil {
		return nil, err
	}
	defer f.session.Close()
	f.session.Warn = f.Warn
	if err := f.start(ctx, lk, run); err != nil {
		return nil, err
	}
	release, err := f.run.Hold(ctx)
	if err != nil {
		return nil, err
	}
	defer release()

	seeds := make([]eval.Predictions, f.Seeds)
	choices := make([][]eval.Choice, len(f.folds))
	for seed := range seeds {
		seeds[seed] = make(eval.Predictions, len(f.task.Rows))
		for i, fold := range f.folds {
			outcome, err := f.outcomeOf(ctx, i, seed)
			if err != nil {
				return nil, err
			}
			for at, row := range fold.Test {
				seeds[seed][row] = outcome.Probabilities[at]
			}
			choices[i] = append(choices[i], outcome.Chosen...)
		}
	}
	result, err := f.task.Score(f.folds, seeds, f.ScoreOptions)
	if err != nil {
		return nil, err
	}
	for i := range result.Folds {
		result.Folds[i].Chosen = choices[i]
	}
	result.Name = run
	result.Protocol = f.Protocol
	result.Target = f.Target
	f.origin.Describe(result)
	if err := f.writePredictions(ctx, lk, seeds); err != nil {
		return nil, err
	}
	return result, f.run.Folder().PutJSON(ctx, eval.ResultFile, result)
}

// start puts the run into the lake, which is left until its model is known to compile.
func (f *finetuning) start(ctx context.Context, lk *lake.Lake, name string) (err error) {
	p := f.classifier.Protocol
	if p.Batch%f.session.Devices != 0 {
		return invalid(fault.Errorf(fault.Invalid, "%d devices cannot share a batch of %d windows; make %s a multiple of %s",
			f.session.Devices, p.Batch, fault.Option("batch"), fault.Option("devices")))
	}
	f.session.BFloat16 = p.BFloat16
	f.trainer = &fit.Trainer{
		Session: f.session, Input: f.record.Input, Loss: f.classifier.Loss, RateScale: f.classifier.RateScale,
		Optimizer: p.Optimizer, Schedule: p.Schedule, Accumulate: p.Accumulate, DropPath: p.DropPath,
	}
	if f.run != nil {
		notef(f.Note, "the run %s exists; its finished folds are not trained again", name)
		return nil
	}
	if err := f.resetWeights(ctx, f.Seed); err != nil {
		return err
	}
	if err := f.trainer.Compile(p.Batch); err != nil {
		return err
	}
	if f.run, err = store.Create(ctx, lk, name, f.record); err != nil {
		return err
	}
	notef(f.Note, "training %s by the protocol %s on the %s back end: %d steps of %d windows in all",
		f.record.Model, f.Protocol, f.session.Backend.Kind, f.stepsBefore(0, f.Seeds), p.Batch*p.Accumulate)
	return checkSameRun(f.run, f.record) // another process may have been faster
}

// An outcome is what is kept of one fold and seed.
type outcome struct {
	Probabilities [][]float64   `json:"probabilities"` // in the order of the fold's test rows
	Chosen        []eval.Choice `json:"chosen"`
}

const outcomeFile = runfile.OutcomeFile

// outcomeOf trains and tests a classifier, unless that was done before.
func (f *finetuning) outcomeOf(ctx context.Context, fold, seed int) (o outcome, err error) {
	run := f.run
	if fold > 0 || seed > 0 {
		if run, err = f.run.Part(ctx, fmt.Sprintf("fold-%d-seed-%d", f.folds[fold].Number, f.Seed+uint64(seed))); err != nil {
			return o, err
		}
	}
	err = run.Folder().GetJSON(ctx, outcomeFile, &o)
	if err == nil && len(o.Probabilities) != len(f.folds[fold].Test) {
		err = fault.Errorf(fault.Damaged, "%s does not fit its fold; start a new run", run.Folder().URL(outcomeFile))
	}
	if !errors.Is(err, bucket.ErrNotFound) {
		return o, err
	}
	if o, err = f.newFitting(fold, seed).trainAndTest(ctx, run); err != nil {
		return o, fmt.Errorf("fold %d: %w", f.folds[fold].Number, cmp.Or(ctx.Err(), err))
	}
	if err := run.Folder().PutJSON(ctx, outcomeFile, o); err != nil || run == f.run {
		return o, err
	}
	return o, run.DropWeights(ctx)
}

// stepsBefore counts the steps of the classifiers that are trained before the given one.
func (f *finetuning) stepsBefore(fold, seed int) (steps int) {
	for i := range f.folds {
		times := seed
		if i < fold {
			times++
		}
		steps += times * f.newFitting(i, 0).steps
	}
	return steps
}
