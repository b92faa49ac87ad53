package optim_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/train/internal/backend"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/engine"
	. "github.com/eeglake/eeglake/train/internal/enginetest"
	"github.com/eeglake/eeglake/train/internal/fit"
	"github.com/eeglake/eeglake/train/internal/nn"
	"github.com/eeglake/eeglake/train/internal/objective"
	"github.com/eeglake/eeglake/train/internal/optim"
)

func TestOptimizersAndSchedulesEqualPyTorchs(t *testing.T) {
	var want map[string][]float32
	testutil.Oracle(t, &want, "testdata/optimizers.py")

	in := encoder.Input{Channels: []string{"Cz"}, Samples: 1}
	for _, name := range []string{optim.AdamW, optim.Adam, optim.LAMB, optim.StableAdamW} {
		trainer := &fit.Trainer{
			Session: Session(t, backend.Go, 1), Input: in, Steps: 5, Schedule: optim.Schedule{Name: "constant"},
			Optimizer: optim.Optimizer{Name: name, Rate: 0.1, Beta1: 0.8, Beta2: 0.95, Epsilon: 1e-6, Decay: 0.3, Clip: 50},
			RateScale: func(v *nn.Variable) float64 { return map[string]float64{"matrix": 1, "bias": 0.5}[v.Name] },
			Loss: func(s nn.Scope, _ encoder.Windows) objective.Loss {
				matrix := s.Matrix("matrix", func(dst []float32, _ *rand.Rand) { copy(dst, []float32{9, -8, 0.5}) }, 3)
				bias := s.Param("bias", nn.Constant(0), 3)
				frozen := s.Param("frozen", nn.Constant(2), 3)
				return objective.Loss{Total: ReduceAllSum(Square(Sub(Mul(matrix, OnePlus(bias)), frozen)))}
			},
		}
		for step := range trainer.Steps {
			_, err := trainer.Step(step, nil, Noise(in, 1, 0))
			Must(t, err)
		}
		got, err := trainer.Session.Read(func(string) bool { return true })
		Must(t, err)
		Close(t, name, slices.Concat(got["matrix"].Values, got["bias"].Values), want[name], 1e-6)
	}

	for _, schedule := range []optim.Schedule{
		{Name: "cosine", Warmup: 0.2, End: 0.1},
		{Name: "one-cycle", Warmup: 0.2, Start: 0.5, End: 0.1},
		{Name: "cyclic", End: 0.1, Cycles: 2},
		{Name: "trapezoid", Warmup: 0.2},
		{Name: "plateau"},
	} {
		var got []float32
		for step := range 20 {
			got = append(got, float32(schedule.At(step, 20, slices.Repeat([]float64{1}, step))))
		}
		Close(t, schedule.Name, got, want[schedule.Name], 1e-6)
	}
}

func TestStepsFallByOnePercentAHundredTimes(t *testing.T) {
	schedule := optim.Schedule{Name: "steps"}
	var got []float32
	for _, step := range []int{0, 9, 10, 999} {
		got = append(got, float32(schedule.At(step, 1000, nil)))
	}
	Close(t, "the rates", got, []float32{1, 1, 0.99, 0.36973}, 1e-5)
}

// After a long calm the running average is small, so a sudden gradient is what StableAdamW is for.
func TestStableAdamWDampsASuddenGradient(t *testing.T) {
	in := encoder.Input{Channels: []string{"Cz"}, Samples: 1}
	moved := func(name string) float32 {
		trainer := &fit.Trainer{
			Session: Session(t, backend.Go, 1), Input: in, Steps: 1000, Schedule: optim.Schedule{Name: "constant"},
			Optimizer: optim.Optimizer{Name: name, Rate: 1, Beta2: 0.99, Epsilon: 1e-9},
			Loss: func(s nn.Scope, _ encoder.Windows) objective.Loss {
				return objective.Loss{Total: ReduceAllSum(s.Param("weight", nn.Constant(0), 2))}
			},
		}
		_, err := trainer.Step(999, nil, Noise(in, 1, 0))
		Must(t, err)
		got, err := trainer.Session.Read(func(string) bool { return true })
		Must(t, err)
		return got["weight"].Values[0]
	}
	Close(t, "the steps", []float32{moved(optim.AdamW), moved(optim.StableAdamW)}, []float32{-10, -1}, 1e-3)
}

func TestTheKernelsUpdateAsTheirTwinsDo(t *testing.T) {
	in := encoder.Input{Channels: []string{"Cz"}, Samples: 1}
	train := func(session *engine.Session, name string) Tensors {
		trainer := &fit.Trainer{
			Session: session, Input: in, Steps: 100, Schedule: optim.Schedule{Name: "constant"},
			Optimizer: optim.Optimizer{Name: name, Rate: 0.1, Beta1: 0.8, Beta2: 0.95, Epsilon: 0.01, Decay: 0.3, Clip: 200},
			RateScale: func(v *nn.Variable) float64 { return map[string]float64{"matrix": 1, "bias": 0.5}[v.Name] },
			Loss: func(s nn.Scope, _ encoder.Windows) objective.Loss {
				matrix := s.Matrix("matrix", nn.Normal(1), 3, 7, 11, 301) // more than one task
				bias := s.Param("bias", nn.Normal(1))
				return objective.Loss{Total: Add(ReduceAllSum(Square(matrix)), MulScalar(Square(bias), 10))}
			},
		}
		for step := range 3 {
			// Starting late leaves the averages too small, so that StableAdamW has something to damp.
			testutil.Must(trainer.Step(50+step, nil, Noise(in, 1, 0)))
		}
		return testutil.Must(session.Read(func(string) bool { return true }))
	}
	for _, name := range []string{optim.AdamW, optim.Adam, optim.StableAdamW} {
		AllClose(t, train(KernelSession(t), name), train(Session(t, backend.Go, 1), name), 1e-4)
	}
}
