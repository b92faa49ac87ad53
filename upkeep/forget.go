package upkeep

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/sidefile"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/lake/runfile"
)

// ForgetOptions are the options of [Forget].
type ForgetOptions struct {
	// EvenIfAbsent accepts an id that the lake has never seen, to keep it out. Otherwise that is an
	// error, so that a slip does not pass for a removal.
	EvenIfAbsent bool
	DryRun       bool
	Progress     func(done, total int64) // counts datasets and views
}

// Forget removes people, by subject id, from all versions of every dataset, view, index and plan, and
// keeps them from being written again. Runs are listed and left as they are. If it is interrupted,
// running it again finishes it.
func Forget(ctx context.Context, lk *lake.Lake, subjects []string, opts ForgetOptions) (*Forgetting, error) {
	f, err := planForget(ctx, lk, subjects, opts.EvenIfAbsent)
	if err == nil && !opts.DryRun {
		err = f.carryOut(ctx, lk, opts.Progress)
	}
	if err != nil {
		return nil, err
	}
	return f, nil
}

func (f *Forgetting) carryOut(ctx context.Context, lk *lake.Lake, progress func(done, total int64)) error {
	// Views come first, because once the datasets are done the recordings are no longer known.
	refs, err := everything(ctx, lk.Folders, lake.View, lake.Dataset)
	if err != nil {
		return err
	}
	// A running writer's uncommitted files may hold them, and cannot be deleted under its feet.
	for _, ref := range refs {
		if err := refuseIfWritten(ctx, lk, ref); err != nil {
			return err
		}
	}
	for _, subject := range f.Subjects {
		if err := lk.MarkForgotten(ctx, subject, f.who.marksOf(subject)...); err != nil {
			return err
		}
	}
	for _, run := range slices.Concat(f.Runs, f.ValidatedRuns) {
		if err := inner.Of(lk).Bucket().Sub(lake.Ref{Kind: lake.Run, Name: run}.Path()).Delete(ctx, runfile.SampleFile); err != nil {
			return err
		}
	}
	finished := &tally{total: int64(len(refs)), report: progress}
	for _, ref := range refs {
		if err := f.forgetIn(ctx, lk, ref); err != nil {
			return fmt.Errorf("%s is not done, so run the command again: %w", ref.Path(), err)
		}
		finished.add(1)
	}
	return nil
}

func (f *Forgetting) forgetIn(ctx context.Context, lk *lake.Lake, ref lake.Ref) error {
	inv, versions, err := f.retrace(ctx, lk, ref)
	if err != nil {
		return err
	}
	if newest := len(versions) - 1; newest >= 0 && versions[newest].mentioned {
		if _, err := whileHolding(ctx, inv.newest(), func() (*table.Snapshot, error) { return f.dropRows(ctx, inv) }); err != nil {
			return err
		}
		if inv, versions, err = f.retrace(ctx, lk, ref); err != nil {
			return err
		}
		if versions[len(versions)-1].mentioned {
			return fmt.Errorf("%s still mentions them", inv.newest())
		}
	}
	return inv.erase(ctx, f.who, inv.mentioning(versions))
}

func (f *Forgetting) retrace(ctx context.Context, lk *lake.Lake, ref lake.Ref) (*inventory, []presence, error) {
	inv, err := takeInventory(ctx, lk, ref)
	if err != nil {
		return nil, nil, err
	}
	if len(inv.writers) > 0 {
		return nil, nil, busyError(ref, inv.writers[0])
	}
	if err := inv.checkSound(ctx); err != nil {
		return nil, nil, err
	}
	versions, err := inv.trace(ctx, f.who)
	return inv, versions, err
}

func (f *Forgetting) dropRows(ctx context.Context, inv *inventory) (*table.Snapshot, error) {
	if inv.ref.Kind == lake.Dataset {
		return updateDataset(ctx, inv.table, table.Forget, catalog.Update{DropSubjects: f.Subjects})
	}
	return inv.table.Update(ctx, func(s *table.Snapshot) (*table.Change, error) {
		view := viewUpkeep(s)
		change, _, err := view.PlanForget(ctx, f.who.has, f.who.cleanFiles(s)...)
		if change == nil {
			change = &table.Change{Operation: table.Forget}
		}
		view.DropIndex(change)
		return change, err
	})
}

// erase deletes all that may still hold the subjects once the newest version does not: the versions
// given, a plan that lists them, every orphan, and what the log says of them.
func (inv *inventory) erase(ctx context.Context, who *subjectSet, versions []int64) error {
	if err := inv.dropPlanNaming(ctx, who.subjects); err != nil {
		return err
	}
	if len(versions) > 0 {
		err := inv.newest().Retire(ctx, versions, "it held a subject who was forgotten on "+today())
		if err == nil {
			inv.retired, err = inv.newest().Retirements(ctx)
		}
		if err != nil {
			return err
		}
	}
	sweep, err := inv.planSweep(ctx, graceCutoff(0), func(int) bool { return true })
	if err != nil {
		return err
	}
	if err := sweep.run(ctx, "", newTally(nil)); err != nil || len(inv.commits) == 0 {
		return err
	}
	if inv.ref.Kind == lake.View {
		if err := viewUpkeep(inv.newest()).DropCopies(ctx); err != nil {
			return err
		}
	}
	return inv.table.ScrubLog(ctx, table.Scrub{
		History: inv.commits, Retired: inv.retired, Redact: who.redactor(),
		Deleted: func(path string) bool { return !sweep.needed[path] },
	})
}

func (inv *inventory) dropPlanNaming(ctx context.Context, subjects []string) error {
	if named, err := sidefile.PlanNames(ctx, inv.table.Bucket(), subjects); err != nil || !named {
		return err
	}
	inv.objects = slices.DeleteFunc(inv.objects, func(o bucket.Info) bool { return strings.HasPrefix(o.Key, sidefile.PlansFolder) })
	return sidefile.DropPlans(ctx, inv.table.Bucket())
}
