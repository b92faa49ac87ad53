package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/train/internal/engine"
	"github.com/eeglake/eeglake/train/internal/nn"
	"github.com/eeglake/eeglake/train/internal/objective"
	"github.com/eeglake/eeglake/train/internal/store"
)

const (
	defaultCheckpointEvery = 10 * time.Minute
	flushEvery             = time.Minute
	loggedSteps            = 1000 // about how many lines of training metrics a run has
)

// Validation is the outcome of one validation.
type Validation struct {
	Figures Figures // with Loss among them
	Score   float64 // higher is better; it picks the best checkpoint
	Sample  *store.Sample
}

// beats settles a tie by the loss. Ties are common with few validation subjects, and the earlier of
// two such checkpoints is often barely trained.
func (v Validation) beats(best *store.Best) bool {
	return best == nil || v.Score > best.Score || v.Score == best.Score && v.Figures[Loss] < best.Loss
}

// Progress is the state of a loop after a step.
type Progress struct {
	Step, Steps      int
	Loss             float64
	WindowsPerSecond float64
	WaitShare        float64 // of the time, spent waiting for data
}

// Loop takes a Trainer through a run. It starts from the run's last checkpoint, if there is one.
type Loop struct {
	Trainer *Trainer
	Store   *store.Writer
	Batch   int // the size of the training batches
	// Batches returns the training batches from the given one on, counted from 0.
	Batches func(ctx context.Context, first int) Batches
	// Prepare, which may be nil, sets variables from the first batch of a new run.
	Prepare func(*nn.Batch) error
	// Validate is called before the first step, every ValidateEvery steps, and after the last.
	Validate        func(ctx context.Context, step int) (Validation, error)
	ValidateEvery   int
	CheckpointEvery time.Duration  // 0 means ten minutes
	Progress        func(Progress) // may be nil

	state   store.Checkpoint
	saved   time.Time
	flushed time.Time
	unsaved bool
}

// Run trains to the last step and returns the final checkpoint. When ctx ends, it finishes the
// step, saves a checkpoint and returns ctx's error.
func (l *Loop) Run(ctx context.Context) (store.Checkpoint, error) {
	l.state = l.Store.Last()
	l.saved = time.Now()
	l.flushed = time.Now()
	if l.state.Done {
		return l.state, nil
	}
	if l.state.Number > 0 {
		if err := l.restore(ctx); err != nil {
			return l.state, err
		}
	}
	err := l.train(ctx)
	var notFinite *NotFiniteError
	switch {
	case errors.As(err, &notFinite):
		notFinite.Step = cmp.Or(notFinite.Step, l.state.Step)
		err = fault.Errorf(fault.Failed, "%w; %s. Leave bad windows out with %s, or lower optimizer.rate, in a new run",
			err, l.Store.Kept(), fault.Option("where"))
	case err != nil && ctx.Err() != nil && l.unsaved:
		err = cmp.Or(l.save(ctx), ctx.Err())
	}
	return l.state, err
}

// restore goes tensor by tensor, so that the host never holds a second copy of the model.
func (l *Loop) restore(ctx context.Context) error {
	all := func(string) bool { return true }
	return l.Store.Scan(ctx, l.state.Weights, all, func(name string, tensor engine.Tensor) error {
		return l.Trainer.Session.Write(map[string]engine.Tensor{name: tensor})
	})
}

func (l *Loop) train(ctx context.Context) error {
	t := l.Trainer
	if err := t.Compile(l.Batch); err != nil {
		return err
	}
	if l.state.Number == 0 && l.Prepare != nil {
		for batch, err := range l.Batches(ctx, 0) {
			if err == nil {
				err = l.Prepare(batch)
			}
			if err != nil {
				return err
			}
			break
		}
	}
	feeder := l.startFeeder(ctx)
	defer feeder.stop()
	first := l.state.Step
	for {
		if err := l.housekeep(ctx); err != nil || l.state.Done {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if l.awaitsValidations(l.state.Step, first) {
			feeder.validated <- l.feedback()
		}
		if err := l.step(feeder); err != nil {
			return err
		}
	}
}

func (l *Loop) step(feeder *feeder) error {
	passes := max(l.Trainer.Accumulate, 1)
	start := time.Now()
	var waited time.Duration
	figures, err := l.Trainer.step(l.state.Step, l.feedback(), passes, func(int) *pass {
		asked := time.Now()
		p := feeder.next()
		waited += time.Since(asked)
		return p
	})
	if err != nil {
		return err
	}

	s := &l.state
	steps := l.Trainer.Steps
	s.Step++
	s.Batches += passes
	l.unsaved = true
	s.Windows += int64(passes * l.Batch)
	s.Seconds += time.Since(start).Seconds()
	s.WaitSeconds += waited.Seconds()
	if s.Step%max(steps/loggedSteps, 1) == 0 || s.Step == steps {
		figures["windows_per_second"] = s.WindowsPerSecond()
		figures["data_wait_share"] = s.WaitShare()
		l.Store.Log(store.Metric{Step: s.Step, Split: "train", Time: now(), Values: figures})
	}
	if l.Progress != nil {
		l.Progress(Progress{s.Step, steps, figures[Loss], s.WindowsPerSecond(), s.WaitShare()})
	}
	return nil
}

// housekeep validates and saves, if either is due. Which steps are validated never depends on
// interruptions, since objectives and schedules may follow the results.
func (l *Loop) housekeep(ctx context.Context) error {
	s := &l.state
	last := s.Step == l.Trainer.Steps
	best := false
	validated := len(s.Validations) > 0 && s.Validations[len(s.Validations)-1].Step == s.Step
	if !validated && (last || s.Step%l.ValidateEvery == 0) {
		l.Trainer.Validations = l.feedback()
		v, err := l.Validate(ctx, s.Step)
		if err != nil {
			return err
		}
		metric := store.Metric{Step: s.Step, Split: "val", Time: now(), Values: v.Figures}
		s.Validations = append(s.Validations, metric)
		l.unsaved = true
		l.Store.Log(metric)
		l.Store.SetSample(v.Sample)
		// Untrained weights are the best only if there are no others.
		best = (s.Step > 0 || last) && v.beats(s.Best)
		if best {
			s.Best = &store.Best{Step: s.Step, Score: v.Score, Loss: v.Figures[Loss]}
		}
	}
	s.Done = last
	if last || best || l.unsaved && time.Since(l.saved) >= cmp.Or(l.CheckpointEvery, defaultCheckpointEvery) {
		return l.save(ctx)
	}
	if time.Since(l.flushed) >= flushEvery {
		l.flushed = time.Now()
		return l.Store.Flush(ctx)
	}
	return nil
}

// feedback returns the validation losses that objectives and schedules follow.
func (l *Loop) feedback() []float64 {
	losses := l.state.Losses()
	for i, v := range l.state.Validations {
		if own, ok := v.Values[objective.Feedback]; ok {
			losses[i] = own
		}
	}
	return losses
}

func now() time.Time { return time.Now().UTC().Truncate(time.Millisecond) }

// save is not interrupted by ctx, or the very signal that asks for a checkpoint would prevent it.
func (l *Loop) save(ctx context.Context) error {
	l.unsaved = false
	var err error
	if l.state, err = l.Store.Publish(context.WithoutCancel(ctx), l.state, l.Trainer.Session); err != nil {
		return fmt.Errorf("saving the checkpoint of step %d: %w", l.state.Step, err)
	}
	l.saved = time.Now()
	return nil
}
