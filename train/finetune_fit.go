package train

import (
	"context"
	"slices"

	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/train/eval"
	"github.com/eeglake/eeglake/train/internal/engine"
	"github.com/eeglake/eeglake/train/internal/fit"
	"github.com/eeglake/eeglake/train/internal/nn"
	"github.com/eeglake/eeglake/train/internal/store"
	"github.com/eeglake/eeglake/train/internal/tune"
)

const balancedAccuracy = "balanced_accuracy"

// A fitting is the training of one classifier: one fold with one seed.
type fitting struct {
	*finetuning
	foldIndex, seedIndex int

	fold                 eval.Fold
	seed                 uint64
	batchesPerEpoch      int
	stepsPerEpoch, steps int
}

func (f *finetuning) newFitting(fold, seed int) *fitting {
	p := f.classifier.Protocol
	t := &fitting{finetuning: f, foldIndex: fold, seedIndex: seed, fold: f.folds[fold], seed: f.Seed + uint64(seed)}
	t.batchesPerEpoch = len(t.epochRows(0)) / p.Batch
	t.stepsPerEpoch = max(1, t.batchesPerEpoch/p.Accumulate)
	t.steps = p.Steps
	if t.steps == 0 {
		t.steps = p.Epochs * t.stepsPerEpoch
	}
	return t
}

func (t *fitting) trainAndTest(ctx context.Context, run *store.Run) (o outcome, err error) {
	if err := t.resetWeights(ctx, t.seed); err != nil {
		return o, err
	}
	t.classifier.Counts = t.task.ClassCounts(t.epochRows(0))
	t.aimAt(t.fold)
	t.trainer.Steps = t.steps
	t.trainer.Seed = t.seed
	writer, err := run.NewWriter(ctx)
	if err != nil {
		return o, err
	}
	loop := fit.Loop{
		Trainer: t.trainer, Store: writer, Batch: t.classifier.Batch, Batches: t.batches,
		Validate: t.endEpoch, ValidateEvery: t.stepsPerEpoch, CheckpointEvery: t.CheckpointEvery,
	}
	if t.Progress != nil {
		before := t.stepsBefore(t.foldIndex, t.seedIndex)
		total := t.stepsBefore(0, t.Seeds)
		loop.Progress = func(p fit.Progress) {
			p.Step = before + p.Step
			p.Steps = total
			t.Progress(Progress(p))
		}
	}
	last, err := loop.Run(ctx)
	if err != nil {
		return o, err
	}
	if run.PreferBest {
		epoch := float64(last.Best.Step) / float64(t.stepsPerEpoch)
		o.Chosen = []eval.Choice{t.task.Choice("epoch", epoch, last.Best.Score)}
	}
	// The test reads the stored weights, so it is of the very classifier that predicts later.
	if err := t.loadChosen(ctx, run); err != nil {
		return o, err
	}
	predictions, err := t.predict(ctx, t.fold.Test)
	for _, row := range t.fold.Test {
		o.Probabilities = append(o.Probabilities, predictions[row])
	}
	return o, err
}

func (t *fitting) loadChosen(ctx context.Context, run *store.Run) error {
	file, err := run.Choose("")
	if err != nil {
		return err
	}
	tensors, err := (&trained{Run: run, file: file}).weights(ctx)
	if err != nil {
		return err
	}
	return t.session.Write(tensors)
}

// epochRows returns the rows of an epoch: all training rows, or those of the rarest class with a fresh
// draw of as many from each other, with replacement, as Kostas et al. have it.
func (t *fitting) epochRows(epoch int) []int {
	if !t.classifier.Undersample || t.Target != "" {
		return t.fold.Train
	}
	counts := t.task.ClassCounts(t.fold.Train)
	rarest := slices.Min(slices.DeleteFunc(slices.Clone(counts), func(n int) bool { return n == 0 }))
	r := engine.Rand(t.seed, "undersample", epoch)
	var rows []int
	for class, count := range counts {
		own := slices.DeleteFunc(slices.Clone(t.fold.Train), func(row int) bool { return t.task.Targets[row] != class })
		if count <= rarest {
			rows = append(rows, own...)
			continue
		}
		for range rarest {
			rows = append(rows, own[r.IntN(count)])
		}
	}
	return rows
}

// batches yields the training batches from the given one on, epoch after epoch.
func (t *fitting) batches(ctx context.Context, first int) fit.Batches {
	return func(yield func(*nn.Batch, error) bool) {
		for epoch, skip := first/t.batchesPerEpoch, first%t.batchesPerEpoch; ; epoch, skip = epoch+1, 0 {
			options := shards.LoaderOptions{Batch: t.classifier.Batch, Seed: t.seed, Epoch: epoch, Skip: int64(skip)}
			for batch, err := range t.loadEpoch(ctx, t.epochRows(epoch), options) {
				if !yield(batch, err) || err != nil {
					return
				}
			}
		}
	}
}

// endEpoch moves the average of the weights on, and validates if the fold has subjects for that.
func (t *fitting) endEpoch(ctx context.Context, step int) (fit.Validation, error) {
	v := fit.Validation{Figures: fit.Figures{}}
	if err := t.average(ctx, step); err != nil || len(t.fold.Val) == 0 {
		return v, err
	}
	predictions, err := t.predict(ctx, t.fold.Val)
	if err != nil {
		return v, err
	}
	for _, row := range t.fold.Val {
		v.Figures[fit.Loss] += t.classifier.PlainLoss(predictions[row], t.labelOf(row)) / float64(len(t.fold.Val))
	}
	v.Score = t.task.Merit(t.fold.Val, predictions)
	if t.Target != "" {
		v.Figures["mae"] = -v.Score
	} else {
		v.Figures[balancedAccuracy] = v.Score
	}
	return v, nil
}

// average is stochastic weight averaging, after Izmailov et al. The last step puts the average in
// the weights' place, and measures the batch norms' statistics for it.
func (t *fitting) average(ctx context.Context, step int) error {
	start := int(float64(t.steps) * (1 - t.classifier.Average))
	if step <= start {
		return nil
	}
	earlier := (step-1)/t.stepsPerEpoch - start/t.stepsPerEpoch
	if err := tune.AddToAverage(t.session, earlier); err != nil || step < t.steps {
		return err
	}
	hasNorms, err := tune.AdoptAverage(t.session)
	if err != nil || !hasNorms {
		return err
	}
	done := 0
	for batch, err := range t.batches(ctx, 0) {
		if err == nil {
			err = t.trainer.Observe(done, batch)
		}
		done++
		if err != nil || done == t.batchesPerEpoch {
			return err
		}
	}
	return nil
}

// predict returns the class probabilities of some rows, with the session's current weights.
func (f *finetuning) predict(ctx context.Context, rows []int) (eval.Predictions, error) {
	predictions := make(eval.Predictions, len(f.task.Rows))
	if f.predictor == nil {
		var err error
		if f.predictor, err = newEmbedder(f.session, f.record.Input, f.classifier.Batch,
			f.classifier.LogProbabilities); err != nil {
			return predictions, err
		}
	}
	return predictions, f.embed(ctx, f.predictor, rows, func(row int, outputs []float32) {
		predictions[row] = f.classifier.Prediction(outputs)
	})
}
