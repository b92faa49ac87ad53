package train

import (
	"context"
	"fmt"
	"slices"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/train/eval"
)

// predictFromView is [Predict] for a saved probe.
func predictFromView(
	ctx context.Context, lk *lake.Lake, run, source, output string, options PredictOptions,
) (PredictResult, error) {
	c, err := eval.OpenClassifier(ctx, lk, run)
	if err != nil {
		return PredictResult{}, err
	}
	view, err := openFeatures(ctx, lk, c, source, options)
	if err != nil {
		return PredictResult{}, err
	}
	if output == view.Name() {
		return PredictResult{}, invalid(fmt.Errorf("the predictions would replace the features of %s; give them a new name",
			output))
	}
	provenance := featurestore.Provenance{
		Method: "predict", Run: c.Name, RunID: c.Record.ID, Checkpoint: c.Checksum, Sources: []lake.Pin{view.Pin()},
		Details: predictionDetails(c.Record.Model, c.Classes, c.Target), Seen: new(c.Record.Exposure(0)),
	}
	replace := options.Replace || options.Where == "" && holdsOnly(ctx, lk, output, provenance)
	w, err := featurestore.NewWriter(ctx, lk, output, featurestore.WriteOptions{
		Key: view.Key(), Provenance: provenance, Replace: replace, Warn: options.Warn,
	})
	if err != nil {
		return PredictResult{}, err
	}
	defer w.Close()
	tally := newPredictionTally(output, c.Classes, c.Target, options.LeastCertain)
	tally.hasSeen = func(subject string) bool { return slices.Contains(c.Record.Subjects, subject) }
	tally.isLabelled = c.WasLabelled
	for stored, err := range view.ScanVectors(ctx, featurestore.VectorOptions{Where: options.Where, Features: c.Features}) {
		if err != nil {
			return tally.result(), err
		}
		rows, err := classify(ctx, c, view, stored, tally)
		if err == nil {
			err = w.Write(ctx, rows)
		}
		if err != nil {
			return tally.result(), err
		}
		if options.Progress != nil {
			options.Progress(int64(tally.Windows), int64(view.Len()))
		}
	}
	if tally.Windows == 0 {
		return tally.result(), fault.Errorf(fault.NotFound, "%s has no row to classify; loosen %s", view, fault.Option("where"))
	}
	commit, err := w.Commit(ctx)
	tally.Version = commit.Version
	return tally.result(), err
}

// openFeatures opens a view, unless its features mean something else than the classifier's did.
func openFeatures(
	ctx context.Context, lk *lake.Lake, c *eval.Classifier, name string, options PredictOptions,
) (*featurestore.View, error) {
	view, err := featurestore.Open(ctx, lk, name)
	if err != nil {
		return nil, fmt.Errorf("%s reads a view made as %s was: %w", c.Name, c.Record.Datasets[0].Name, err)
	}
	comparison, err := c.Compare(ctx, lk, view)
	if err != nil {
		return nil, err
	}
	problem := fmt.Sprintf("%s was made differently from %s, on which %s was fitted:\n%s",
		view.Name(), c.Record.Datasets[0].Name, c.Name, comparison)
	switch {
	case len(comparison.Method) > 0:
		return nil, fault.Errorf(fault.Mismatch, "%s\nmake it by the same method, and with the same whitening", problem)
	case comparison.Differs() && !options.Force:
		return nil, fault.Errorf(fault.Mismatch, "%s\ningest its dataset with %s the other's, or pass %s to go on",
			problem, fault.Option("like"), fault.Option("force"))
	case comparison.Differs():
		notef(options.Warn, "%s", problem)
	case len(comparison.Unchecked) > 0:
		notef(options.Warn, "cannot check that %s fits the classifier %s: of one side, %s is not recorded",
			view.Name(), c.Name, wording.List(comparison.Unchecked))
	}
	return view, nil
}

// holdsOnly reports whether a view has nothing but a classifier's predictions for one source, in
// which case new ones take their place.
func holdsOnly(ctx context.Context, lk *lake.Lake, name string, next featurestore.Provenance) bool {
	view, err := featurestore.Open(ctx, lk, name)
	if err != nil {
		return false
	}
	made := view.Provenance()
	return made.Method == next.Method && made.Run == next.Run && len(made.Sources) == 1 &&
		made.Sources[0].TableID == next.Sources[0].TableID
}

// classify returns the columns that describe the rows, and their predictions.
func classify(
	ctx context.Context, c *eval.Classifier, view *featurestore.View, stored *featurestore.Vectors, tally *predictionTally,
) (frame.Frame, error) {
	for i, vector := range stored.Values {
		if slices.ContainsFunc(vector, notFinite) {
			return nil, fault.Errorf(fault.BadInput, "a feature of %s is missing; leave out such rows with %s",
				stored.Text(view.Key(), i), fault.Option("where"))
		}
	}
	predictions, err := c.Predict(ctx, stored.Values)
	if err != nil {
		return nil, err
	}
	for i, p := range predictions {
		tally.add(stored.Text(view.Key(), i), stored.Text(featurestore.SubjectID, i), p)
	}
	described := slices.DeleteFunc(stored.Columns, func(column *frame.Column) bool {
		return column.Name == featurestore.WrittenAt || column.Name != view.Key() && !view.Describes(column.Name)
	})
	return append(described, predictionColumns(predictions, c.Classes)...), nil
}
