// Package tune turns an encoder into a classifier. A Protocol is a paper's way of doing that: a
// head, what is frozen, the loss and the optimiser. A Task is a paper's downstream problem.
package tune

import (
	"cmp"
	_ "embed"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"go.yaml.in/yaml/v3"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/settings"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/montage"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/optim"
)

// Protocol is all that decides how a classifier is trained. The yaml tags name the keys that --set takes.
type Protocol struct {
	Head    string `yaml:"head"`
	Weights string `yaml:"weights" choices:"any pretrained random"` // what the encoder has to start from
	Freeze  string `yaml:"freeze" choices:"none encoder features"`  // features is BENDR's convolutional stage
	Adapter string `yaml:"adapter"`                                 // a montage into which the channels are mixed first

	Optimizer  optim.Optimizer `yaml:"optimizer"`
	Schedule   optim.Schedule  `yaml:"schedule"`
	LayerDecay float64         `yaml:"layer_decay" min:"0.01" max:"1"` // each layer's rate over that of the next
	HeadRate   float64         `yaml:"head_rate" min:"0.01"`           // the head's rate over that of the last layer
	Epochs     int             `yaml:"epochs"`
	Steps      int             `yaml:"steps" min:"0"` // if not 0, in place of epochs
	Batch      int             `yaml:"batch"`
	Accumulate int             `yaml:"accumulate"`
	BFloat16   bool            `yaml:"bfloat16"`
	// Select is best to keep the epoch that scores highest on validation subjects.
	Select string `yaml:"select" choices:"last best"`
	// Average is the last share of the run, over whose epochs the weights are averaged.
	Average float64 `yaml:"average" max:"1"`

	Smoothing float64 `yaml:"smoothing" below:"1"`
	Focal     float64 `yaml:"focal"` // the focal loss's γ; 0 gives cross-entropy
	// ClassWeights come from a class's frequency f: complement is 1 − f, and inverse goes with 1/f.
	ClassWeights  string `yaml:"class_weights" choices:"none complement inverse"`
	Undersample   bool   `yaml:"undersample"`            // each epoch draws as many of each class as the rarest has
	TrainSubjects int    `yaml:"train_subjects" min:"0"` // if not 0, train on no more than these
	// PerEvent counts a window once for each event that it was cut for, in training and in the scores.
	PerEvent bool `yaml:"per_event"`
	// Split holds filters that make one fold, unless the user asks for others. Without Train, all the rest is trained on.
	Split struct {
		Train string `yaml:"train"`
		Val   string `yaml:"val"`
		Test  string `yaml:"test"`
	} `yaml:"split"`

	DropPath float64 `yaml:"drop_path" below:"1"`
	Noise    struct {
		Size   float64 `yaml:"size"`
		Chance float64 `yaml:"chance" max:"1"` // for each window
	} `yaml:"noise"`
	// Mask holds the chances that a step, or a feature, of BENDR's starts a hidden span of a tenth of all.
	Mask struct {
		Time     float64 `yaml:"time" max:"1"`
		Features float64 `yaml:"features" max:"1"`
	} `yaml:"mask"`

	ofEncoder []string `yaml:"-"`
}

// Entry is a named protocol or task.
type Entry struct {
	Name  string `yaml:"name" json:"name"`
	About string `yaml:"about" json:"about"`
	Like  string `yaml:"like" json:"-"` // the protocol whose settings it starts from
	Set   string `yaml:"set" json:"set"`
	// Encoder holds a protocol's assignments to the encoder's settings, which the user's override.
	Encoder string `yaml:"encoder" json:"-"`
}

// Task is a paper's downstream problem, with its protocol.
type Task struct {
	Entry  `yaml:",inline"`
	Ingest []string `yaml:"ingest"` // the arguments of `eeglake ingest` that make its dataset
	Model  string   `yaml:"model"`
	Where  string   `yaml:"where"`
	Folds  int      `yaml:"folds"`
	Seeds  int      `yaml:"seeds"`

	Split map[string]string `yaml:"split"` // see [Protocol]
}

// Assignments returns what the task changes in its protocol.
func (t Task) Assignments() []string {
	assignments := strings.Fields(t.Set)
	for _, side := range slices.Sorted(maps.Keys(t.Split)) {
		assignments = append(assignments, "split."+side+"="+t.Split[side])
	}
	return assignments
}

//go:embed presets.yaml
var presetText []byte

// Catalog holds the built-in protocols and tasks.
type Catalog struct {
	Protocols []Entry
	Tasks     []Task
}

// Presets returns the catalog.
var Presets = sync.OnceValue(func() (c Catalog) {
	if err := yaml.Unmarshal(presetText, &c); err != nil {
		panic(fmt.Sprint("a built-in protocol is not valid: ", err))
	}
	return c
})

func (e Entry) name() string { return e.Name }

func find[T interface{ name() string }](kind, name string, entries []T) (found T, err error) {
	var names []string
	for _, entry := range entries {
		if entry.name() == name {
			return entry, nil
		}
		names = append(names, entry.name())
	}
	return found, wording.Unknown(kind, name, names)
}

// FindTask returns the named task.
func FindTask(name string) (Task, error) { return find("task", name, Presets().Tasks) }

// DefaultProtocol names the protocol for those who choose none.
func DefaultProtocol(e encoder.Encoder) string {
	if _, ok := e.(*encoder.EEGNet); ok {
		return "eegnet"
	}
	return "plain"
}

// Resolve returns a named protocol with assignments of the form key=value applied.
func Resolve(name string, assignments ...string) (*Protocol, error) {
	if slices.ContainsFunc(assignments, func(a string) bool { return strings.HasPrefix(a, "epochs=") }) {
		assignments = slices.Insert(slices.Clone(assignments), 0, "steps=0")
	}
	var ofEncoder []string
	for name != "" {
		entry, err := find("protocol", name, Presets().Protocols)
		if err != nil {
			return nil, err
		}
		name = entry.Like
		assignments = append(strings.Fields(entry.Set), assignments...)
		ofEncoder = append(strings.Fields(entry.Encoder), ofEncoder...)
	}
	p := &Protocol{
		Head: "mean", Weights: "any", Freeze: "none", Optimizer: optim.Default(), Schedule: optim.Schedule{Name: "constant"},
		LayerDecay: 1, HeadRate: 1, Epochs: 1, Accumulate: 1, Select: "last", ClassWeights: "none", ofEncoder: ofEncoder,
	}
	if err := settings.Override(p, assignments...); err != nil {
		return nil, err
	}
	return p, cmp.Or(p.validate(), p.Optimizer.Validate(), p.Schedule.Validate())
}

// EncoderSettings returns those of the protocol's assignments to an encoder for which e has a setting.
func (p *Protocol) EncoderSettings(e encoder.Encoder) []string {
	has := settings.Flatten(e)
	return slices.DeleteFunc(slices.Clone(p.ofEncoder), func(assignment string) bool {
		key, _, _ := strings.Cut(strings.TrimPrefix(assignment, encoder.Scope+"."), "=")
		return has[key] == nil
	})
}

func (p *Protocol) validate() error {
	if heads[p.Head] == nil {
		return wording.Unknown("head", p.Head, slices.Sorted(maps.Keys(heads)))
	}
	if p.Schedule.Name == "plateau" && p.Select != "best" {
		return fault.Errorf(fault.Invalid, "the schedule plateau follows validation subjects; add %s select=best",
			fault.Option("set"))
	}
	if p.Adapter != "" {
		_, err := montage.Parse(p.Adapter)
		return err
	}
	return nil
}
