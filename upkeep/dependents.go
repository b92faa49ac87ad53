package upkeep

import (
	"context"
	"errors"
	"io/fs"
	"slices"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/lake/runfile"
)

// dependents says which runs and views were made from what, each by its path.
type dependents struct {
	of         map[string][]string
	unreadable []string // these may have been made from anything
}

// findDependents asks all runs and views but those that are leaving.
func findDependents(ctx context.Context, lk *lake.Lake, leaving []lake.Ref) (dependents, error) {
	d := dependents{of: map[string][]string{}}
	holders, err := everything(ctx, lk.Names, lake.View, lake.Run)
	if err != nil {
		return d, err
	}
	for _, holder := range holders {
		if slices.Contains(leaving, holder) {
			continue
		}
		sources, err := sourcesOf(ctx, lk, holder)
		if isUnreadable(err) {
			d.unreadable = append(d.unreadable, holder.Path())
		} else if err != nil {
			return d, err
		}
		for _, source := range distinct(sources) {
			if source != holder.Path() {
				d.of[source] = append(d.of[source], holder.Path())
			}
		}
	}
	return d, nil
}

// sourcesOf returns the paths of the tables and runs that holder was made from, and that are still there.
func sourcesOf(ctx context.Context, lk *lake.Lake, holder lake.Ref) ([]string, error) {
	pins, err := pinsHeldBy(ctx, lk, holder)
	if err != nil {
		return nil, err
	}
	var paths []string
	for _, pin := range pins {
		latest, err := latestOf(ctx, lk, pin)
		if err != nil && !isUnreadable(err) {
			return nil, err
		}
		if latest != nil || err != nil {
			paths = append(paths, pin.Path())
		}
	}
	runsOf := runOfView
	if holder.Kind == lake.Run {
		runsOf = parentsOfRun
	}
	runs, err := runsOf(ctx, lk, holder.Name)
	for _, run := range runs {
		paths = append(paths, lake.Ref{Kind: lake.Run, Name: run}.Path())
	}
	return paths, err
}

func runOfView(ctx context.Context, lk *lake.Lake, name string) ([]string, error) {
	view, err := featurestore.Open(ctx, lk, name)
	if err != nil {
		return nil, err
	}
	made := view.Provenance()
	if lake.CheckName(made.Run) != nil {
		return nil, nil
	}
	_, err = runfile.ReadSame(ctx, lk, made.Run, made.RunID, made.Checkpoint)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil && !isUnreadable(err) {
		return nil, err
	}
	return []string{made.Run}, nil
}

func parentsOfRun(ctx context.Context, lk *lake.Lake, name string) ([]string, error) {
	child, err := runfile.Read(ctx, lk, name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var parents []string
	for _, parent := range child.Parents {
		record, err := runfile.Read(ctx, lk, parent.Name)
		if err == nil && child.IsChildOf(record) || isUnreadable(err) {
			parents = append(parents, parent.Name)
		} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	return parents, nil
}

// isUnreadable tells a fault of a table or run from one of the store or the network.
func isUnreadable(err error) bool {
	return err != nil && slices.Contains([]fault.Kind{fault.Damaged, fault.Unsupported}, fault.KindOf(err))
}
