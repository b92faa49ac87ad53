package train

import (
	"cmp"
	"context"
	"time"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/engine"
	"github.com/eeglake/eeglake/train/internal/fit"
	"github.com/eeglake/eeglake/train/internal/nn"
	"github.com/eeglake/eeglake/train/internal/objective"
	"github.com/eeglake/eeglake/train/internal/preset"
	"github.com/eeglake/eeglake/train/internal/store"
)

// PretrainOptions configure [Pretrain]. The zero value trains [DefaultModel] as its preset says.
type PretrainOptions struct {
	Model     string // one of [Models]; "" means that of From, or else DefaultModel, or for mixed caps eegpt-tiny1
	Objective string // "" means the model's default
	From      string // a run whose weights to start from
	Where     string // keeps the windows that pass this filter
	Steps     int    // 0 means the preset's
	Batch     int    // windows in one pass, on all devices together; 0 means the preset's
	Seed      uint64
	Probe     ProbeOptions
	Sampling  Sampling
	// Set overrides settings, as in "optimizer.rate=1e-4"; [DescribeModel] lists them. The last one wins.
	Set []string

	// The rest may change when a run is resumed.
	Backend         string
	Devices         int           // 0 means 1
	CheckpointEvery time.Duration // 0 means ten minutes
	CacheDir        string        // keeps shards that are read from S3; "" for no cache
	CacheSize       int64         // its limit in bytes; 0 means the loader's default
	Progress        func(Progress)
	Note, Warn      func(message string)
}

// Progress is the state of training after a step.
type Progress struct {
	Step, Steps      int
	Loss             float64 // of this step
	WindowsPerSecond float64
	WaitShare        float64 // of the time, spent waiting for data
}

// PretrainResult sums up a finished run.
type PretrainResult struct {
	Run        string `json:"run"`
	Model      string `json:"model"`
	Objective  string `json:"objective"`
	Backend    string `json:"backend"`
	Parameters int    `json:"parameters"` // the encoder's
	Steps      int    `json:"steps"`
	ResumedAt  int    `json:"resumed_at"` // the step that this call started from
	BestStep   int    `json:"best_step"`

	// The losses are those of validation windows, before the first step and after the last.
	FirstLoss float64 `json:"first_loss"`
	LastLoss  float64 `json:"last_loss"`
	// BaselineLoss is that of predicting each channel's mean, or nil if the objective rebuilds no signal.
	BaselineLoss *float64           `json:"baseline_loss"`
	Terms        map[string]float64 `json:"terms"` // all figures of the last validation

	WindowsPerSecond float64 `json:"windows_per_second"` // without compiling, validating and saving
	DataWaitShare    float64 `json:"data_wait_share"`
}

// Pretrain trains an encoder on the train split of datasets, validates it on their val split, and
// keeps it as the named run. If that run exists, Pretrain resumes it on the dataset versions that it
// began with, and ends with the weights of an unbroken run; other settings are an error.
func Pretrain(
	ctx context.Context, lk *lake.Lake, datasets []string, run string, options PretrainOptions,
) (PretrainResult, error) {
	p, err := newPretraining(ctx, lk, datasets, run, options)
	if err != nil {
		return PretrainResult{}, err
	}
	if p.session, err = engine.New(options.Backend, options.Devices, p.config.Seed); err != nil {
		return PretrainResult{}, err
	}
	defer p.session.Close()
	p.session.BFloat16 = p.config.BFloat16
	p.session.Warn = p.Warn
	if p.config.Batch%p.session.Devices != 0 {
		return PretrainResult{}, invalid(fault.Errorf(fault.Invalid,
			"%d devices cannot share a batch of %d windows; make %s a multiple of %s",
			p.session.Devices, p.config.Batch, fault.Option("batch"), fault.Option("devices")))
	}
	loop, err := p.newLoop(ctx, lk, run)
	if err != nil {
		return PretrainResult{}, err
	}
	release, err := p.run.Hold(ctx)
	if err != nil {
		return PretrainResult{}, err
	}
	defer release()
	resumed := loop.Store.Last()
	p.announce(run, resumed)
	last, err := loop.Run(ctx)
	if err != nil {
		return PretrainResult{}, err
	}

	if err := p.whiten(ctx, lk); err != nil {
		return PretrainResult{}, err
	}

	losses := last.Losses()
	terms := last.Validations[len(last.Validations)-1].Values
	result := PretrainResult{
		Run: run, Model: p.record.Model, Objective: p.record.Objective, Backend: p.session.Backend.Kind,
		Parameters: p.record.Parameters, Steps: last.Step, ResumedAt: resumed.Step, BestStep: last.Best.Step,
		FirstLoss: losses[0], LastLoss: losses[len(losses)-1], Terms: terms,
		WindowsPerSecond: last.WindowsPerSecond(), DataWaitShare: last.WaitShare(),
	}
	if baseline, ok := terms[objective.Baseline]; ok {
		result.BaselineLoss = &baseline
	}
	return result, nil
}

func (p *pretraining) announce(run string, resumed store.Checkpoint) {
	switch {
	case resumed.Done:
		notef(p.Note, "the run %s has already finished; to train it further, start a new run with --from %s", run, run)
		return
	case resumed.Number > 0:
		notef(p.Note, "resuming %s at step %d", run, resumed.Step)
	}
	notef(p.Note, "training %s by %s on the %s back end: %d steps of %d windows, out of %d from %d subjects",
		p.record.Model, p.record.Objective, p.session.Backend.Kind,
		p.config.Steps, p.config.Batch*p.config.Accumulate, p.training.size(), len(p.training.windows))
}

// newLoop puts the run into the lake, which is left until its model is known to compile.
func (p *pretraining) newLoop(ctx context.Context, lk *lake.Lake, name string) (*fit.Loop, error) {
	c := p.config
	p.trainer = newPretrainer(p.session, c, p.input)
	if p.run == nil || p.run.Last().Number == 0 {
		if err := p.writeFirstWeights(ctx); err != nil {
			return nil, err
		}
	}
	if p.run == nil {
		var err error
		if err = p.trainer.Compile(c.Batch); err != nil {
			return nil, err
		}
		if err := p.checkStart(ctx); err != nil {
			return nil, err
		}
		if p.prober != nil {
			if err := lk.PinForRun(ctx, name, p.prober.dataset.Pin()); err != nil {
				return nil, err
			}
		}
		if p.run, err = store.Create(ctx, lk, name, p.record); err != nil {
			return nil, err
		}
		if err := checkSameRun(p.run, p.record); err != nil { // another process may have been faster
			return nil, err
		}
	}
	writer, err := p.run.NewWriter(ctx)
	loop := &fit.Loop{
		Trainer: p.trainer, Store: writer, Batch: c.Batch, Batches: p.batches, Prepare: p.prepare,
		Validate: p.validate, ValidateEvery: p.validateEvery(),
		CheckpointEvery: p.CheckpointEvery,
	}
	if p.Progress != nil {
		loop.Progress = func(state fit.Progress) { p.Progress(Progress(state)) }
	}
	return loop, err
}

// newPretrainer returns the trainer of a configuration's objective.
func newPretrainer(session *engine.Session, c *preset.Config, in encoder.Input) *fit.Trainer {
	return &fit.Trainer{
		Session: session, Input: in,
		Loss:      func(s nn.Scope, x encoder.Windows) objective.Loss { return c.Objective.Loss(s, c.Encoder, x) },
		Optimizer: c.Optimizer, Schedule: c.Schedule, Steps: c.Steps, Accumulate: c.Accumulate, Seed: c.Seed,
	}
}

func (p *pretraining) validateEvery() int {
	c := p.config
	if _, ok := c.Objective.(objective.Steered); ok {
		return cmp.Or(c.ValidateEvery, max(c.Steps/50, 5))
	}
	return cmp.Or(c.ValidateEvery, max(c.Steps/10, 20))
}

// checkStart lets an objective that follows the validations refuse the first one.
func (p *pretraining) checkStart(ctx context.Context) error {
	steered, ok := p.config.Objective.(objective.Steered)
	if !ok {
		return nil
	}
	v, err := p.validate(ctx, 0)
	if err != nil {
		return err
	}
	return invalid(steered.CheckStart(v.Figures[objective.Feedback]))
}

// writeFirstWeights loads what the run takes from others.
func (p *pretraining) writeFirstWeights(ctx context.Context) error {
	first := map[string]engine.Tensor{}
	if p.parent != nil {
		tensors, err := p.parent.downstreamWeights(ctx)
		if err != nil {
			return err
		}
		for name, tensor := range tensors {
			if inEncoder(name) || p.continuesParent() {
				first[name] = tensor
			}
		}
	}
	if p.tokenizer != nil {
		tensors, err := p.tokenizer.weights(ctx)
		if err != nil {
			return err
		}
		for name, tensor := range tensors {
			first[objective.TokenizerScope+"."+name] = tensor
		}
	}
	return p.session.Write(first)
}

// continuesParent reports whether the parent's decoder and heads serve this run too.
func (p *pretraining) continuesParent() bool {
	return p.parent != nil && p.parent.Kind == store.Pretrained && p.parent.Objective == p.record.Objective
}

func (p *pretraining) prepare(batch *nn.Batch) error {
	preparer, ok := p.config.Objective.(objective.Preparer)
	if !ok || p.continuesParent() {
		return nil
	}
	program, err := p.session.Compile(nn.Mode{}, batch.Size, func(s nn.Scope) engine.Outputs {
		preparer.Prepare(s, p.config.Encoder, encoder.Feed(s, p.input, batch.Size))
		return nil
	})
	if err != nil {
		return err
	}
	_, err = program.Run(&nn.Step{Batch: batch, Rand: engine.Rand(p.config.Seed, "prepare")})
	return err
}

// loaderOptions drops a last batch that is short, since each size has to be compiled.
func (p *pretraining) loaderOptions(windows part) shards.LoaderOptions {
	options := windows.options(p.Where)
	options.DropLast = true
	options.Crop = p.Sampling.Crop
	options.CacheDir = p.CacheDir
	options.CacheSize = p.CacheSize
	options.Warn = p.Warn
	return options
}

func (p *pretraining) batches(ctx context.Context, first int) fit.Batches {
	options := p.trainingOptions()
	options.Skip = int64(first)
	options.Endless = true
	return load(ctx, p.datasets, options, 0)
}

// validate scores the same windows with the same masks every time.
func (p *pretraining) validate(ctx context.Context, _ int) (fit.Validation, error) {
	options := p.loaderOptions(p.validation)
	options.Batch = min(p.config.Batch, p.validation.size())
	figures, sample, err := p.trainer.Score(ctx, load(ctx, p.datasets, options, p.config.ValidationBatches))
	v := fit.Validation{Figures: figures, Score: -figures[fit.Loss], Sample: sample}
	if err == nil && p.prober != nil {
		err = p.probe(ctx, &v)
	}
	return v, err
}
