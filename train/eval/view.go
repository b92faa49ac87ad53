package eval

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/featurestore"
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
	LabelFile string   // a CSV or TSV file with labels by window, recording or subject
	MaxRows   int      // if above 0, probe a fixed sample of a larger view
	Rough     bool     // draw it as [featurestore.VectorOptions] describes, at a cost that does not grow with the view
	Progress  func(done, total int64)
}

// ProbeView measures how well a view's features predict its labels. Rows without one are left out.
func ProbeView(ctx context.Context, lk *lake.Lake, name string, opts ViewOptions) (*Result, error) {
	probe := opts.withDefaults()
	if err := probe.Check(); err != nil {
		return nil, err
	}
	view, err := featurestore.Open(ctx, lk, name)
	if err != nil {
		return nil, err
	}
	origin, err := traceView(ctx, lk, view)
	if err != nil {
		return nil, err
	}
	task, features, err := readTask(ctx, view, origin, opts)
	if err != nil {
		return nil, fmt.Errorf("probing %s: %w", view.Name(), err)
	}
	folds, err := task.Folds(opts.FoldOptions, origin.OfficialSplit)
	if err = cmp.Or(err, task.Check(opts.ScoreOptions)); err != nil {
		return nil, fmt.Errorf("probing %s: %w", view.Name(), err)
	}
	predictions, choices, err := probe.Predict(ctx, task, features, folds, opts.Progress)
	if err != nil {
		return nil, fmt.Errorf("probing %s: %w", view.Name(), err)
	}
	result, err := task.Score(folds, []Predictions{predictions}, opts.ScoreOptions)
	if err != nil {
		return nil, err
	}
	for i, choice := range choices {
		result.Folds[i].Chosen = []Choice{choice}
	}
	result.Name = view.Name()
	result.Protocol = probe.Classifier
	origin.Describe(result)
	return result, nil
}

// readTask returns the labelled rows in the order of their keys, so that the result does not
// depend on how the view is stored.
func readTask(ctx context.Context, view *featurestore.View, origin *Origin, opts ViewOptions) (*Task, [][]float32, error) {
	label := cmp.Or(opts.Label, featurestore.Label)
	if opts.LabelFile == "" {
		if _, err := view.Select([]string{label}); err != nil {
			return nil, nil, err
		}
	}
	stored, err := view.Vectors(ctx, featurestore.VectorOptions{
		Where: opts.Where, Features: opts.Columns, Spared: label, MaxRows: opts.MaxRows, Rough: opts.Rough,
	})
	if err != nil {
		return nil, nil, err
	}
	if stored.Matching > len(stored.Values) {
		origin.warn(fmt.Sprintf("only a sample of %d of the %d rows was used", len(stored.Values), stored.Matching))
	}
	rows := make([]Row, len(stored.Values))
	starts := stored.Columns.Column(featurestore.StartS)
	for i := range rows {
		rows[i] = Row{
			Key: stored.Text(view.Key(), i), Recording: stored.Text(featurestore.RecordingID, i),
			Subject: stored.Text(featurestore.SubjectID, i), Split: stored.Text("split", i), Label: stored.Text(label, i),
		}
		if starts != nil && !starts.IsNull(i) {
			rows[i].Start = starts.Floats[i]
			rows[i].End = starts.Floats[i] + origin.windowSeconds
		}
	}
	if opts.LabelFile != "" {
		if err := labelFromFile(rows, view.Key(), opts.LabelFile, label, origin.warn); err != nil {
			return nil, nil, err
		}
	}
	var order []int
	for i, row := range rows {
		if row.Label != "" {
			order = append(order, i)
		}
	}
	if len(order) < len(rows) {
		origin.warn(fmt.Sprintf("%d of %d rows have no label, and were left out", len(rows)-len(order), len(rows)))
	}
	slices.SortFunc(order, func(a, b int) int { return strings.Compare(rows[a].Key, rows[b].Key) })
	task, err := NewTask(pick(rows, order))
	return task, pick(stored.Values, order), err
}

func pick[T any](items []T, indexes []int) []T {
	picked := make([]T, len(indexes))
	for at, i := range indexes {
		picked[at] = items[i]
	}
	return picked
}
