// Package optim holds the optimisers and the learning-rate schedules.
package optim

import (
	"errors"
	"math"
	"slices"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// Prefix starts the names of an optimiser's variables.
const Prefix = "optimizer."

// These start the names of the running averages of each gradient, and of its square.
const (
	meanPrefix   = Prefix + "mean."
	squarePrefix = Prefix + "square."
)

// The optimisers' names.
const (
	AdamW = "adamw" // Loshchilov and Hutter: decay is applied beside the update, to matrices only
	Adam  = "adam"  // Kingma and Ba: decay is added to every gradient
	LAMB  = "lamb"  // You et al., as BrainBERT runs it: no bias correction, and norms capped at 10
	// StableAdamW is Wortsman et al.'s AdamW, which slows a tensor whose gradients outgrow their running average.
	StableAdamW = "stable-adamw"
)

// Optimizer is an update rule with its settings.
type Optimizer struct {
	Name    string  `yaml:"name"`
	Rate    float64 `yaml:"rate"` // the schedule's peak
	Beta1   float64 `yaml:"beta1"`
	Beta2   float64 `yaml:"beta2"`
	Epsilon float64 `yaml:"epsilon"`
	Decay   float64 `yaml:"decay"`
	Clip    float64 `yaml:"clip"` // the largest norm of all gradients together; 0 for no limit
}

// Default returns PyTorch's settings, without decay.
func Default() Optimizer {
	return Optimizer{Name: AdamW, Rate: 1e-3, Beta1: 0.9, Beta2: 0.999, Epsilon: 1e-8}
}

// Validate reports a setting that is out of range.
func (o Optimizer) Validate() error {
	names := []string{AdamW, Adam, LAMB, StableAdamW}
	switch {
	case !slices.Contains(names, o.Name):
		return wording.Unknown("optimizer", o.Name, names)
	case !(o.Rate > 0 && o.Epsilon > 0):
		return errors.New("optimizer.rate and optimizer.epsilon must be above 0")
	case !(o.Beta1 >= 0 && o.Beta1 < 1 && o.Beta2 >= 0 && o.Beta2 < 1):
		return errors.New("optimizer.beta1 and optimizer.beta2 must be at least 0 and below 1")
	case !(o.Decay >= 0 && o.Clip >= 0):
		return errors.New("optimizer.decay and optimizer.clip cannot be negative")
	}
	return nil
}

// Param is a weight to be updated.
type Param struct {
	*nn.Variable
	Value, Gradient *Node
	RateScale       float64
}

// Update returns the new values of params and the norm of their gradients before clipping.
func (o Optimizer) Update(s nn.Scope, params []Param, rate *Node) (values []*Node, norm *Node) {
	squares := ZerosLike(rate)
	for _, p := range params {
		squares = Add(squares, sumOfSquares(s, p.Gradient))
	}
	norm = Sqrt(squares)
	shrink := OnesLike(norm)
	if o.Clip > 0 {
		shrink = MinScalar(MulScalar(Reciprocal(AddScalar(norm, 1e-6)), o.Clip), 1)
	}
	correction1 := o.biasCorrection(s, o.Beta1)
	correction2 := o.biasCorrection(s, o.Beta2)
	if s.HasKernels() && o.Name != LAMB {
		return o.updateByKernel(s, params, Stack([]*Node{rate, shrink, correction1, correction2}, 0)), norm
	}

	for _, p := range params {
		gradient := Mul(p.Gradient, shrink)
		decay := MulScalar(p.Value, o.Decay)
		if o.Name == Adam {
			gradient = Add(gradient, decay)
		}
		mean := average(s, meanPrefix+p.Name, gradient, o.Beta1)
		square := average(s, squarePrefix+p.Name, Square(gradient), o.Beta2)
		deviation := AddScalar(Sqrt(Mul(square, correction2)), o.Epsilon)
		step := Div(Mul(mean, correction1), deviation)
		if o.Name != Adam && p.Decays {
			step = Add(step, decay)
		}
		if o.Name == LAMB {
			step = Mul(step, trustRatio(p.Value, step))
		}
		if o.Name == StableAdamW {
			step = Div(step, MaxScalar(Sqrt(ReduceAllMean(Square(Div(gradient, deviation)))), 1))
		}
		// The step is scaled, not the gradient, whose scale Adam would cancel.
		values = append(values, Sub(p.Value, Mul(step, MulScalar(rate, p.RateScale))))
	}
	return values, norm
}

func (o Optimizer) biasCorrection(s nn.Scope, beta float64) *Node {
	return s.FeedScalar(func(step *nn.Step) float64 {
		if o.Name == LAMB {
			return 1
		}
		return 1 / (1 - math.Pow(beta, float64(step.Number+1)))
	})
}

// average moves a running average towards x and returns it.
func average(s nn.Scope, name string, x *Node, beta float64) *Node {
	moved := Add(MulScalar(s.State(name, nn.Constant(0), nn.Dims(x)...), beta), MulScalar(x, 1-beta))
	s.Set(name, moved)
	return moved
}

func trustRatio(weight, step *Node) *Node {
	const maxNorm = 10
	weightNorm := MinScalar(Sqrt(ReduceAllSum(Square(weight))), maxNorm)
	stepNorm := Sqrt(ReduceAllSum(Square(step)))
	return Where(IsPositive(Min(weightNorm, stepNorm)), Div(weightNorm, stepNorm), OnesLike(stepNorm))
}
