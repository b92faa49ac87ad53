package eval

import (
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/eeglake/eeglake/internal/text/wording"
)

// leastRowsOfAFold is how many rows a fold needs for one answer to all of them to be no chance.
const leastRowsOfAFold = 20

// noteConstantAnswers warns of a classifier that gives every row the same class. Its AUROC may
// still look good.
func (t *Task) noteConstantAnswers(r *Result, folds []Fold, seeds []Predictions) {
	const advice = "label more rows or, in fine-tuning, try more training, another rate, or weights for the classes"
	var tested []int
	var constant []string
	for _, fold := range folds {
		tested = append(tested, fold.Test...)
		if _, ok := t.constantAnswer(fold.Test, seeds); ok && len(fold.Test) >= leastRowsOfAFold {
			constant = append(constant, strconv.Itoa(fold.Number))
		}
	}
	if class, ok := t.constantAnswer(tested, seeds); ok {
		r.warnf("all %d test rows were predicted to be %q; %s", len(tested), class, advice)
	} else if len(constant) > 0 {
		r.warnf("in fold %s, all test rows were predicted to be of one class; %s", wording.Abridge(constant, 3), advice)
	}
}

// constantAnswer returns the class that some seed predicts for all rows, if they are not all of one class.
func (t *Task) constantAnswer(rows []int, seeds []Predictions) (string, bool) {
	if !t.varies(rows) {
		return "", false
	}
	for _, p := range seeds {
		first := floats.MaxIdx(p[rows[0]])
		if !slices.ContainsFunc(rows, func(row int) bool { return floats.MaxIdx(p[row]) != first }) {
			return t.Classes[first], true
		}
	}
	return "", false
}
