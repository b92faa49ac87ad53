package eval

import (
	"fmt"
	"slices"
)

// A Result is the outcome of a probe or of fine-tuning. Its own scores pool the test rows of all
// folds, and are means over the seeds.
type Result struct {
	Name     string `json:"name"`     // the view or run
	Dataset  string `json:"dataset"`  // empty for an imported view
	Model    string `json:"model"`    // the encoder, or the kind of features
	Method   string `json:"method"`   // how the encoder was pretrained
	Protocol string `json:"protocol"` // the classifier or the way of fine-tuning

	Scores
	Classes  []string `json:"classes"`
	Target   string   `json:"target,omitempty"`   // the numeric column, if it was no classification
	Positive string   `json:"positive,omitempty"` // the class that AUPRC is about, where there are two
	Subjects int      `json:"subjects"`           // that were tested
	// HeldOut is "rows" or "nothing" if a saved classifier had labels of too few subjects to hold any out.
	HeldOut string `json:"held_out,omitempty"`
	Saved   string `json:"saved,omitempty"` // the run that keeps the classifier
	Seeds   int    `json:"seeds"`

	PerRecording *Scores         `json:"per_recording"` // nil unless each recording has one label
	Events       *EventScores    `json:"events"`        // nil unless a class is an event
	ROC          []Curve         `json:"roc"`           // of the first seed
	Folds        []FoldResult    `json:"folds"`
	PerSubject   []SubjectResult `json:"per_subject"`
	Leakage      Leakage         `json:"leakage"`
	Warnings     []string        `json:"warnings"`
}

// Scores are the metrics of some rows.
type Scores struct {
	Metrics[Number]
	Intervals      Metrics[Interval] `json:"intervals"`       // 95%, from resampling subjects
	SeedDeviations Metrics[Number]   `json:"seed_deviations"` // undefined with one seed
	Rows           int               `json:"rows"`
	Confusion      [][]int           `json:"confusion"` // true class by predicted class, summed over seeds

	// RegressionScores is nil unless the target is numeric. The metrics of classes are then undefined.
	*RegressionScores
}

// A FoldResult tells who was on which side of a fold, and how its test rows scored.
type FoldResult struct {
	Fold int `json:"fold"`
	Metrics[Number]
	*Errors[Number]          // nil unless the target is numeric
	TrainSubjects   []string `json:"train_subjects"`
	ValSubjects     []string `json:"val_subjects"`
	TestSubjects    []string `json:"test_subjects"`
	// Chosen holds, for each seed, what was chosen on the validation subjects.
	Chosen []Choice `json:"chosen,omitempty"`
}

// A SubjectResult tells how one test subject scored. Its counts let results be pooled, or compared
// in pairs.
type SubjectResult struct {
	SubjectID        string  `json:"subject_id"`
	BalancedAccuracy Number  `json:"balanced_accuracy"`
	Rows             []int   `json:"rows"`          // by true class, summed over seeds
	Correct          []int   `json:"correct"`       // of those
	MAE              *Number `json:"mae,omitempty"` // of a numeric target
}

// A Choice is the setting, such as an epoch, that did best on validation subjects.
type Choice struct {
	Setting             string  `json:"setting"`
	Value               float64 `json:"value"`
	ValBalancedAccuracy Number  `json:"val_balanced_accuracy"`
	ValMAE              Number  `json:"val_mae,omitempty"` // of a numeric target
}

// Leakage lists the test subjects whose signals were seen before the evaluation.
type Leakage struct {
	Pretraining []string `json:"pretraining"`         // the encoder was trained or selected on them
	Scaler      []string `json:"scaler"`              // they were in the corpus scaler's sample
	Whitening   []string `json:"whitening,omitempty"` // the features' whitening was fitted on them
}

// TestSubjects returns the tested subjects in order.
func (r *Result) TestSubjects() []string {
	var subjects []string
	for _, fold := range r.Folds {
		subjects = append(subjects, fold.TestSubjects...)
	}
	slices.Sort(subjects)
	return subjects
}

func (r *Result) warnf(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

// A Figure is one metric of some rows.
type Figure struct {
	Title                string
	Value, SeedDeviation Number
	Interval             Interval
}

// Figures returns the metrics that apply, for a table: those of classes, or those of a numeric target.
func (s Scores) Figures() []Figure {
	if s.RegressionScores != nil {
		return figuresOf([]string{"MAE", "RMSE", "R²"}, s.values(), s.ErrorSeedDeviations.values(), s.ErrorIntervals.values())
	}
	return figuresOf(MetricTitles(), s.List(), s.SeedDeviations.List(), s.Intervals.List())
}

func figuresOf(titles []string, values, deviations []Number, intervals []Interval) []Figure {
	figures := make([]Figure, len(titles))
	for i, title := range titles {
		figures[i] = Figure{title, values[i], deviations[i], intervals[i]}
	}
	return figures
}
