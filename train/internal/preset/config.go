package preset

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/settings"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/objective"
	"github.com/eeglake/eeglake/train/internal/optim"
)

// Config is all that decides what a run computes, apart from its data. The yaml tags name the
// keys that --set takes.
type Config struct {
	Preset        Preset `yaml:"-"`
	ObjectiveName string `yaml:"-"`

	Encoder   encoder.Encoder     `yaml:"encoder"`
	Objective objective.Objective `yaml:"objective"`
	Optimizer optim.Optimizer     `yaml:"optimizer"`
	Schedule  optim.Schedule      `yaml:"schedule"`

	Steps             int    `yaml:"steps" min:"-1"` // or ByEpochs
	Epochs            int    `yaml:"epochs"`
	Batch             int    `yaml:"batch"`      // windows in one pass, on all devices together
	Accumulate        int    `yaml:"accumulate"` // passes in one step
	Seed              uint64 `yaml:"seed"`
	BFloat16          bool   `yaml:"bfloat16"`
	ValidateEvery     int    `yaml:"validate_every" min:"0"` // steps; 0 means ten times in a run
	ValidationBatches int    `yaml:"validation_batches"`
	UseTeacher        bool   `yaml:"use_teacher"`               // embed and fine-tune with the momentum teacher's weights
	Whiten            int    `yaml:"whiten" min:"0" max:"1024"` // the length of the whitened embeddings; 0 for no whitening
}

// ByEpochs as the number of steps lets the number of epochs decide.
const ByEpochs = -1

// Resolve returns the configuration of a model and an objective, either of which may be "" for the
// default, with assignments of the form key=value applied.
func Resolve(model, objectiveName string, assignments ...string) (*Config, error) {
	p, err := Find(model)
	if err != nil {
		return nil, err
	}
	c := &Config{
		Preset: p, ObjectiveName: cmp.Or(objectiveName, p.Objective), Encoder: encoder.Families[p.Family](),
		Optimizer: optim.Default(), Schedule: optim.Schedule{Name: "constant"},
		Steps: ByEpochs, Epochs: 1, Accumulate: 1, ValidationBatches: 16,
	}
	if c.Objective, err = newObjective(c.ObjectiveName); err != nil {
		return nil, err
	}
	if !c.Objective.Suits(c.Encoder) {
		return nil, fmt.Errorf("the objective %s cannot train %s; choose from %s",
			c.ObjectiveName, p.Name, strings.Join(p.Objectives(), ", "))
	}
	all := p.assignments(c.ObjectiveName)
	if slices.ContainsFunc(assignments, func(a string) bool { return strings.HasPrefix(a, "epochs=") }) {
		all = append(all, fmt.Sprint("steps=", ByEpochs))
	}
	if err := settings.Override(c, append(all, assignments...)...); err != nil {
		return nil, err
	}
	if e, ok := c.Encoder.(interface{ Validate() error }); ok {
		err = e.Validate()
	}
	return c, cmp.Or(err, c.Optimizer.Validate(), c.Schedule.Validate())
}

func newObjective(name string) (objective.Objective, error) {
	var names []string
	for _, entry := range objective.All {
		if entry.Name == name {
			return entry.New(), nil
		}
		names = append(names, entry.Name)
	}
	return nil, wording.Unknown("objective", name, names)
}

// CheckInput says why the encoder cannot take such windows, and how to get ones that it can.
func (c *Config) CheckInput(in encoder.Input) error {
	if err := c.Encoder.Check(in); err != nil {
		return fault.Errorf(fault.Mismatch, "%s cannot read this dataset: %w; ingest with --recipe %s",
			c.Preset.Name, err, c.Preset.Recipe)
	}
	if in.Mixed && !encoder.TakesAnyChannels(c.Encoder) {
		return refuseMixed(c.Preset.Name)
	}
	return nil
}
