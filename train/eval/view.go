package eval

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/lake"
)

// ViewOptions configure ProbeView. The zero value predicts the column label from the embedding.
type ViewOptions struct {
	Probe
	FoldOptions
	ScoreOptions
	Where     string   // a filter on the view's columns
	Columns   []string // the features; by default the embedding, or else all numeric ones
	Label     string   // the column with the labels, in the view or in LabelFile; empty means label
	Target    string   // a numeric column, such as age, to predict in place of labels
	LabelFile string   // a table, or EDF+ annotations, with labels by window, interval, recording or subject
	MaxRows   int      // if above 0, probe a fixed sample of a larger view
	Rough     bool     // draw it as [featurestore.VectorOptions] describes, at a cost that does not grow with the view
	Progress  func(done, total int64)

	// Save names a run that keeps the probe as a [Classifier], fitted on all labelled rows, or with a
	// stored split on its training rows. It serves a handful of labels too: see [Result.HeldOut]. If
	// LabelFile has only one class, a sample of the other rows makes a second one, named other.
	Save    string
	Replace bool // lets Save replace a classifier
}

func (o ViewOptions) labels() LabelOptions {
	return LabelOptions{Label: o.Label, Target: o.Target, LabelFile: o.LabelFile}
}

// ProbeView measures how well a view's features predict its labels. Rows without one are left out.
func ProbeView(ctx context.Context, lk *lake.Lake, name string, opts ViewOptions) (*Result, error) {
	if err := cmp.Or(opts.Probe.Check(), opts.labels().validate(), checkSaveName(ctx, lk, opts)); err != nil {
		return nil, err
	}
	p := &probing{ViewOptions: opts, lake: lk}
	var err error
	if p.view, err = featurestore.Open(ctx, lk, name); err != nil {
		return nil, err
	}
	if p.origin, err = traceView(ctx, lk, p.view); err != nil {
		return nil, err
	}
	result, err := p.run(ctx)
	if err != nil {
		return nil, fmt.Errorf("probing %s: %w", p.view.Name(), err)
	}
	return result, nil
}

// probing is one call of ProbeView.
type probing struct {
	ViewOptions
	lake   *lake.Lake
	view   *featurestore.View
	origin *Origin

	background string // the class that unlabelled rows were given, if they were
	task       *Task
	features   [][]float32 // of each of the task's rows
}

func (p *probing) run(ctx context.Context) (result *Result, err error) {
	if err := p.readTask(ctx); err != nil {
		return nil, err
	}
	if p.Probe, err = p.forTask(p.task); err != nil {
		return nil, err
	}
	if err := cmp.Or(p.task.Check(p.ScoreOptions), checkFeatures(p.task, p.features)); err != nil {
		return nil, err
	}
	folds, err := p.task.Folds(p.FoldOptions, p.origin.OfficialSplit)
	final := Fold{Train: p.task.allRows()}
	switch {
	case err != nil && p.Save != "" && p.FoldOptions == FoldOptions{}:
		result, err = p.testOnFewLabels(ctx)
	case err == nil:
		if p.bySplit(p.origin.OfficialSplit) {
			final = folds[0]
		}
		result, err = p.test(ctx, p.task, folds)
	}
	if err != nil {
		return nil, err
	}
	result.Name = p.view.Name()
	result.Protocol = p.Classifier
	result.Target = p.Target
	p.origin.Describe(result)
	if p.Save == "" {
		return result, nil
	}
	return result, p.save(ctx, final, result)
}

func (p *probing) test(ctx context.Context, task *Task, folds []Fold) (*Result, error) {
	predictions, choices, err := p.Predict(ctx, task, p.features, folds, p.Progress)
	if err != nil {
		return nil, err
	}
	result, err := task.Score(folds, []Predictions{predictions}, p.ScoreOptions)
	if err != nil {
		return nil, err
	}
	for i, choice := range choices {
		result.Folds[i].Chosen = []Choice{choice}
	}
	return result, nil
}

// testOnFewLabels is for labels of too few subjects to hold any out. It holds out single rows, if
// there are enough of those.
func (p *probing) testOnFewLabels(ctx context.Context) (*Result, error) {
	if len(p.Settings) > 1 {
		return nil, fault.Errorf(fault.BadInput, "too few subjects have labels to choose among several settings; give one")
	}
	byRow := *p.task
	byRow.Rows = slices.Clone(byRow.Rows)
	for i, row := range byRow.Rows {
		byRow.Rows[i] = Row{Key: row.Key, Subject: row.Key, Label: row.Label}
	}
	folds, err := byRow.Folds(FoldOptions{}, false)
	if err != nil {
		p.origin.warn("there are too few labels to test the classifier; give each class at least two")
		return &Result{
			Scores: undefinedScores(0), Classes: p.task.Classes, Seeds: 1, HeldOut: "nothing",
			ROC: []Curve{}, Folds: []FoldResult{}, PerSubject: []SubjectResult{}, Warnings: []string{},
		}, nil
	}
	result, err := p.test(ctx, &byRow, folds)
	if err != nil {
		return nil, err
	}
	p.origin.warn("too few subjects have labels to hold any out, so single rows were, and the score says little " +
		"about other people; label each class in at least two subjects")
	result.HeldOut = "rows"
	result.Subjects = 0
	result.PerSubject = []SubjectResult{}
	for i := range result.Folds {
		fold := &result.Folds[i]
		fold.TrainSubjects = []string{}
		fold.TestSubjects = []string{}
	}
	return result, nil
}

func pick[T any](items []T, indexes []int) []T {
	picked := make([]T, len(indexes))
	for at, i := range indexes {
		picked[at] = items[i]
	}
	return picked
}
