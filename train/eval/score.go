package eval

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake/identity"
)

// Predictions hold each row's class probabilities or its one number, and nil for a row that was not tested.
type Predictions [][]float64

// ScoreOptions say which classes matter. The zero value knows the corpora's labels.
type ScoreOptions struct {
	// Positive is the class, of two, that AUPRC is about. By default it is abnormal, target or a
	// seizure, and else the last in the alphabet.
	Positive string
	// Events are the classes to score as whole events; by default the seizures.
	Events []string
}

// Check reports a class in the options that the task lacks.
func (t *Task) Check(opts ScoreOptions) error {
	for _, class := range append([]string{opts.Positive}, opts.Events...) {
		if class != "" && t.isNumeric() {
			return fault.Errorf(fault.Invalid, "a numeric target has no class %q", class)
		}
		if class != "" && !slices.Contains(t.Classes, class) {
			return wording.Unknown("class", class, t.Classes)
		}
	}
	return nil
}

// Score measures the predictions of one or more seeds on the folds' test rows.
func (t *Task) Score(folds []Fold, seeds []Predictions, opts ScoreOptions) (*Result, error) {
	if err := t.Check(opts); err != nil {
		return nil, err
	}
	var tested []int
	for _, fold := range folds {
		tested = append(tested, fold.Test...)
	}
	if err := t.checkPredictions(tested, seeds); err != nil {
		return nil, err
	}
	s := t.newScorer(tested, seeds, opts)
	if t.isNumeric() {
		return s.scoreRegression(folds), nil
	}
	r := &Result{
		Scores: s.summarise(s.byRow), PerRecording: s.scoreRecordings(), Events: s.scoreEvents(t.eventClasses(opts)),
		PerSubject: s.scoreSubjects(), ROC: s.curves(),
		Classes: t.Classes, Subjects: len(s.subjects), Seeds: len(seeds), Warnings: []string{},
	}
	if len(t.Classes) == 2 {
		r.Positive = t.Classes[s.positive]
	}
	for _, fold := range folds {
		r.Folds = append(r.Folds, t.describeFold(fold, t.Measure(fold.Test, seeds, opts)))
		trained := t.ClassCounts(fold.Train)
		for class, n := range t.ClassCounts(fold.Test) {
			if n > 0 && trained[class] == 0 {
				r.warnf("fold %d tests the class %q, which none of its training subjects has", fold.Number, t.Classes[class])
			}
		}
	}
	for class, n := range t.ClassCounts(tested) {
		if n == 0 {
			r.warnf("no test subject has the class %q, so the metrics leave it out", t.Classes[class])
		}
	}
	if classes := t.eventClasses(opts); len(classes) > 0 && r.Events == nil {
		r.warnf("%s cannot be scored as whole events, because the rows are not windows of a known length",
			wording.Abridge(classes, 3))
	}
	t.noteConstantAnswers(r, folds, seeds)
	r.noteLeakage(identity.Exposure{}, nil)
	return r, nil
}

func (t *Task) describeFold(fold Fold, metrics Metrics[Number]) FoldResult {
	return FoldResult{
		Fold: fold.Number, Metrics: metrics,
		TrainSubjects: t.Subjects(fold.Train), ValSubjects: t.Subjects(fold.Val), TestSubjects: t.Subjects(fold.Test),
	}
}

func (t *Task) checkPredictions(rows []int, seeds []Predictions) error {
	if len(rows) == 0 || len(seeds) == 0 {
		return fmt.Errorf("nothing to score: %d test rows and %d seeds", len(rows), len(seeds))
	}
	for _, p := range seeds {
		for _, i := range rows {
			if i >= len(p) || len(p[i]) != max(1, len(t.Classes)) || floats.HasNaN(p[i]) {
				return fmt.Errorf("row %s has no valid prediction; if training diverged, lower its rate", t.Rows[i].Key)
			}
		}
	}
	return nil
}

// Measure returns the metrics of the given rows, as means over the seeds and without intervals.
func (t *Task) Measure(rows []int, seeds []Predictions, opts ScoreOptions) Metrics[Number] {
	s := t.newScorer(rows, seeds, opts)
	return metricsOf(meansOf(s.tallies(s.byRow), len(s.subjects)))
}

// Merit is what a setting or an epoch is chosen by, and greater is better: the balanced accuracy, or
// the mean absolute error, negated.
func (t *Task) Merit(rows []int, p Predictions) float64 {
	if t.isNumeric() {
		return -float64(t.measureErrors(rows, []Predictions{p}).MAE)
	}
	return float64(t.Measure(rows, []Predictions{p}, ScoreOptions{}).BalancedAccuracy)
}

// Choice records that a setting's value was chosen for its [Task.Merit].
func (t *Task) Choice(setting string, value, merit float64) Choice {
	if t.isNumeric() {
		return Choice{Setting: setting, Value: value, ValBalancedAccuracy: Number(math.NaN()), ValMAE: Number(-merit)}
	}
	return Choice{Setting: setting, Value: value, ValBalancedAccuracy: Number(merit)}
}

// otherClass is that of counter-examples, as the explorer labels them, and so is never the one sought.
const otherClass = "other"

func (t *Task) positiveClass(opts ScoreOptions) int {
	for _, name := range append([]string{opts.Positive, "abnormal", "target"}, seizureLabels...) {
		if class := slices.Index(t.Classes, name); class >= 0 {
			return class
		}
	}
	last := len(t.Classes) - 1
	if last > 0 && t.Classes[last] == otherClass {
		return last - 1
	}
	return last
}

func (t *Task) eventClasses(opts ScoreOptions) []string {
	if len(opts.Events) > 0 {
		return opts.Events
	}
	return slices.DeleteFunc(slices.Clone(t.Classes), func(c string) bool { return !slices.Contains(seizureLabels, c) })
}

// A scorer holds the rows under test, grouped by subject and by recording.
type scorer struct {
	*Task
	rows       []int
	seeds      []Predictions
	positive   int
	subjects   []string
	recordings [][]int
}

func (t *Task) newScorer(rows []int, seeds []Predictions, opts ScoreOptions) *scorer {
	return &scorer{
		Task: t, rows: rows, seeds: seeds, positive: t.positiveClass(opts), subjects: t.Subjects(rows),
		recordings: groupBy(rows, func(i int) string { return t.Rows[i].Recording }),
	}
}

func (s *scorer) subjectOf(row int) int {
	subject, _ := slices.BinarySearch(s.subjects, s.Rows[row].Subject)
	return subject
}

func (s *scorer) byRow(p Predictions) []outcome {
	outcomes := make([]outcome, len(s.rows))
	for at, i := range s.rows {
		outcomes[at] = outcome{s.subjectOf(i), s.Targets[i], p[i]}
	}
	return outcomes
}

// byRecording averages the probabilities of each recording's windows.
func (s *scorer) byRecording(p Predictions) []outcome {
	outcomes := make([]outcome, len(s.recordings))
	for at, rows := range s.recordings {
		mean := make([]float64, len(s.Classes))
		for _, i := range rows {
			floats.Add(mean, p[i])
		}
		for class := range mean {
			mean[class] /= float64(len(rows))
		}
		outcomes[at] = outcome{s.subjectOf(rows[0]), s.Targets[rows[0]], mean}
	}
	return outcomes
}

func (s *scorer) labelsWholeRecordings() bool {
	return !slices.ContainsFunc(s.recordings, func(rows []int) bool { return s.Rows[rows[0]].Recording == "" || s.varies(rows) })
}

func (s *scorer) scoreRecordings() *Scores {
	if !s.labelsWholeRecordings() {
		return nil
	}
	return new(s.summarise(s.byRecording))
}

func (s *scorer) scoreSubjects() []SubjectResult {
	rows := newMatrix[int](len(s.subjects), len(s.Classes))
	correct := newMatrix[int](len(s.subjects), len(s.Classes))
	for _, p := range s.seeds {
		for _, o := range s.byRow(p) {
			rows[o.subject][o.target]++
			if floats.MaxIdx(o.probabilities) == o.target {
				correct[o.subject][o.target]++
			}
		}
	}
	results := make([]SubjectResult, len(s.subjects))
	for i, subject := range s.subjects {
		recalls := make([]float64, len(s.Classes))
		for class := range recalls {
			recalls[class] = float64(correct[i][class]) / float64(rows[i][class])
		}
		results[i] = SubjectResult{
			SubjectID: subject, BalancedAccuracy: Number(meanDefined(recalls)), Rows: rows[i], Correct: correct[i],
		}
	}
	return results
}

func (s *scorer) tallies(outcomes func(Predictions) []outcome) []*tally {
	tallies := make([]*tally, len(s.seeds))
	for seed, p := range s.seeds {
		tallies[seed] = newTally(outcomes(p), len(s.Classes), s.positive)
	}
	return tallies
}

func (s *scorer) summarise(outcomes func(Predictions) []outcome) Scores {
	tallies := s.tallies(outcomes)
	e := bootstrap(tallies, len(s.subjects))
	confusion := newMatrix[int](len(s.Classes), len(s.Classes))
	for _, t := range tallies {
		for i, o := range t.outcomes {
			confusion[o.target][t.predicted[i]]++
		}
	}
	return Scores{
		Metrics: metricsOf(e.means), Intervals: metricsOf(e.intervals), SeedDeviations: metricsOf(e.deviations),
		Rows: len(tallies[0].outcomes), Confusion: confusion,
	}
}
