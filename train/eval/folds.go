package eval

import (
	"cmp"
	"math"
	"slices"

	"github.com/eeglake/eeglake/internal/fault"
)

// A Fold divides a task's rows by subject. Val is empty until [Task.WithValidation] fills it,
// unless the corpus has validation subjects of its own.
type Fold struct {
	Number           int   // from 1
	Train, Val, Test []int // indexes into the task's rows
}

// FoldOptions choose how a task is divided. The zero value takes the official split where there
// is one, and else five folds, or one per subject if there are fewer.
type FoldOptions struct {
	Folds    int  // cross-validate over this many groups of subjects
	Fold     int  // run only this fold, counted from 1; 0 runs all
	UseSplit bool // train and test by the split column, official or not
}

const (
	defaultFolds    = 5
	validationParts = 5 // one in this many training subjects validates
)

// Folds divides the task. official tells whether its split column is the corpus's own.
func (t *Task) Folds(opts FoldOptions, official bool) ([]Fold, error) {
	if opts.UseSplit && opts.Folds != 0 {
		return nil, fault.Errorf(fault.BadInput, "choose either folds or the stored split")
	}
	var folds []Fold
	var err error
	if opts.bySplit(official) {
		folds, err = t.storedSplit()
	} else {
		folds, err = t.crossValidation(opts.Folds)
	}
	if err != nil {
		return nil, err
	}
	if opts.Fold < 0 || opts.Fold > len(folds) {
		return nil, fault.Errorf(fault.BadInput, "there is no fold %d; choose from 1 to %d", opts.Fold, len(folds))
	}
	if opts.Fold > 0 {
		folds = folds[opts.Fold-1 : opts.Fold]
	}
	for _, fold := range folds {
		if t.isNumeric() && !t.varies(fold.Train) {
			return nil, fault.Errorf(fault.BadInput, "the training subjects of fold %d all have the target %g; add subjects",
				fold.Number, t.Values[fold.Train[0]])
		}
		if !t.varies(fold.Train) {
			return nil, fault.Errorf(fault.BadInput, "the training subjects of fold %d have only one class, %q; "+
				"each class needs at least two subjects", fold.Number, t.Rows[fold.Train[0]].Label)
		}
	}
	return folds, nil
}

func (o FoldOptions) bySplit(official bool) bool { return o.UseSplit || official && o.Folds == 0 }

func (t *Task) storedSplit() ([]Fold, error) {
	fold := Fold{Number: 1}
	sides := map[string]*[]int{"train": &fold.Train, "val": &fold.Val, "test": &fold.Test}
	splitOf := map[string]string{}
	for i, row := range t.Rows {
		side := sides[row.Split]
		if side == nil {
			return nil, fault.Errorf(fault.BadInput, "row %s has the split %q, not train, val or test; use %s",
				row.Key, row.Split, fault.Option("folds"))
		}
		if other, ok := splitOf[row.Subject]; ok && other != row.Split {
			return nil, fault.Errorf(fault.BadInput, "subject %s is in both %s and %s; leave it out with %s, or use %s",
				row.Subject, other, row.Split, fault.Option("where"), fault.Option("folds"))
		}
		splitOf[row.Subject] = row.Split
		*side = append(*side, i)
	}
	if len(fold.Train) == 0 || len(fold.Test) == 0 {
		return nil, fault.Errorf(fault.BadInput, "the split has %d labelled rows in train and %d in test; use %s",
			len(fold.Train), len(fold.Test), fault.Option("folds"))
	}
	return []Fold{fold}, nil
}

func (t *Task) crossValidation(k int) ([]Fold, error) {
	rows := t.allRows()
	subjects := len(t.Subjects(rows))
	k = cmp.Or(k, max(2, min(defaultFolds, subjects)))
	switch {
	case k < 2:
		return nil, fault.Errorf(fault.BadInput, "cross-validation needs at least 2 folds, not %d", k)
	case subjects == 1:
		return nil, fault.Errorf(fault.BadInput,
			"all rows are of one subject, %s, and %d folds need %[2]d subjects; add more subjects",
			t.Rows[0].Subject, k)
	case subjects < k:
		return nil, fault.Errorf(fault.BadInput, "there are fewer subjects (%d) than folds (%d); use %s %[1]d",
			subjects, k, fault.Option("folds"))
	}
	folds := make([]Fold, k)
	places := t.deal(rows)
	for i := range folds {
		folds[i].Number = i + 1
		folds[i].Test, folds[i].Train = t.partition(rows, func(subject string) bool { return places[subject]%k == i })
	}
	return folds, nil
}

// deal gives each subject its place in a queue, from which they go to the folds in turn. The
// queue is in order of id, so that anyone can rebuild it; but subjects with a single label stand in
// the order of those, so that a class or an age which belongs to whole subjects is spread evenly.
func (t *Task) deal(rows []int) map[string]int {
	mixed := math.Inf(-1)
	label := map[string]float64{}
	for _, i := range rows {
		if seen, ok := label[t.Rows[i].Subject]; ok && seen != t.number(i) {
			label[t.Rows[i].Subject] = mixed
		} else {
			label[t.Rows[i].Subject] = t.number(i)
		}
	}
	queue := t.Subjects(rows)
	slices.SortStableFunc(queue, func(a, b string) int { return cmp.Compare(label[a], label[b]) })
	places := make(map[string]int, len(queue))
	for place, subject := range queue {
		places[subject] = place
	}
	return places
}

// WithValidation returns the fold with a fifth of its training subjects moved to Val, unless it
// has validation rows already.
func (t *Task) WithValidation(fold Fold) (Fold, error) {
	places := t.deal(fold.Train)
	if len(fold.Val) == 0 {
		parts := min(validationParts, len(places))
		fold.Val, fold.Train = t.partition(fold.Train, func(subject string) bool { return places[subject]%parts == parts-1 })
	}
	if !t.varies(fold.Train) {
		return fold, fault.Errorf(fault.BadInput, "fold %d has too few training subjects (%d) to spare some for validation; "+
			"add subjects or folds", fold.Number, len(places))
	}
	return fold, nil
}

// WithFewerSubjects returns the fold with at most n training subjects, spread evenly over the
// ids and the classes.
func (t *Task) WithFewerSubjects(fold Fold, n int) (Fold, error) {
	places := t.deal(fold.Train)
	fold.Train, _ = t.partition(fold.Train, func(subject string) bool { return places[subject]*n%len(places) < n })
	if !t.varies(fold.Train) {
		return fold, fault.Errorf(fault.BadInput, "%d training subjects leave fold %d with one class; take more", n, fold.Number)
	}
	return fold, nil
}

func (t *Task) partition(rows []int, chosen func(subject string) bool) (in, out []int) {
	for _, i := range rows {
		if chosen(t.Rows[i].Subject) {
			in = append(in, i)
		} else {
			out = append(out, i)
		}
	}
	return in, out
}
