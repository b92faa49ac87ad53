package fit

import (
	"cmp"
	"context"
	"errors"
	"runtime"

	"github.com/eeglake/eeglake/train/internal/engine"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// aheadBytes bounds the device memory of the passes that wait their turn, once there are two.
const aheadBytes = 256 << 20

// A pass is one batch on its way to the device.
type pass struct {
	ready   chan struct{} // is closed once the rest is set
	windows []string
	program *engine.Program
	feeds   *engine.Feeds
	err     error
}

// feeder keeps the device busy: while a pass runs, the next ones are drawn and copied, each in a
// goroutine of its own. What a pass draws depends on its number alone, so the order does not matter.
type feeder struct {
	queue chan *pass // in order; closed after the last or an error
	// validated brings the losses so far. They may change what is drawn, so the feeder waits for them
	// at the first step and at each one that follows a validation.
	validated chan []float64
	cancel    context.CancelFunc
}

// startFeeder feeds the steps from the loop's current one on. Stop it when done.
func (l *Loop) startFeeder(ctx context.Context) *feeder {
	ctx, cancel := context.WithCancel(ctx)
	bytes := l.Trainer.backward[l.Batch].FeedBytes()
	depth := max(min(runtime.GOMAXPROCS(0), int(aheadBytes/max(bytes, 1))), 2)
	f := &feeder{queue: make(chan *pass, depth), validated: make(chan []float64, 1), cancel: cancel}
	first := l.state.Step
	go func() {
		defer close(f.queue)
		if err := f.run(ctx, l, first); err != nil {
			failed := &pass{ready: make(chan struct{}), err: err}
			close(failed.ready)
			f.queue <- failed
		}
	}()
	return f
}

// run queues whole steps only. A step that has begun has moved running statistics, so it must be
// possible to finish it whatever happens to the loader.
func (f *feeder) run(ctx context.Context, l *Loop, first int) error {
	t := l.Trainer
	passes := max(t.Accumulate, 1)
	number := first
	var batches []*nn.Batch
	var validations []float64
	for batch, err := range l.Batches(ctx, first*passes) {
		if err := cmp.Or(ctx.Err(), err); err != nil {
			return err
		}
		batches = append(batches, batch)
		if len(batches) < passes {
			continue
		}
		if l.awaitsValidations(number, first) {
			select {
			case validations = <-f.validated:
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		for i, batch := range batches {
			f.add(t, t.newStep(number, i, validations, batch))
		}
		batches = nil
		number++
		if number == t.Steps {
			return nil
		}
	}
	return errors.New("the training windows ran out")
}

func (l *Loop) awaitsValidations(step, first int) bool {
	return step == first || step%l.ValidateEvery == 0
}

func (f *feeder) add(t *Trainer, step *nn.Step) {
	p := &pass{ready: make(chan struct{}), windows: step.Batch.IDs, program: t.backward[step.Batch.Size]}
	f.queue <- p
	go func() {
		defer close(p.ready)
		p.feeds, p.err = p.program.Feed(step)
		step.Batch.Release()
	}()
}

// next waits for the next pass.
func (f *feeder) next() *pass {
	p := <-f.queue
	<-p.ready
	return p
}

// stop waits for the goroutines, and frees what they have copied.
func (f *feeder) stop() {
	f.cancel()
	for p := range f.queue {
		<-p.ready
		p.feeds.Free()
	}
}
