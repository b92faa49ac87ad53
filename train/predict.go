package train

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/settings"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/lake/runfile"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/train/eval"
	"github.com/eeglake/eeglake/train/internal/tune"
)

// PredictOptions configure [Predict].
type PredictOptions struct {
	Where        string // keeps the windows that pass this filter
	Force        bool   // go on with a dataset that was preprocessed differently from the run's
	Replace      bool   // drop the view's rows first, whatever made them
	Backend      string
	Devices      int // 0 means 1
	Batch        int // windows in one pass; 0 means 16
	LeastCertain int // how many of the rows with the lowest confidence to list
	Progress     func(done, total int64)
	Warn         func(message string)
}

// PredictResult says what [Predict] did.
type PredictResult struct {
	View      string         `json:"view"`
	Version   int64          `json:"version"`
	Windows   int            `json:"windows"`
	Classes   []string       `json:"classes"`   // in the order of the view's probabilities
	Predicted map[string]int `json:"predicted"` // windows by class
	// SeenSubjects are those of the dataset's on whom the run was trained or validated.
	SeenSubjects []string `json:"seen_subjects"`
	Target       string   `json:"target,omitempty"` // the number that was predicted, if no class was
	// LeastCertain leaves out the rows that a saved probe had labels of.
	LeastCertain []Uncertain `json:"least_certain,omitempty"`
}

// Predict classifies a dataset's windows with a fine-tuned run, and writes a view with the columns
// predicted, confidence and probabilities. The windows need no labels. For a numeric target, predicted
// is a number, and the only one of those columns.
//
// If the run is a saved probe, dataset names a view, of the method that the probe was fitted on.
func Predict(ctx context.Context, lk *lake.Lake, run, dataset, view string, options PredictOptions) (PredictResult, error) {
	result := PredictResult{View: view, Predicted: map[string]int{}, SeenSubjects: []string{}}
	if options.LeastCertain < 0 {
		return result, fault.Errorf(fault.Invalid, "%s cannot be negative", fault.Option("least-certain"))
	}
	if record, err := runfile.Read(ctx, lk, run); err == nil && record.Kind == runfile.Probed {
		return predictFromView(ctx, lk, run, dataset, view, options)
	}
	e, err := LoadEncoder(ctx, lk, run, EncoderOptions{Backend: options.Backend, Devices: options.Devices, Batch: options.Batch})
	if err != nil {
		return result, err
	}
	defer e.Close()
	if e.run.classifier == nil {
		return result, fault.Errorf(fault.Mismatch,
			"the run %s has no classifier; train one with `eeglake finetune DATASET NAME --from %s`", run, run)
	}
	if !e.run.Last().Done {
		notef(options.Warn, "the run %s has not finished; this is its checkpoint of step %d", run, e.run.file.Step)
	}
	d, err := shards.Open(ctx, lk, dataset)
	if err != nil {
		return result, err
	}
	if err := checkPreprocessing(e.run.Run, e.TakesAnyChannels(), d, options.Force, options.Warn); err != nil {
		return result, err
	}
	if err := e.run.config.CheckInput(inputOf(d.Layout())); err != nil {
		return result, err
	}
	model, err := newEmbedder(e.session, inputOf(d.Layout()), e.options.Batch, e.run.classifier.LogProbabilities)
	if err != nil {
		return result, err
	}
	tally := newPredictionTally(view, e.run.classes, e.run.target, options.LeastCertain)
	tally.hasSeen = e.run.hasSeen
	provenance := e.run.provenance("predict")
	provenance.Details = predictionDetails(e.run.Model, e.run.classes, e.run.target)
	derivation := featurestore.Derivation{
		Dataset: d, Loading: shards.LoaderOptions{Where: options.Where, Batch: model.size}, Progress: options.Progress,
		Writing: featurestore.WriteOptions{Provenance: provenance, Replace: options.Replace, Warn: options.Warn},
	}
	derivation.Features = func(batch *shards.Batch) (frame.Frame, error) {
		outputs, err := model.embed(copyBatch(batch))
		if err != nil {
			return nil, err
		}
		var rows eval.Predictions
		for i, w := range batch.Windows {
			rows = append(rows, e.run.classifier.Prediction(outputs[i*model.dim:][:model.dim]))
			tally.add(w.WindowID, w.SubjectID, rows[i])
		}
		return predictionColumns(rows, e.run.classes), nil
	}
	commit, err := featurestore.Derive(ctx, lk, view, derivation)
	result = tally.result()
	result.Version = commit.Version
	result.Windows = commit.Written
	if err == nil && len(result.SeenSubjects) > 0 {
		notef(options.Warn, "the run %s has seen these subjects, so their predictions are no test of it: %s",
			run, wording.Abridge(result.SeenSubjects, 5))
	}
	return result, err
}

func (t *trained) hasSeen(subject string) bool {
	_, trainedOn := slices.BinarySearch(t.Subjects, subject)
	return trainedOn || slices.Contains(t.ValidationSubjects, subject)
}

// restoreClassifier rebuilds a fine-tuned run's classifier, and makes its backbone the run's encoder.
func (t *trained) restoreClassifier() error {
	var assignments []string
	for key := range settings.Flatten(tune.Protocol{}) {
		if value, ok := t.Settings[key]; ok {
			assignments = append(assignments, key+"="+string(value))
		}
	}
	slices.Sort(assignments)
	protocol, err := tune.Resolve("", assignments...)
	var scale tune.TargetScale
	for key, value := range map[string]any{
		"classes": &t.classes, "target": &t.target, "target_mean": &scale.Mean, "target_deviation": &scale.Deviation,
	} {
		if err == nil && t.Settings[key] != nil {
			err = json.Unmarshal(t.Settings[key], value)
		}
	}
	if err != nil {
		return fmt.Errorf("the settings of the run %s: %w", t.Name, err)
	}
	t.classifier = &tune.Classifier{Protocol: protocol, Encoder: t.config.Encoder, Classes: len(t.classes)}
	if t.target != "" {
		t.classifier.Regress(scale)
	}
	t.config.Encoder = protocol.Backbone(t.config.Encoder)
	t.config.BFloat16 = protocol.BFloat16
	return nil
}
