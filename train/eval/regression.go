package eval

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/lake/identity"
)

// NewRegression is [NewTask] for labels that are numbers, such as ages. Each of its predictions is
// one number, where a classification's has a probability for each class.
func NewRegression(rows []Row) (*Task, error) {
	if err := checkRows(rows); err != nil {
		return nil, err
	}
	t := &Task{Rows: rows, Classes: []string{}, Values: make([]float64, len(rows))}
	for i, row := range rows {
		var isNumber bool
		if t.Values[i], isNumber = parseNumber(row.Label); !isNumber {
			return nil, fault.Errorf(fault.BadInput, "row %s has the target %q, which is no number; %s takes a column of classes",
				row.Key, row.Label, fault.Option("label"))
		}
	}
	if !t.varies(t.allRows()) {
		return nil, fault.Errorf(fault.BadInput, "every row has the target %g; select rows that differ in it", t.Values[0])
	}
	return t, nil
}

// parseNumber takes a decimal comma too, unless it may be one between thousands.
func parseNumber(text string) (float64, bool) {
	if whole, decimals, found := strings.Cut(text, ","); found && (len(decimals) != 3 || whole == "0") {
		text = whole + "." + decimals
	}
	value, err := strconv.ParseFloat(text, 64)
	return value, err == nil && math.Abs(value) < 1e100
}

func (t *Task) isNumeric() bool { return t.Values != nil }

// varies reports whether the rows have at least two labels, without which nothing can be learnt.
func (t *Task) varies(rows []int) bool {
	return slices.ContainsFunc(rows, func(i int) bool { return t.number(i) != t.number(rows[0]) })
}

// number returns a row's value, or the number of its class.
func (t *Task) number(row int) float64 {
	if t.isNumeric() {
		return t.Values[row]
	}
	return float64(t.Targets[row])
}

// Errors holds one value per metric of a numeric target, each defined as in scikit-learn.
type Errors[T any] struct {
	MAE  T `json:"mae"`  // the mean absolute error, in the target's unit
	RMSE T `json:"rmse"` // the root of the mean squared error
	R2   T `json:"r2"`   // the share of the variance that is explained; undefined if there is none
}

// values is not named List, which would hide that of the Metrics beside which Errors are embedded.
func (e Errors[T]) values() []T { return []T{e.MAE, e.RMSE, e.R2} }

func errorsOf[T any](v []T) Errors[T] { return Errors[T]{v[0], v[1], v[2]} }

// RegressionScores are the scores of a numeric target.
type RegressionScores struct {
	Errors[Number]
	ErrorIntervals      Errors[Interval] `json:"error_intervals"`       // 95%, from resampling subjects
	ErrorSeedDeviations Errors[Number]   `json:"error_seed_deviations"` // undefined with one seed
	// BaselineMAE is that of always predicting the mean of a fold's training rows.
	BaselineMAE Number `json:"baseline_mae"`
}

// residuals are one seed's predictions beside the truth.
type residuals struct {
	subjects         []int
	truth, predicted []float64
}

func (r residuals) measure(subjectWeights []float64) []float64 {
	weights := pick(subjectWeights, r.subjects)
	mean := stat.Mean(r.truth, weights)
	var absolute, squared, spread float64
	for i, weight := range weights {
		miss := r.predicted[i] - r.truth[i]
		absolute += weight * math.Abs(miss)
		squared += weight * miss * miss
		spread += weight * (r.truth[i] - mean) * (r.truth[i] - mean)
	}
	total := floats.Sum(weights)
	if spread <= 1e-24*total*mean*mean { // only the rounding of the mean
		spread = math.NaN()
	}
	return []float64{absolute / total, math.Sqrt(squared / total), 1 - squared/spread}
}

// residualsOf makes one prediction of each group of rows: their mean.
func (s *scorer) residualsOf(groups [][]int, seeds ...Predictions) []residuals {
	each := make([]residuals, len(seeds))
	for seed, p := range seeds {
		r := &each[seed]
		for _, rows := range groups {
			var sum float64
			for _, i := range rows {
				sum += p[i][0]
			}
			r.subjects = append(r.subjects, s.subjectOf(rows[0]))
			r.truth = append(r.truth, s.Values[rows[0]])
			r.predicted = append(r.predicted, sum/float64(len(rows)))
		}
	}
	return each
}

// measureErrors is [Task.Measure] for a numeric target.
func (t *Task) measureErrors(rows []int, seeds []Predictions) Errors[Number] {
	s := t.newScorer(rows, seeds, ScoreOptions{})
	return errorsOf(meansOf(s.residualsOf(singly(rows), seeds...), len(s.subjects)))
}

func singly(rows []int) [][]int { return slices.Collect(slices.Chunk(rows, 1)) }

func (s *scorer) summariseErrors(groups [][]int, baseline Predictions) Scores {
	e := bootstrap(s.residualsOf(groups, s.seeds...), len(s.subjects))
	scores := undefinedScores(len(groups))
	scores.RegressionScores = &RegressionScores{
		Errors: errorsOf(e.means), ErrorIntervals: errorsOf(e.intervals), ErrorSeedDeviations: errorsOf(e.deviations),
		BaselineMAE: meansOf(s.residualsOf(groups, baseline), len(s.subjects))[0],
	}
	return scores
}

// undefinedScores are those of rows that were not classified.
func undefinedScores(rows int) Scores {
	undefined := Number(math.NaN())
	metrics := metricsOf(slices.Repeat([]Number{undefined}, len(MetricTitles())))
	intervals := metricsOf(slices.Repeat([]Interval{{undefined, undefined}}, len(MetricTitles())))
	return Scores{Metrics: metrics, Intervals: intervals, SeedDeviations: metrics, Rows: rows, Confusion: [][]int{}}
}

// scoreRegression is [Task.Score] for a numeric target.
func (s *scorer) scoreRegression(folds []Fold) *Result {
	r := &Result{Classes: s.Classes, Subjects: len(s.subjects), Seeds: len(s.seeds), ROC: []Curve{}, Warnings: []string{}}
	baseline := make(Predictions, len(s.Rows))
	for _, fold := range folds {
		mean := []float64{stat.Mean(pick(s.Values, fold.Train), nil)}
		for _, i := range fold.Test {
			baseline[i] = mean
		}
		result := s.describeFold(fold, undefinedScores(0).Metrics)
		result.Errors = new(s.measureErrors(fold.Test, s.seeds))
		r.Folds = append(r.Folds, result)
	}
	r.Scores = s.summariseErrors(singly(s.rows), baseline)
	if s.labelsWholeRecordings() {
		r.PerRecording = new(s.summariseErrors(s.recordings, baseline))
	}
	for _, rows := range groupBy(s.rows, func(i int) string { return s.Rows[i].Subject }) {
		r.PerSubject = append(r.PerSubject, SubjectResult{
			SubjectID: s.Rows[rows[0]].Subject, BalancedAccuracy: Number(math.NaN()), Rows: []int{}, Correct: []int{},
			MAE: new(s.measureErrors(rows, s.seeds).MAE),
		})
	}
	r.noteLeakage(identity.Exposure{}, nil)
	return r
}
