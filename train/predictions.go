package train

import (
	"context"
	"encoding/json"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/train/eval"
	"github.com/eeglake/eeglake/train/internal/store"
)

// writePredictions stores the test predictions, as means over the seeds.
func (f *finetuning) writePredictions(ctx context.Context, lk *lake.Lake, seeds []eval.Predictions) error {
	foldOf := map[int]int64{}
	for _, fold := range f.folds {
		for _, row := range fold.Test {
			foldOf[row] = int64(fold.Number)
		}
	}
	provenance := featurestore.Provenance{
		Method: store.FineTuned, Run: f.run.Name, RunID: f.run.ID,
		Details: predictionDetails(f.run.Model, f.task.Classes, f.Target),
	}
	derivation := featurestore.Derivation{
		Dataset: f.dataset, Loading: shards.LoaderOptions{NoSignal: true, Keep: f.keep(slices.Collect(maps.Keys(foldOf)))},
		Writing: featurestore.WriteOptions{
			Provenance: provenance, Replace: true, Warn: f.Warn,
		},
	}
	derivation.Features = func(batch *shards.Batch) (frame.Frame, error) {
		var means eval.Predictions
		var folds []int64
		var rows []int
		for _, w := range batch.Windows {
			row := f.rowOf[w.WindowID]
			mean := make([]float64, len(seeds[0][row]))
			for _, predictions := range seeds {
				floats.AddScaled(mean, 1/float64(len(seeds)), predictions[row])
			}
			means = append(means, mean)
			folds = append(folds, foldOf[row])
			rows = append(rows, row)
		}
		return slices.Concat(predictionColumns(means, f.task.Classes), frame.Frame{frame.NewInts("fold", folds)},
			f.truthOf(rows)), nil
	}
	_, err := featurestore.Derive(ctx, lk, f.View, derivation)
	return err
}

// truthOf returns what the rows were tested against, unless the column label says that.
func (f *finetuning) truthOf(rows []int) frame.Frame {
	if !f.hasOwnLabels() {
		return nil
	}
	values := make([]float64, len(rows))
	labels := make([]string, len(rows))
	for i, row := range rows {
		labels[i] = f.task.Rows[row].Label
		if f.Target != "" {
			values[i] = f.task.Values[row]
		}
	}
	if f.Target != "" {
		return frame.Frame{frame.NewFloats("truth", values)}
	}
	return frame.Frame{frame.NewStrings("truth", labels)}
}

// checkPredictionView finds out before training whether the predictions would replace something else.
func checkPredictionView(ctx context.Context, lk *lake.Lake, name, run string) error {
	if err := lake.CheckName(name); err != nil {
		return invalid(err)
	}
	if exists, err := lk.Exists(ctx, lake.View, name); err != nil || !exists {
		return err
	}
	view, err := featurestore.Open(ctx, lk, name)
	if err == nil && (view.Provenance().Method != store.FineTuned || view.Provenance().Run != run) {
		return fault.Errorf(fault.Exists, "the view %s holds something other than this run's predictions; name another with %s",
			name, fault.Option("view"))
	}
	return err
}

func predictionDetails(model string, classes []string, target string) map[string]string {
	if target != "" {
		return map[string]string{"model": model, "target": target}
	}
	names, _ := json.Marshal(classes)
	return map[string]string{"model": model, "classes": string(names)}
}

// predictionColumns takes no classes for a numeric target.
func predictionColumns(rows eval.Predictions, classes []string) frame.Frame {
	if len(classes) == 0 {
		return frame.Frame{frame.NewFloats("predicted", slices.Concat(rows...))}
	}
	var predicted []string
	var confidence []float64
	var flat []float32
	for _, p := range rows {
		predicted = append(predicted, classes[floats.MaxIdx(p)])
		confidence = append(confidence, floats.Max(p))
		for _, value := range p {
			flat = append(flat, float32(value))
		}
	}
	return frame.Frame{
		frame.NewStrings("predicted", predicted), frame.NewFloats("confidence", confidence),
		frame.NewVectors("probabilities", len(classes), flat),
	}
}
