package fit_test

import (
	"slices"
	"strings"
	"testing"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/backend"
	"github.com/eeglake/eeglake/train/internal/encoder"
	. "github.com/eeglake/eeglake/train/internal/enginetest"
	"github.com/eeglake/eeglake/train/internal/fit"
	"github.com/eeglake/eeglake/train/internal/nn"
	"github.com/eeglake/eeglake/train/internal/objective"
	"github.com/eeglake/eeglake/train/internal/optim"
)

var input = encoder.Input{Channels: []string{"Cz"}, Samples: 8}

func newTrainer(t *testing.T, model func(s nn.Scope, x *Node) *Node) *fit.Trainer {
	return &fit.Trainer{
		Session: Session(t, backend.Go, 1), Input: input, Steps: 3,
		Optimizer: optim.Default(), Schedule: optim.Schedule{Name: "constant"},
		Loss: func(s nn.Scope, x encoder.Windows) objective.Loss {
			return objective.Loss{Total: ReduceAllMean(Square(model(s, x.Signal)))}
		},
	}
}

func TestAccumulationEqualsOneLargeBatch(t *testing.T) {
	model := func(s nn.Scope, x *Node) *Node { return Tanh(nn.Linear(s, x, 3)) }
	whole := newTrainer(t, model)
	halves := newTrainer(t, model)
	halves.Accumulate = 2
	for step := range 3 {
		a := Noise(input, 2, uint64(step))
		b := Noise(input, 2, uint64(step+10))
		both := &nn.Batch{Size: 4, Signal: slices.Concat(a.Signal, b.Signal), Present: slices.Concat(a.Present, b.Present)}
		want, err := whole.Step(step, nil, both)
		Must(t, err)
		got, err := halves.Step(step, nil, a, b)
		Must(t, err)
		for name := range want {
			Close(t, name, []float32{float32(got[name])}, []float32{float32(want[name])}, 1e-6)
		}
	}
}

func TestFaultsInAModelAreErrors(t *testing.T) {
	for want, model := range map[string]func(nn.Scope, *Node) *Node{
		"cannot run with these settings":     func(s nn.Scope, x *Node) *Node { return Reshape(nn.Linear(s, x, 3), 7) },
		"eeglake doctor --install cpu":       func(s nn.Scope, x *Node) *Node { return Real(RealFFT(nn.Linear(s, x, 4))) },
		"all weights are frozen":             func(s nn.Scope, x *Node) *Node { return nn.Linear(s.Frozen(), x, 3) },
		"gradient is not finite at step 1, ": func(s nn.Scope, _ *Node) *Node { return Sqrt(s.Param("zero", nn.Constant(0), 1)) },
	} {
		if _, err := newTrainer(t, model).Step(0, nil, Noise(input, 2, 0)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
