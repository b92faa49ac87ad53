package train

import (
	"cmp"
	"context"
	"errors"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/train/eval"
)

// paperFold divides the rows as the protocol's filters say.
func (f *finetuning) paperFold(ctx context.Context) ([]eval.Fold, error) {
	filters := f.classifier.Split
	fold := eval.Fold{Number: 1}
	sideOf := map[string]*[]int{} // by subject
	for _, side := range []struct {
		filter string
		rows   *[]int
	}{{filters.Test, &fold.Test}, {filters.Val, &fold.Val}, {cmp.Or(filters.Train, `window_id != ""`), &fold.Train}} {
		if side.filter == "" {
			continue
		}
		for w, err := range f.dataset.Scan(ctx, side.filter) {
			if err != nil {
				return nil, err
			}
			row, labelled := f.rowOf[w.WindowID]
			// A subject stays on the first side that has one of its windows.
			if labelled && cmp.Or(sideOf[w.SubjectID], side.rows) == side.rows {
				sideOf[w.SubjectID] = side.rows
				*side.rows = append(*side.rows, row)
			}
		}
	}
	if len(fold.Train) == 0 || len(fold.Test) == 0 {
		return nil, fault.Errorf(fault.NotFound,
			"the split has %d labelled windows to train on, and %d that pass its test filter, %s; "+
				"ingest the whole corpus, or cross-validate with %s",
			len(fold.Train), len(fold.Test), filters.Test, fault.Option("folds"))
	}
	return []eval.Fold{fold}, nil
}

// makeFolds follows the options or, where they say nothing, the protocol's split.
func (f *finetuning) makeFolds(ctx context.Context) (err error) {
	switch split := f.classifier.Split; {
	case split.Test == "" && split.Train+split.Val != "":
		err = invalid(errors.New("split.train and split.val need a split.test"))
	case split.Test == "" || f.Folds != 0 || f.UseSplit:
		f.folds, err = f.task.Folds(f.FoldOptions, f.origin.OfficialSplit)
	case f.Fold < 0 || f.Fold > 1:
		err = fault.Errorf(fault.NotFound, "there is no fold %d, since the split makes one; pass %s too", f.Fold, fault.Option("folds"))
	default:
		f.folds, err = f.paperFold(ctx)
	}
	if err != nil || !f.classifier.PerEvent {
		return err
	}
	counts, err := f.eventsOfRows(ctx)
	if err != nil {
		return err
	}
	for i := range f.folds {
		for _, rows := range []*[]int{&f.folds[i].Train, &f.folds[i].Val, &f.folds[i].Test} {
			*rows = repeatRows(*rows, counts)
		}
	}
	return nil
}
