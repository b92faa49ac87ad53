package train

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/text/settings"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/train/eval"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/engine"
	"github.com/eeglake/eeglake/train/internal/fit"
	"github.com/eeglake/eeglake/train/internal/preset"
	"github.com/eeglake/eeglake/train/internal/store"
	"github.com/eeglake/eeglake/train/internal/tune"
)

// finetuning is one call of Finetune.
type finetuning struct {
	FinetuneOptions
	*labelled
	asked      []string // the options that chose the settings
	config     *preset.Config
	classifier *tune.Classifier
	parent     *trained // nil when starting from random weights
	folds      []eval.Fold
	origin     eval.Origin
	record     store.Record // what this call asks for
	run        *store.Run   // nil while the lake has none of that name

	session   *engine.Session
	trainer   *fit.Trainer
	predictor *embedder
}

// newFinetuning checks the options against the lake, and writes nothing.
func newFinetuning(ctx context.Context, lk *lake.Lake, dataset, run string, options FinetuneOptions) (f *finetuning, err error) {
	f = &finetuning{FinetuneOptions: options}
	f.View = cmp.Or(f.View, run+"-predictions")
	f.asked = append([]string{fmt.Sprintf("task=%s folds=%d seeds=%d where=%s", f.Task, f.Folds, f.Seeds, f.Where)}, f.Set...)
	if err := f.configure(ctx, lk); err != nil {
		return nil, err
	}
	if f.run, err = store.Find(ctx, lk, run); err != nil {
		return nil, err
	}
	if err := f.resume(ctx, lk, options); err != nil {
		return nil, err
	}
	var pins []lake.Pin
	if f.run != nil {
		pins = f.run.Datasets
	}
	d, err := openPinned(ctx, lk, dataset, pins)
	if err != nil {
		return nil, err
	}
	loading := shards.LoaderOptions{Where: f.Where, CacheDir: f.CacheDir, CacheSize: f.CacheSize}
	if f.labelled, err = readLabelled(ctx, d, loading, f.LabelOptions, f.Warn); err != nil {
		return nil, err
	}
	if err := f.trace(ctx, lk); err != nil {
		return nil, err
	}
	if err := cmp.Or(f.divide(ctx), f.task.Check(f.ScoreOptions)); err != nil {
		return nil, fmt.Errorf("fine-tuning on %s: %w", d, err)
	}
	if err := f.describe(); err != nil {
		return nil, err
	}
	if f.run != nil {
		if err := checkSameRun(f.run, f.record); err != nil {
			return nil, err
		}
	}
	return f, checkPredictionView(ctx, lk, f.View, run)
}

// configure settles the model and the protocol.
func (f *finetuning) configure(ctx context.Context, lk *lake.Lake) (err error) {
	var task tune.Task
	if f.Task != "" {
		if task, err = tune.FindTask(f.Task); err != nil {
			return invalid(err)
		}
	}
	f.Seeds = cmp.Or(f.Seeds, task.Seeds, 1)
	if f.Seeds < 0 {
		return invalid(errors.New("the number of seeds cannot be negative"))
	}
	f.Where = cmp.Or(f.Where, task.Where)
	if !f.UseSplit {
		f.Folds = cmp.Or(f.Folds, task.Folds)
	}
	var inherited, ofEncoder, ofProtocol []string
	if f.From != "" {
		if f.parent, inherited, err = openParent(ctx, lk, f.From, &f.Model); err != nil {
			return err
		}
	}
	for _, assignment := range append(task.Assignments(), f.Set...) {
		if inEncoder(strings.TrimSpace(assignment)) {
			ofEncoder = append(ofEncoder, assignment)
		} else {
			ofProtocol = append(ofProtocol, assignment)
		}
	}
	model := cmp.Or(f.Model, task.Model)
	if f.config, err = preset.Resolve(model, "", slices.Concat(inherited, ofEncoder)...); err != nil {
		return invalid(err)
	}
	f.Protocol = cmp.Or(f.Protocol, task.Like, tune.DefaultProtocol(f.config.Encoder))
	protocol, err := tune.Resolve(f.Protocol, ofProtocol...)
	if err != nil {
		return invalid(err)
	}
	switch {
	case protocol.Weights == "pretrained" && f.parent == nil:
		return invalid(fault.Errorf(fault.Invalid,
			"the protocol %s starts from pretrained weights; give %s RUN, or %s weights=any",
			f.Protocol, fault.Option("from"), fault.Option("set")))
	case protocol.Weights == "random" && f.parent != nil:
		notef(f.Note, "the protocol %s starts from random weights, so it takes only the model's shape from %s", f.Protocol,
			f.From)
		f.parent = nil
	}
	ofEncoder = slices.Concat(inherited, protocol.EncoderSettings(f.config.Encoder), ofEncoder)
	if f.config, err = preset.Resolve(model, "", ofEncoder...); err != nil {
		return invalid(err)
	}
	f.classifier = &tune.Classifier{Protocol: protocol, Encoder: f.config.Encoder}
	if f.Target != "" && protocol.Head == "tokens" {
		return fault.Errorf(fault.Invalid, "the head tokens votes for classes, and cannot predict a number; choose another %s",
			fault.Option("protocol"))
	}
	return invalid(protocol.Suits(f.config.Encoder))
}

// trace finds out whose signals the encoder and the scaler have seen.
func (f *finetuning) trace(ctx context.Context, lk *lake.Lake) error {
	f.origin = eval.Origin{Model: f.config.Preset.Name, Method: eval.RandomWeights}
	if f.parent != nil {
		if err := f.origin.AddRun(ctx, lk, f.parent.Name, f.parent.file.Step); err != nil {
			return err
		}
	}
	return f.origin.AddDataset(ctx, f.dataset)
}

// divide makes the folds, and shrinks the batch to what the smallest of them can fill.
func (f *finetuning) divide(ctx context.Context) (err error) {
	if err := f.makeFolds(ctx); err != nil {
		return err
	}
	p := f.classifier.Protocol
	asked := f.classifier.Batch
	for i := range f.folds {
		if p.Select == "best" {
			if f.folds[i], err = f.task.WithValidation(f.folds[i]); err != nil {
				return fault.Errorf(fault.BadInput, "%w, or %s select=last", err, fault.Option("set"))
			}
		}
		if p.TrainSubjects > 0 {
			if f.folds[i], err = f.task.WithFewerSubjects(f.folds[i], p.TrainSubjects); err != nil {
				return err
			}
		}
		if windows := len(f.newFitting(i, 0).epochRows(0)); windows < p.Batch {
			devices := max(f.Devices, 1)
			p.Batch = max(windows/devices*devices, 1)
		}
	}
	if p.Batch < asked {
		notef(f.Warn, "an epoch has too few windows for a batch of %d, so a batch has %d", asked, p.Batch)
	}
	f.classifier.Classes = len(f.task.Classes)
	f.aimAt(f.folds[0])
	return nil
}

// describe fills in the record.
func (f *finetuning) describe() error {
	in := inputOf(f.dataset.Layout())
	config := *f.config
	config.Encoder = f.classifier.Backbone(config.Encoder)
	if err := config.CheckInput(in); err != nil {
		return err
	}
	variables, _, err := inspectEncoder(config.Encoder, in)
	if err != nil {
		return err
	}
	values := settings.Flatten(f.config)
	maps.DeleteFunc(values, func(key string, _ json.RawMessage) bool { return !inEncoder(key) })
	maps.Copy(values, settings.Flatten(f.classifier.Protocol))
	maps.Copy(values, settings.Flatten(evaluationSettings{
		f.Protocol, f.task.Classes, f.Folds, f.Fold, f.UseSplit, f.Seed, f.Seeds,
	}))
	if f.hasOwnLabels() {
		scale := f.classifier.Scale
		maps.Copy(values, settings.Flatten(labelSettings{f.labelled.checksum(), f.Target, scale.Mean, scale.Deviation}))
	}
	f.record = store.Record{
		Kind: store.FineTuned, Model: f.config.Preset.Name, Settings: values, Parameters: countWeights(variables, ""),
		Input: in, Recipe: []byte(f.dataset.Recipe()), Where: f.Where, PreferBest: f.classifier.Select == "best",
		Datasets: []lake.Pin{f.dataset.Pin()}, ScalerSubjects: inner.Of(f.dataset).ScalerSubjects(),
		Asked: f.asked, Subjects: f.task.Subjects(f.folds[0].Train), ValidationSubjects: f.task.Subjects(f.folds[0].Val),
	}
	if f.parent == nil {
		return nil
	}
	f.record.From = f.From
	f.record.Inherit(&f.parent.Record, f.parent.file.Step)
	anyChannels := encoder.TakesAnyChannels(f.config.Encoder)
	return checkPreprocessing(f.parent.Run, anyChannels, f.dataset, f.Force || f.fitsParent(f.dataset.Layout()), f.Warn)
}

// evaluationSettings are the run's settings besides the encoder's and the protocol's.
type evaluationSettings struct {
	Protocol string   `yaml:"protocol"`
	Classes  []string `yaml:"classes"`
	Folds    int      `yaml:"folds"`
	Fold     int      `yaml:"fold"`
	UseSplit bool     `yaml:"use_split"`
	Seed     uint64   `yaml:"seed"`
	Seeds    int      `yaml:"seeds"`
}

// labelSettings are those of a run whose labels are not the dataset's own.
type labelSettings struct {
	Checksum  string  `yaml:"labels"`
	Target    string  `yaml:"target"`
	Mean      float64 `yaml:"target_mean"` // of the first fold, whose model the run keeps
	Deviation float64 `yaml:"target_deviation"`
}

func (f *finetuning) hasOwnLabels() bool {
	return f.Target != "" || f.LabelFile != "" || f.Label != "" && f.Label != featurestore.Label
}

// aimAt scales a numeric target by a fold's training rows.
func (f *finetuning) aimAt(fold eval.Fold) {
	if f.Target == "" {
		return
	}
	var values []float64
	for _, row := range fold.Train {
		values = append(values, f.task.Values[row])
	}
	mean, deviation := stat.PopMeanStdDev(values, nil)
	f.classifier.Regress(tune.TargetScale{Mean: mean, Deviation: deviation})
	f.classifier.Values = f.task.Values
}

// fitsParent reports whether the parent's weights mean the same on these windows. Training can
// adapt to other filters or another scale, but not to channels that changed places.
func (f *finetuning) fitsParent(layout shards.Layout) bool {
	anyChannels := f.classifier.Adapter != "" || encoder.TakesAnyChannels(f.config.Encoder)
	return layout.Rate == f.parent.Input.Rate && (anyChannels || slices.Equal(layout.Channels, f.parent.Input.Channels))
}

// resetWeights gives the session the weights that a classifier starts from.
func (f *finetuning) resetWeights(ctx context.Context, seed uint64) error {
	if err := f.session.Reset(seed); err != nil || f.parent == nil {
		return err
	}
	tensors, err := f.parent.downstreamWeights(ctx)
	if err != nil {
		return err
	}
	variables, _, err := inspectEncoder(f.classifier.Backbone(f.config.Encoder), f.record.Input)
	if err != nil {
		return err
	}
	if tensors, err = tune.Inherited(variables, tensors); err != nil {
		return fmt.Errorf("the run %s does not fit this model: %w", f.parent.Name, err)
	}
	return f.session.Write(tensors)
}
