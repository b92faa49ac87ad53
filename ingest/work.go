package ingest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/lake"
)

// Worked says what one call of Work did. Files that an earlier call finished count as skipped.
type Worked struct {
	Dataset string `json:"dataset"`
	Part    int    `json:"part"`
	Parts   int    `json:"parts"`
	Totals
	Committed bool `json:"committed"` // the plan was committed before, so there was nothing to do
}

// ErrNoSuchPart means that a part's number is outside its plan.
var ErrNoSuchPart = fault.Errorf(fault.Invalid, "no such part")

// Work writes the shards of one part of a dataset's plan, numbered from 0. It saves its results as
// it goes and passes over those of earlier calls, so it may be killed, repeated or run twice at once.
func Work(ctx context.Context, lk *lake.Lake, name string, part int, runner Runner) (*Worked, error) {
	p, err := loadPlan(ctx, lk, name)
	if err != nil {
		return nil, err
	}
	if part < 0 || part >= p.Parts {
		return nil, fmt.Errorf("%w: the plan of %s has the parts 0 to %d, not %d", ErrNoSuchPart, name, p.Parts-1, part)
	}
	worked := &Worked{Dataset: name, Part: part, Parts: p.Parts, Totals: newTotals()}
	if !p.committed {
		err = p.work(ctx, lk, worked, runner.withDefaults())
		// If this part ran twice, the plan may have been committed and deleted under our feet.
		if ctx.Err() == nil && p.refresh(ctx) == nil && p.committed {
			err = p.deleteFiles(ctx)
		}
	}
	if err != nil {
		return nil, err
	}
	worked.Committed = p.committed
	worked.sortProblems()
	return worked, nil
}

func (p *storedPlan) work(ctx context.Context, lk *lake.Lake, worked *Worked, runner Runner) error {
	tasks, err := p.remainingTasks(ctx, lk, worked)
	if err != nil {
		return err
	}
	r, err := recipe.Parse([]byte(p.Recipe))
	if err != nil {
		return fmt.Errorf("the plan's recipe: %w", err)
	}
	source, err := openSource(ctx, p.Source)
	if err != nil {
		return fmt.Errorf("this machine does not reach the plan's source: %w", err)
	}
	workers := newPool(runner, source, r)
	workers.shards = p.folder
	workers.compress = p.Compress
	t, err := inner.Of(lk).Table(lake.Dataset, worked.Dataset)
	if err != nil {
		return err
	}
	release, err := t.Hold(ctx)
	if err != nil {
		return err
	}
	defer release()
	err = workers.process(ctx, tasks, nil, func(ctx context.Context, batch []outcome) error {
		for i := range batch {
			if batch[i].Unchanged {
				worked.skip(Unchanged)
			} else {
				worked.add(&batch[i].File)
			}
		}
		return p.putResults(ctx, strconv.Itoa(worked.Part), batch)
	})
	workers.failures.tell()
	if err != nil {
		return err
	}
	return p.folder.Put(ctx, p.doneKey(worked.Part), nil)
}

// remainingTasks returns the files of a part that no earlier call has read.
func (p *storedPlan) remainingTasks(ctx context.Context, lk *lake.Lake, worked *Worked) ([]task, error) {
	tasks, err := p.tasks(ctx, worked.Part)
	if errors.Is(err, bucket.ErrNotFound) {
		return nil, fmt.Errorf("the plan %s was replaced or removed meanwhile: %w", p.ID, err)
	} else if err != nil {
		return nil, err
	}
	earlier, err := p.results(ctx, strconv.Itoa(worked.Part))
	if err != nil {
		return nil, err
	}
	finished := map[string]bool{}
	for i := range earlier {
		finished[earlier[i].File.RecordingID] = earlier[i].isComplete()
	}
	forgotten, err := lk.Forgotten(ctx)
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(tasks, func(t task) bool {
		switch {
		case finished[t.Recording.ID]:
			worked.skip(Unchanged)
		case forgotten(t.Recording.Subject):
			worked.skip(Forgotten)
		default:
			return false
		}
		return true
	}), nil
}
