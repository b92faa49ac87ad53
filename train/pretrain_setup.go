package train

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/text/settings"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/engine"
	"github.com/eeglake/eeglake/train/internal/fit"
	"github.com/eeglake/eeglake/train/internal/objective"
	"github.com/eeglake/eeglake/train/internal/preset"
	"github.com/eeglake/eeglake/train/internal/store"
)

// pretraining is one call of Pretrain.
type pretraining struct {
	PretrainOptions
	asked                []string // the assignments that the options amount to
	config               *preset.Config
	record               store.Record // what this call asks for
	run                  *store.Run   // nil while the lake has none of that name
	parent, tokenizer    *trained     // either may be nil
	datasets             []*shards.Dataset
	training, validation part
	input                encoder.Input // what it trains on: the record's, or crops of that
	prober               *prober       // may be nil

	session *engine.Session
	trainer *fit.Trainer
}

// newPretraining checks the options against the lake, and writes nothing.
func newPretraining(
	ctx context.Context, lk *lake.Lake, datasets []string, run string, options PretrainOptions,
) (p *pretraining, err error) {
	p = &pretraining{PretrainOptions: options}
	p.Warn = onceEach(options.Warn) // each validation starts a loader
	if p.Model == "" && p.From == "" {
		p.Model = defaultModel(ctx, lk, datasets, run)
	}
	if err := p.configure(ctx, lk, run); err != nil {
		return nil, err
	}
	if err := p.openDatasets(ctx, lk, datasets); err != nil {
		return nil, err
	}
	if p.training, p.validation, err = divide(ctx, p.datasets, p.Where, p.Warn); err != nil {
		return nil, err
	}
	c := p.config
	windows := p.training.size()
	if c.Batch > windows {
		devices := max(p.Devices, 1)
		c.Batch = max(windows/devices*devices, 1)
		notef(p.Warn, "there are only %d training windows, so a batch has %d", windows, c.Batch)
	}
	if c.Steps == preset.ByEpochs {
		c.Steps = max(c.Epochs*(windows/c.Batch)/c.Accumulate, 1)
	}
	if err := p.describe(); err != nil {
		return nil, err
	}
	if err := p.addProber(ctx, lk); err != nil {
		return nil, err
	}
	if err := p.addSampling(ctx); err != nil {
		return nil, err
	}
	if p.run != nil {
		return p, checkSameRun(p.run, p.record)
	}
	return p, nil
}

// onceEach returns a function that passes each message on only the first time.
func onceEach(warn func(string)) func(string) {
	var said sync.Map
	return func(message string) {
		if _, again := said.LoadOrStore(message, true); !again {
			notef(warn, "%s", message)
		}
	}
}

func (p *pretraining) configure(ctx context.Context, lk *lake.Lake, run string) (err error) {
	var inherited, assignments []string
	if p.From != "" {
		if p.parent, inherited, err = openParent(ctx, lk, p.From, &p.Model); err != nil {
			return err
		}
	}
	if p.Steps != 0 {
		assignments = append(assignments, fmt.Sprint("steps=", p.Steps))
	}
	if p.Batch != 0 {
		assignments = append(assignments, fmt.Sprint("batch=", p.Batch))
	}
	assignments = append(append(assignments, fmt.Sprint("seed=", p.Seed)), p.Set...)
	p.asked = assignments
	if p.config, err = preset.Resolve(p.Model, p.Objective, slices.Concat(inherited, assignments)...); err != nil {
		return invalid(err)
	}
	if p.run, err = store.Find(ctx, lk, run); err != nil {
		return err
	}
	if resumes(p.run, store.Pretrained, p.asked) &&
		p.run.Model == p.config.Preset.Name && p.run.Objective == p.config.ObjectiveName {
		assignments = slices.Concat(resumedSettings(p.run, p.config), assignments)
		if p.config, err = preset.Resolve(p.Model, p.Objective, assignments...); err != nil {
			return invalid(err)
		}
	}
	p.tokenizer, err = attachTokenizer(ctx, lk, p.config)
	return err
}

// attachTokenizer tells LaBraM's objective how its tokenizer is built, and returns that run. For
// any other objective it returns nil.
func attachTokenizer(ctx context.Context, lk *lake.Lake, config *preset.Config) (*trained, error) {
	labram, ok := config.Objective.(*objective.LaBraM)
	if !ok {
		return nil, nil
	}
	const remedy = "pretrain a run with --objective labram-tokenizer, and name it with --set objective.tokenizer=RUN"
	if labram.Run == "" {
		return nil, invalid(errors.New("the labram objective predicts a tokenizer's codes; " + remedy))
	}
	run, err := openTrained(ctx, lk, labram.Run, "")
	if err != nil {
		return nil, err
	}
	labram.Tokenizer, ok = run.config.Objective.(*objective.Tokenizer)
	if !ok || run.Kind != store.Pretrained {
		return nil, fault.Errorf(fault.Mismatch, "the run %s is no tokenizer; %s", run.Name, remedy)
	}
	labram.TokenizerEncoder = run.config.Encoder
	return run, nil
}

// openParent opens the run that another starts from. It sets the model, which has to be the
// parent's, and returns the assignments that give the encoder the parent's shape.
func openParent(ctx context.Context, lk *lake.Lake, name string, model *string) (*trained, []string, error) {
	parent, err := openTrained(ctx, lk, name, "")
	if err != nil {
		return nil, nil, err
	}
	*model = cmp.Or(*model, parent.Model)
	if *model != parent.Model {
		return nil, nil, fault.Errorf(fault.Mismatch, "the run %s holds %s, not %s; leave %s out",
			name, parent.Model, *model, fault.Option("model"))
	}
	return parent, parent.Settings.Assignments("encoder."), nil
}

// openPinned gives a name without a version the one that a run began with, if pins has it.
func openPinned(ctx context.Context, lk *lake.Lake, name string, pins []lake.Pin) (*shards.Dataset, error) {
	ref, err := lake.ParseRef(name)
	for _, pin := range pins {
		if err == nil && ref.Version == lake.Latest && pin.Name == ref.Name {
			if _, err := inner.Of(lk).Pinned(ctx, pin); err != nil {
				return nil, fmt.Errorf("the run cannot be resumed: %w", err)
			}
			name = pin.Ref.String()
		}
	}
	return shards.Open(ctx, lk, name)
}

func (p *pretraining) openDatasets(ctx context.Context, lk *lake.Lake, names []string) error {
	if len(names) == 0 {
		return invalid(errors.New("pretraining needs a dataset"))
	}
	for i, name := range names {
		var pins []lake.Pin
		if p.run != nil && i < len(p.run.Datasets) {
			pins = p.run.Datasets[i : i+1]
		}
		dataset, err := openPinned(ctx, lk, name, pins)
		if err != nil {
			return err
		}
		p.datasets = append(p.datasets, dataset)
	}
	for _, dataset := range p.datasets[1:] {
		if err := p.checkMixable(p.datasets[0], dataset); err != nil {
			return err
		}
	}
	return nil
}

func (p *pretraining) anyChannels() bool { return encoder.TakesAnyChannels(p.config.Encoder) }

// checkMixable refuses datasets that cannot share a batch. The loader warns of other differences.
func (p *pretraining) checkMixable(first, next *shards.Dataset) error {
	in := inputOf(first.Layout())
	if comparison := compareInputs(in, next, p.anyChannels()); comparison.Differs() {
		otherModel := ""
		if !compareInputs(in, next, true).Differs() {
			otherModel = ", or choose a model of a family that takes any channels: " + preset.ForAnyChannels()
		}
		return fault.Errorf(fault.Mismatch, "the windows of %s and %s cannot share a batch:\n%s\ningest one with %s the other%s",
			first, next, comparison, fault.Option("like"), otherModel)
	}
	return nil
}

// describe fills in the record.
func (p *pretraining) describe() error {
	c := p.config
	layout, err := shards.CommonLayout(p.datasets...)
	if err != nil {
		return err
	}
	in, err := p.chooseInput(layout)
	if err != nil {
		return err
	}
	if adviser, ok := c.Encoder.(interface{ Advice(encoder.Input) string }); ok && adviser.Advice(in) != "" {
		notef(p.Warn, "%s", adviser.Advice(in))
	}
	variables, _, err := inspectEncoder(c.Encoder, in)
	if err != nil {
		return err
	}
	p.record = store.Record{
		Kind: store.Pretrained, Model: c.Preset.Name, Objective: c.ObjectiveName, Settings: settings.Flatten(c),
		Parameters: countWeights(variables, ""), Input: in, Recipe: []byte(p.datasets[0].Recipe()), Where: p.Where, From: p.From,
		Asked: p.asked, Subjects: p.training.subjects(), ValidationSubjects: p.validation.subjects(),
	}
	for _, dataset := range p.datasets {
		p.record.Datasets = append(p.record.Datasets, dataset.Pin())
		p.record.ScalerSubjects = append(p.record.ScalerSubjects, inner.Of(dataset).ScalerSubjects()...)
	}
	if c.Steps == 0 {
		p.record.Subjects = []string{} // no window shapes these weights
	}
	for _, source := range []*trained{p.parent, p.tokenizer} {
		if source != nil {
			p.record.Inherit(&source.Record, source.file.Step)
			if err := checkPreprocessing(source.Run, p.anyChannels(), p.datasets[0], true, p.Warn); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkSameRun refuses to resume a run with other settings.
func checkSameRun(run *store.Run, next store.Record) error {
	old := run.Record
	var differences []string
	compare := func(what string, a, b any) {
		if a != b {
			differences = append(differences, fmt.Sprintf("%s: %q → %q", what, a, b))
		}
	}
	compare("made by", old.Kind, next.Kind)
	compare("model", old.Model, next.Model)
	compare("objective", old.Objective, next.Objective)
	if len(differences) == 0 {
		differences = old.Differences(next.Settings)
	}
	if !slices.Equal(old.Datasets, next.Datasets) {
		differences = append(differences, fmt.Sprintf("datasets: %v → %v", old.Datasets, next.Datasets))
	}
	compare("where", old.Where, next.Where)
	compare("from", old.From, next.From)
	if old.ID != "" && old.From == next.From && !slices.Equal(old.Parents, next.Parents) {
		differences = append(differences, "the run that it started from was removed, and today's of that name is another one")
	}
	oldDetails, oldErr := settings.FromJSON(old.Details)
	nextDetails, nextErr := settings.FromJSON(next.Details)
	if err := cmp.Or(oldErr, nextErr); err != nil {
		return fault.Errorf(fault.Damaged, "the record of the run %s is damaged: %w", run.Name, err)
	}
	differences = append(differences, oldDetails.Diff(nextDetails)...)
	if len(differences) == 0 {
		return nil
	}
	return fault.Errorf(fault.Exists,
		"the run %s exists with other settings:\n  %s\ngive this one a new name, with %s %s to start from those weights",
		run.Name, strings.Join(differences, "\n  "), fault.Option("from"), run.Name)
}
