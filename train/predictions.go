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
	derivation := featurestore.Derivation{
		Dataset: f.dataset, Loading: shards.LoaderOptions{NoSignal: true, Keep: f.keep(slices.Collect(maps.Keys(foldOf)))},
		Writing: featurestore.WriteOptions{
			Provenance: predictionProvenance(store.FineTuned, f.run, f.task.Classes), Replace: true, Warn: f.Warn,
		},
	}
	derivation.Features = func(batch *shards.Batch) (frame.Frame, error) {
		var means eval.Predictions
		var folds []int64
		for _, w := range batch.Windows {
			row := f.rowOf[w.WindowID]
			mean := make([]float64, len(f.task.Classes))
			for _, predictions := range seeds {
				floats.AddScaled(mean, 1/float64(len(seeds)), predictions[row])
			}
			means = append(means, mean)
			folds = append(folds, foldOf[row])
		}
		return append(predictionColumns(means, f.task.Classes), frame.NewInts("fold", folds)), nil
	}
	_, err := featurestore.Derive(ctx, lk, f.View, derivation)
	return err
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

func predictionProvenance(method string, run *store.Run, classes []string) featurestore.Provenance {
	names, _ := json.Marshal(classes)
	return featurestore.Provenance{
		Method: method, Run: run.Name, RunID: run.ID,
		Details: map[string]string{"model": run.Model, "classes": string(names)},
	}
}

func predictionColumns(rows eval.Predictions, classes []string) frame.Frame {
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
