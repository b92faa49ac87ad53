package train

import (
	"context"
	"encoding/json"
	"strings"
	"time"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/lake/runfile"
	"github.com/eeglake/eeglake/train/eval"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/engine"
	"github.com/eeglake/eeglake/train/internal/nn"
	"github.com/eeglake/eeglake/train/internal/optim"
	"github.com/eeglake/eeglake/train/internal/preset"
	"github.com/eeglake/eeglake/train/internal/store"
	"github.com/eeglake/eeglake/train/internal/tune"
)

// Run describes a run as it was when it was opened.
type Run struct {
	Name       string                     `json:"name"`
	Kind       string                     `json:"kind"` // "pretrain", "finetune", "import" or "probe"
	Created    time.Time                  `json:"created"`
	Model      string                     `json:"model"`
	Objective  string                     `json:"objective"`
	Parameters int                        `json:"parameters"` // the encoder's
	Settings   map[string]json.RawMessage `json:"settings"`
	From       string                     `json:"from,omitempty"` // the run or file whose weights it started from
	Datasets   []lake.Pin                 `json:"datasets"`
	Where      string                     `json:"where,omitempty"`
	Recipe     json.RawMessage            `json:"recipe,omitempty"` // how its windows were preprocessed

	// Subjects are those whose windows shaped the weights, in the runs that it started from too.
	Subjects           []string `json:"subjects"`
	ValidationSubjects []string `json:"validation_subjects"`

	Step     int  `json:"step"`      // of the last checkpoint
	BestStep int  `json:"best_step"` // of the one that validated best
	Done     bool `json:"done"`

	Validation       map[string]float64 `json:"validation"` // the figures of the newest one
	WindowsPerSecond float64            `json:"windows_per_second"`
	DataWaitShare    float64            `json:"data_wait_share"`

	stored *store.Run
	lake   *lake.Lake
}

// Metric holds the figures of one step on one split. In JSON all lie side by side.
type Metric struct {
	Step  int
	Split string // "train" or "val"
	Time  time.Time
	// Values are "loss" and each of its terms and, for training, "learning_rate", "gradient_norm",
	// "windows_per_second" and "data_wait_share".
	Values map[string]float64
}

// MarshalJSON implements json.Marshaler.
func (m Metric) MarshalJSON() ([]byte, error) { return store.Metric(m).MarshalJSON() }

// UnmarshalJSON implements json.Unmarshaler.
func (m *Metric) UnmarshalJSON(text []byte) error { return (*store.Metric)(m).UnmarshalJSON(text) }

// Sample is a validation window beside its reconstruction, in the dataset's units. It has a row for
// each channel that is present, of at most ten seconds.
type Sample struct {
	WindowID string      `json:"window_id"`
	Channels []string    `json:"channels"`
	Rate     float64     `json:"rate"`
	Signal   [][]float32 `json:"signal"`
	Hidden   [][]bool    `json:"hidden"` // where the encoder saw none of the signal
	Rebuilt  [][]float32 `json:"rebuilt"`
}

// OpenRun reads a run's description, and none of its weights.
func OpenRun(ctx context.Context, lk *lake.Lake, name string) (*Run, error) {
	r, err := store.Open(ctx, lk, name)
	if err != nil {
		return nil, err
	}
	last := r.Last()
	run := &Run{
		Name: r.Name, Kind: r.Kind, Created: r.Created, Model: r.Model, Objective: r.Objective, Parameters: r.Parameters,
		Settings: r.Settings, From: r.From, Datasets: append([]lake.Pin{}, r.Datasets...), Where: r.Where, Recipe: r.Recipe,
		Subjects: append([]string{}, r.Subjects...), ValidationSubjects: append([]string{}, r.ValidationSubjects...),
		Step: last.Step, Done: last.Done || r.Kind == runfile.Probed, Validation: map[string]float64{},
		WindowsPerSecond: last.WindowsPerSecond(), DataWaitShare: last.WaitShare(), stored: r, lake: lk,
	}
	if n := len(last.Validations); n > 0 {
		run.Validation = last.Validations[n-1].Values
	}
	if last.Best != nil {
		run.BestStep = last.Best.Step
	}
	return run, nil
}

// Metrics returns the run's figures in order.
func (r *Run) Metrics(ctx context.Context) ([]Metric, error) {
	stored, err := r.stored.Metrics(ctx)
	if err != nil {
		return nil, err
	}
	metrics := make([]Metric, len(stored))
	for i, m := range stored {
		metrics[i] = Metric(m)
	}
	return metrics, nil
}

// Sample returns the newest reconstruction, or nil if the run's objective makes none.
func (r *Run) Sample(ctx context.Context) (*Sample, error) {
	sample, err := r.stored.Sample(ctx)
	return (*Sample)(sample), err
}

// Verify reads the last and the best checkpoint against their checksums. Its error names the file.
func (r *Run) Verify(ctx context.Context) error {
	if r.Kind == runfile.Probed {
		_, err := eval.OpenClassifier(ctx, r.lake, r.Name)
		return err
	}
	return r.stored.Verify(ctx)
}

// trained is a run with one of its checkpoints chosen.
type trained struct {
	*store.Run
	config *preset.Config
	file   store.File

	classifier *tune.Classifier // nil unless the run was fine-tuned
	classes    []string
	target     string // the numeric column that it predicts in place of classes
}

// openTrained chooses the checkpoint "best" or "last", or for "" the one that the run prefers.
func openTrained(ctx context.Context, lk *lake.Lake, name, checkpoint string) (*trained, error) {
	r, err := store.Open(ctx, lk, name)
	if err != nil {
		return nil, err
	}
	if r.Kind == runfile.Probed {
		return nil, fault.Errorf(fault.Mismatch, "the run %s is a saved probe, and has no encoder; `eeglake predict` applies it",
			name)
	}
	t := &trained{Run: r}
	if t.config, err = r.Config(); err != nil {
		return nil, err
	}
	if r.Kind == store.FineTuned {
		if err := t.restoreClassifier(); err != nil {
			return nil, err
		}
	}
	t.file, err = r.Choose(checkpoint)
	return t, err
}

// weights returns all of the model's variables, without the optimiser's.
func (t *trained) weights(ctx context.Context) (map[string]engine.Tensor, error) {
	return t.Load(ctx, t.file, func(name string) bool { return !strings.HasPrefix(name, optim.Prefix) })
}

// downstreamWeights is weights, with the teacher in its student's place if the run says so.
func (t *trained) downstreamWeights(ctx context.Context) (map[string]engine.Tensor, error) {
	tensors, err := t.weights(ctx)
	for name, tensor := range tensors {
		if student, ok := strings.CutPrefix(name, nn.TeacherPrefix); ok {
			delete(tensors, name)
			if t.config.UseTeacher {
				tensors[student] = tensor
			}
		}
	}
	return tensors, err
}

func inEncoder(name string) bool { return strings.HasPrefix(name, encoder.Scope+".") }
