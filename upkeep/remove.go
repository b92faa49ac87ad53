package upkeep

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/lake/runfile"
)

// Removal is a dataset, view or run that [Remove] deletes.
type Removal struct {
	Kind     lake.Kind `json:"kind"`
	Name     string    `json:"name"`
	Files    int       `json:"files"`
	Bytes    int64     `json:"bytes"`
	PinnedBy []string  `json:"pinned_by"` // the runs and views made from it, but for those that go with it
}

// RemoveOptions are the options of [Remove].
type RemoveOptions struct {
	Force    bool // delete even what a run or view was made from
	DryRun   bool
	Confirm  func([]Removal) bool    // is asked, if set, before anything is deleted
	Progress func(done, total int64) // counts the data files of one removal after the other
}

// Remove deletes datasets, views and runs with all their versions. It refuses what is being written,
// and what a run or view was made from, unless that goes too.
func Remove(ctx context.Context, lk *lake.Lake, names []string, opts RemoveOptions) ([]Removal, error) {
	removals, err := planRemoval(ctx, lk, names, opts.Force)
	if err != nil {
		return nil, err
	}
	if opts.DryRun {
		return removals, nil
	}
	if opts.Confirm != nil && !opts.Confirm(removals) {
		return nil, fault.Errorf(fault.Interrupted, "nothing was deleted")
	}
	for _, r := range removals {
		if err := r.delete(ctx, lk, opts.Progress); err != nil {
			return nil, err
		}
	}
	return removals, nil
}

func planRemoval(ctx context.Context, lk *lake.Lake, names []string, force bool) ([]Removal, error) {
	var refs []lake.Ref
	for _, name := range names {
		ref, err := findRemains(ctx, lk, name)
		if err != nil {
			return nil, err
		}
		if ref.Version != lake.Latest {
			return nil, fault.Errorf(fault.Unsupported,
				"a single version cannot be removed: `eeglake rm %s` removes all, and gc the old ones", ref.Name)
		}
		if !slices.Contains(refs, ref) {
			refs = append(refs, ref)
		}
	}
	dependents, err := findDependents(ctx, lk, refs)
	if err != nil {
		return nil, err
	}
	removals := make([]Removal, len(refs))
	for i, ref := range refs {
		if err := refuseIfWritten(ctx, lk, ref); err != nil {
			return nil, err
		}
		var size Entry
		if err := size.measureFolder(ctx, lk, ref); err != nil {
			return nil, err
		}
		removals[i] = Removal{ref.Kind, ref.Name, size.Files, size.Bytes, append([]string{}, dependents.of[ref.Path()]...)}
	}
	if force {
		return removals, nil
	}
	return removals, refuseSources(removals, dependents.unreadable)
}

func refuseSources(removals []Removal, unreadable []string) error {
	for _, r := range removals {
		if len(r.PinnedBy) > 0 {
			return fault.Errorf(fault.InUse, "%s is the source of %s: remove those too, or add %s",
				r.Name, strings.Join(r.PinnedBy, ", "), fault.Option("force"))
		}
	}
	if len(unreadable) > 0 {
		return fault.Errorf(fault.InUse, "%s cannot be read, and may have been made from what is to go: repair or remove that too, "+
			"or add %s", strings.Join(unreadable, ", "), fault.Option("force"))
	}
	return nil
}

// findRemains also finds a folder without a log, as an interrupted removal leaves one.
func findRemains(ctx context.Context, lk *lake.Lake, name string) (lake.Ref, error) {
	ref, findErr := lk.Find(ctx, name)
	if _, missing := errors.AsType[*lake.NotFoundError](findErr); !missing {
		return ref, findErr
	}
	folders, err := everything(ctx, lk.Folders, lake.Dataset, lake.View, lake.Run)
	if err != nil {
		return ref, err
	}
	if i := slices.IndexFunc(folders, func(f lake.Ref) bool { return f.Name == name || f.Path() == name }); i >= 0 {
		return folders[i], nil
	}
	return ref, findErr
}

func refuseIfWritten(ctx context.Context, lk *lake.Lake, ref lake.Ref) error {
	t, err := inner.Of(lk).Table(ref.Kind, ref.Name)
	if err != nil {
		return err
	}
	writers, err := t.Writers(ctx)
	if err != nil || len(writers) == 0 {
		return err
	}
	return busyError(ref, writers[0])
}

func busyError(ref lake.Ref, writer table.Lease) error {
	return fault.Errorf(fault.InUse, "process %d on %s is writing to %s: wait for it or stop it, then run this again "+
		"(if it has died, its claim lapses at %s)", writer.PID, writer.Host, ref.Name, writer.Expires.Local().Format(time.TimeOnly))
}

// delete makes a table disappear in one step, before any of its data does.
func (r Removal) delete(ctx context.Context, lk *lake.Lake, progress func(done, total int64)) error {
	ref := lake.Ref{Kind: r.Kind, Name: r.Name}
	if err := refuseIfWritten(ctx, lk, ref); err != nil { // a writer may have come while the user was asked
		return err
	}
	t, err := inner.Of(lk).Table(r.Kind, r.Name)
	if err != nil {
		return err
	}
	if r.Kind == lake.View {
		if err := viewUpkeep(&table.Snapshot{Table: t}).DropCopies(ctx); err != nil {
			return err
		}
	}
	if r.Kind == lake.Run {
		return deleteRun(ctx, t.Bucket())
	}
	if err := t.DropLog(ctx); err != nil {
		return err
	}
	objects, err := listFolder(ctx, lk, ref)
	if err != nil {
		return err
	}
	var data []string
	for _, object := range objects {
		if isDataFile(object.Key) {
			data = append(data, object.Key)
		}
	}
	if err := deleteFiles(ctx, t.Bucket(), data, &tally{total: int64(len(data)), report: progress}); err != nil {
		return err
	}
	return t.Bucket().Clear(ctx)
}

// deleteRun deletes the weights first, so that none are ever left without the record of whom they saw.
func deleteRun(ctx context.Context, folder bucket.Bucket) error {
	for _, sub := range []string{runfile.CheckpointFolder, runfile.WeightsFolder, runfile.PartsFolder} {
		if err := folder.Sub(sub).Clear(ctx); err != nil {
			return err
		}
	}
	return folder.Clear(ctx)
}
