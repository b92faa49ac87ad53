package upkeep

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"slices"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/text/mention"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/lake/runfile"
)

// This file finds what forget cannot clean, and only lists.

// searchRun lists a run whose weights or results depend on them.
func (f *Forgetting) searchRun(ctx context.Context, lk *lake.Lake, ref lake.Ref) error {
	record, err := runfile.Read(ctx, lk, ref.Name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil // it was stopped before it began
	} else if err != nil {
		return err
	}
	planned := struct{ Steps int }{Steps: 1}
	_ = json.Unmarshal(record.Settings, &planned) // without a number of steps, it may have taken some
	scored, err := scoredSubjects(ctx, lk, ref.Name)
	if err != nil {
		return err
	}
	if containsAny(record.Exposure(planned.Steps).Trained, f.Subjects) {
		f.Runs = append(f.Runs, ref.Name)
		f.found = true
	} else if containsAny(slices.Concat(record.ValidationSubjects, scored), f.Subjects) {
		f.ValidatedRuns = append(f.ValidatedRuns, ref.Name)
		f.found = true
	}
	return nil
}

// scoredSubjects returns those on any side of any fold of a fine-tuned run.
func scoredSubjects(ctx context.Context, lk *lake.Lake, run string) ([]string, error) {
	folder, err := inner.Of(lk).Folder(lake.Run, run)
	if err != nil {
		return nil, err
	}
	var result struct {
		Folds []struct {
			Train []string `json:"train_subjects"`
			Val   []string `json:"val_subjects"`
			Test  []string `json:"test_subjects"`
		}
	}
	if err := folder.GetJSON(ctx, runfile.ResultFile, &result); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var subjects []string
	for _, fold := range result.Folds {
		subjects = slices.Concat(subjects, fold.Train, fold.Val, fold.Test)
	}
	return subjects, nil
}

// searchViews lists the views with rows that are partly theirs, or may be theirs.
func (f *Forgetting) searchViews(ctx context.Context, lk *lake.Lake) error {
	names, err := lk.Names(ctx, lake.View)
	if err != nil {
		return err
	}
	for _, name := range names {
		view, err := featurestore.Open(ctx, lk, name)
		if err != nil {
			return err
		}
		if mention.KindOf(view.Key()) == "" && f.wentInto(ctx, lk, view) {
			f.Shares = append(f.Shares, name)
		}
		if len(f.who.ambiguous) == 0 {
			continue
		}
		snapshot, err := inner.Of(lk).Pinned(ctx, view.Pin())
		if err != nil {
			return err
		}
		rows, err := viewUpkeep(snapshot).Count(ctx, func(id string) bool { return f.who.ambiguous[id] })
		if err != nil {
			return err
		}
		if rows > 0 {
			f.Ambiguous = append(f.Ambiguous, name)
		}
	}
	return ctx.Err()
}

// wentInto reports whether a view was made from rows that included theirs, or that can no longer tell.
func (f *Forgetting) wentInto(ctx context.Context, lk *lake.Lake, view *featurestore.View) bool {
	for ancestor := range view.Ancestors(ctx, lk) {
		if ancestor.Kind == lake.Dataset && ancestor.Depth > 1 {
			continue // the view in between says which of its windows counted
		}
		held := func(t Trace) bool {
			return t.Kind == ancestor.Kind && t.Name == ancestor.Name && slices.Contains(t.Versions, ancestor.Version)
		}
		if ancestor.Err != nil || slices.ContainsFunc(f.Tables, held) {
			return true
		}
	}
	return false
}
