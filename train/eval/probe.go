package eval

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/wording"
)

// A Probe is a simple classifier on frozen features, which it standardises by the training rows.
// The zero value is logistic regression with C = 1 and balanced classes or, for a numeric
// target, ridge regression with C = 1.
type Probe struct {
	Classifier string // logistic, ridge or knn
	// Settings holds values of C, the inverse of the penalty, or of k for knn. Among several, each fold
	// chooses on validation subjects.
	Settings   []float64
	Unweighted bool // let frequent classes weigh more, as they do in the data
}

type classifier struct {
	setting string
	usual   float64
	fit     func(ctx context.Context, m *model, train examples, setting float64) error
}

var classifiers = map[string]classifier{
	"logistic": {"c", 1, fitLogistic},
	"ridge":    {"c", 1, fitRidge},
	"knn":      {"k", 20, fitNeighbours},
}

// Check reports a classifier or a setting that does not exist.
func (p Probe) Check() error {
	p = p.withDefaults()
	c, ok := classifiers[p.Classifier]
	if !ok {
		return wording.Unknown("classifier", p.Classifier, slices.Sorted(maps.Keys(classifiers)))
	}
	for _, value := range p.Settings {
		if !(value > 0 && value < math.MaxInt32) || c.setting == "k" && value != math.Trunc(value) {
			return fmt.Errorf("%s cannot be %v; it is a positive number, and k a whole one", c.setting, value)
		}
	}
	return nil
}

func (p Probe) withDefaults() Probe {
	p.Classifier = cmp.Or(p.Classifier, "logistic")
	if len(p.Settings) == 0 {
		p.Settings = []float64{classifiers[p.Classifier].usual}
	}
	return p
}

// forTask fills in the defaults, and checks that the probe predicts what the task asks for.
func (p Probe) forTask(t *Task) (Probe, error) {
	if t.isNumeric() {
		p.Classifier = cmp.Or(p.Classifier, "ridge")
	}
	p = p.withDefaults()
	if p.Classifier != "knn" && (p.Classifier == "ridge") != t.isNumeric() {
		return p, cmp.Or(p.Check(), fault.Errorf(fault.Invalid, "ridge predicts a numeric %s, and logistic predicts classes",
			fault.Option("target")))
	}
	return p, p.Check()
}

// Predict fits the probe in each fold and predicts its test rows. features has one vector per row
// of the task. Where a setting was chosen, the choice is returned for each fold.
func (p Probe) Predict(
	ctx context.Context, t *Task, features [][]float32, folds []Fold, progress func(done, total int64),
) (Predictions, []Choice, error) {
	p, err := p.forTask(t)
	if err := cmp.Or(err, checkFeatures(t, features)); err != nil {
		return nil, nil, err
	}
	predictions := make(Predictions, len(t.Rows))
	var choices []Choice
	for done, fold := range folds {
		if progress != nil {
			progress(int64(done), int64(len(folds)))
		}
		setting := p.Settings[0]
		if len(p.Settings) > 1 {
			choice, err := p.choose(ctx, t, features, fold)
			if err != nil {
				return nil, nil, err
			}
			choices = append(choices, choice)
			setting = choice.Value
		}
		if err := p.fill(ctx, predictions, t, features, fold.Train, fold.Test, setting); err != nil {
			return nil, nil, err
		}
	}
	return predictions, choices, nil
}

// choose returns the setting that does best on validation subjects.
func (p Probe) choose(ctx context.Context, t *Task, features [][]float32, fold Fold) (Choice, error) {
	fold, err := t.WithValidation(fold)
	if err != nil {
		return Choice{}, err
	}
	var best Choice
	bestScore := math.Inf(-1)
	predictions := make(Predictions, len(t.Rows))
	for _, setting := range p.Settings {
		if err := p.fill(ctx, predictions, t, features, fold.Train, fold.Val, setting); err != nil {
			return Choice{}, err
		}
		if score := t.Merit(fold.Val, predictions); score > bestScore {
			bestScore = score
			best = t.Choice(classifiers[p.Classifier].setting, setting, score)
		}
	}
	return best, nil
}

// fill fits on the train rows and sets the predictions of the test rows.
func (p Probe) fill(
	ctx context.Context, dst Predictions, t *Task, features [][]float32, train, test []int, setting float64,
) error {
	m, err := p.fit(ctx, t, features, train, setting)
	if err != nil {
		return err
	}
	probabilities, err := m.predict(ctx, pick(features, test))
	if err != nil {
		return err
	}
	for at, i := range test {
		dst[i] = probabilities[at]
	}
	return nil
}

func checkFeatures(t *Task, features [][]float32) error {
	if len(features) != len(t.Rows) {
		return fmt.Errorf("there are %d feature vectors for %d rows", len(features), len(t.Rows))
	}
	for i, vector := range features {
		if len(vector) == 0 || len(vector) != len(features[0]) {
			return fault.Errorf(fault.BadInput, "row %s has %d features, and the first row %d; leave out incomplete rows with %s",
				t.Rows[i].Key, len(vector), len(features[0]), fault.Option("where"))
		}
		if j := slices.IndexFunc(vector, func(x float32) bool { return !Number(x).Defined() }); j >= 0 {
			return fault.Errorf(fault.BadInput, "feature %d of row %s is missing or not finite; leave out such rows with %s",
				j+1, t.Rows[i].Key, fault.Option("where"))
		}
	}
	return nil
}
