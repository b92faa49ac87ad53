// Package fit trains a model. A Trainer makes single steps on any batches; a Loop drives one
// through a run, with prefetching, validation, metrics and checkpoints.
package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/engine"
	"github.com/eeglake/eeglake/train/internal/nn"
	"github.com/eeglake/eeglake/train/internal/objective"
	"github.com/eeglake/eeglake/train/internal/optim"
)

// Figures are numbers by name: a loss, its terms and the like.
type Figures = map[string]float64

// The figures that every step has.
const (
	Loss         = "loss"
	Rate         = "learning_rate"
	GradientNorm = "gradient_norm"
)

const gradientPrefix = "gradient."

// Trainer computes gradients and updates weights. Set its fields, then call Step; its programs are
// compiled on first use. Steps, Schedule and Seed may change between steps.
type Trainer struct {
	Session    *engine.Session
	Input      encoder.Input
	Loss       func(s nn.Scope, x encoder.Windows) objective.Loss
	Optimizer  optim.Optimizer
	Schedule   optim.Schedule
	Steps      int // of the whole run
	Accumulate int // batches in a step; 0 means 1
	DropPath   float64
	Seed       uint64
	// RateScale gives each weight's share of the learning rate, 0 to freeze it. Nil means 1 for all.
	RateScale func(*nn.Variable) float64
	// Validations are what Evaluate passes on as [nn.Step.Validations].
	Validations []float64

	backward, forward map[int]*engine.Program // by batch size
	update            *engine.Program
	trained           []*nn.Variable
}

// NotFiniteError says that a loss or a gradient was NaN or infinite. The session's variables are of
// no further use.
type NotFiniteError struct {
	What    string
	Step    int // counted from 1
	Windows []string
}

func (e *NotFiniteError) Error() string {
	return fmt.Sprintf("the %s is not finite at step %d, on the windows %s", e.What, e.Step, strings.Join(e.Windows, ", "))
}

// Compile prepares the training step for batches of the given size, and so creates the variables.
func (t *Trainer) Compile(size int) error {
	if t.backward[size] != nil {
		return nil
	}
	p, err := t.Session.Compile(nn.Mode{Training: true, DropPath: t.DropPath}, size, t.gradientModel(size))
	if err != nil {
		return err
	}
	if t.update == nil {
		t.backward = map[int]*engine.Program{}
		if t.update, err = t.Session.Compile(nn.Mode{}, 0, t.updateModel(p.Trace)); err != nil {
			return err
		}
	}
	t.backward[size] = p
	return nil
}

// Step makes the step of the given number, from 0, on Accumulate batches. validations are the
// validation losses so far, which some objectives and schedules follow.
func (t *Trainer) Step(number int, validations []float64, batches ...*nn.Batch) (Figures, error) {
	for _, batch := range batches {
		if err := t.Compile(batch.Size); err != nil {
			return nil, err
		}
	}
	return t.step(number, validations, len(batches), func(i int) *pass {
		p := &pass{windows: batches[i].IDs, program: t.backward[batches[i].Size]}
		p.feeds, p.err = p.program.Feed(t.newStep(number, i, validations, batches[i]))
		return p
	})
}

func (t *Trainer) newStep(number, pass int, validations []float64, batch *nn.Batch) *nn.Step {
	return &nn.Step{
		Batch: batch, Rand: engine.Rand(t.Seed, "step", number, pass),
		Number: number, Pass: pass, Progress: float64(number) / float64(t.Steps), Validations: validations,
	}
}

// step adds up the gradients of the passes that next returns, and then updates the weights.
func (t *Trainer) step(number int, validations []float64, passes int, next func(i int) *pass) (Figures, error) {
	figures := Figures{}
	var windows []string
	for i := range passes {
		p := next(i)
		if p.err != nil {
			return nil, p.err
		}
		outputs, err := p.program.Execute(p.feeds)
		if err != nil {
			return nil, err
		}
		if !finite(outputs[Loss]) {
			return nil, &NotFiniteError{Loss, number + 1, p.windows}
		}
		addScalars(figures, outputs, 1/float64(passes))
		windows = append(windows, p.windows...)
	}
	outputs, err := t.update.Run(t.newStep(number, 0, validations, nil))
	if err != nil {
		return nil, err
	}
	if !finite(outputs[GradientNorm]) {
		return nil, &NotFiniteError{"gradient", number + 1, windows}
	}
	addScalars(figures, outputs, 1)
	return figures, nil
}

// The outputs of Evaluate that are not scalars.
const (
	Hidden  = "hidden"
	Rebuilt = "rebuilt"
)

// Evaluate returns the loss and its terms on a batch, without training, and Hidden and Rebuilt for
// its first window if the objective has them. Batches of the same number get the same masks.
func (t *Trainer) Evaluate(number int, batch *nn.Batch) (map[string]engine.Tensor, error) {
	if t.forward[batch.Size] == nil {
		p, err := t.Session.Compile(nn.Mode{}, batch.Size, func(s nn.Scope) engine.Outputs {
			loss := t.Loss(s, encoder.Feed(s, t.Input, batch.Size))
			outputs := scalars(loss)
			if loss.Rebuilt != nil {
				outputs[Hidden] = nn.Span(loss.Hidden, 0, 0, 1)
				outputs[Rebuilt] = nn.Span(loss.Rebuilt, 0, 0, 1)
			}
			return outputs
		})
		if err != nil {
			return nil, err
		}
		if t.forward == nil {
			t.forward = map[int]*engine.Program{}
		}
		t.forward[batch.Size] = p
	}
	step := &nn.Step{Batch: batch, Rand: engine.Rand(t.Seed, "evaluate", number), Validations: t.Validations}
	return t.forward[batch.Size].Run(step)
}

// gradientModel leaves the gradients on the device, added to those of the step's earlier passes.
func (t *Trainer) gradientModel(size int) engine.Model {
	return func(s nn.Scope) engine.Outputs {
		loss := t.Loss(s, encoder.Feed(s, t.Input, size))
		var weights []*graph.Node
		t.trained = nil
		for _, source := range s.Trace().Sources {
			if v := source.Variable; v != nil && v.Role == nn.Weight && t.rateScale(v) > 0 {
				t.trained = append(t.trained, v)
				weights = append(weights, source.Node)
			}
		}
		if len(weights) == 0 {
			panic(errors.New("all weights are frozen"))
		}
		passes := max(t.Accumulate, 1)
		earlier := s.FeedScalar(func(step *nn.Step) float64 { return nn.Truth(step.Pass > 0) })
		for i, gradient := range graph.Gradient(graph.DivScalar(loss.Total, passes), weights...) {
			name := gradientPrefix + t.trained[i].Name
			sum := s.Scratch(name, t.trained[i].Dims...)
			if passes > 1 {
				gradient = graph.Add(gradient, graph.Mul(sum, earlier))
			}
			s.Set(name, gradient)
		}
		return scalars(loss)
	}
}

// updateModel applies the optimiser, and moves the teacher of the traced model after its student.
func (t *Trainer) updateModel(model *nn.Trace) engine.Model {
	return func(s nn.Scope) engine.Outputs {
		var params []optim.Param
		for _, v := range t.trained {
			params = append(params, optim.Param{
				Variable: v, RateScale: t.rateScale(v),
				Value: s.State(v.Name, v.Init, v.Dims...), Gradient: s.Scratch(gradientPrefix+v.Name, v.Dims...),
			})
		}
		rate := s.FeedScalar(func(step *nn.Step) float64 {
			return t.Optimizer.Rate * t.Schedule.At(step.Number, t.Steps, step.Validations)
		})
		values, norm := t.Optimizer.Update(s, params, rate)
		for i, p := range params {
			s.Set(p.Name, values[i])
		}
		if model.Momentum != nil {
			momentum := s.FeedScalar(func(step *nn.Step) float64 { return model.Momentum(step.Progress) })
			for _, v := range model.Variables() {
				if i := slices.IndexFunc(params, func(p optim.Param) bool { return p.Name == v.Follows }); i >= 0 {
					s.Set(v.Name, nn.Blend(momentum, s.State(v.Name, v.Init, v.Dims...), values[i]))
				}
			}
		}
		return engine.Outputs{Rate: rate, GradientNorm: norm}
	}
}

func (t *Trainer) rateScale(v *nn.Variable) float64 {
	if t.RateScale == nil {
		return 1
	}
	return t.RateScale(v)
}

func scalars(loss objective.Loss) engine.Outputs {
	outputs := engine.Outputs{Loss: loss.Total}
	for name, term := range loss.Terms {
		outputs[name] = term
	}
	return outputs
}

// addScalars adds the scalars among outputs, times weight, to sum.
func addScalars(sum Figures, outputs map[string]engine.Tensor, weight float64) {
	for name, tensor := range outputs {
		if len(tensor.Dims) == 0 {
			sum[name] += weight * float64(tensor.Values[0])
		}
	}
}

func finite(scalar engine.Tensor) bool {
	return math.Abs(float64(scalar.Values[0])) <= math.MaxFloat32
}
