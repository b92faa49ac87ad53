package engine_test

import (
	"maps"
	"strings"
	"testing"

	"github.com/gomlx/compute/dtypes"
	"github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/train/internal/backend"
	"github.com/eeglake/eeglake/train/internal/engine"
	. "github.com/eeglake/eeglake/train/internal/enginetest"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// counter adds 1 to a variable of 1,000 values.
func counter(s nn.Scope) engine.Outputs {
	count := graph.OnePlus(s.State("count", nn.Constant(0), 1000))
	s.Set("count", count)
	return engine.Outputs{"sum": graph.ReduceAllSum(count)}
}

func TestAnUpdatedVariableKeepsItsMemory(t *testing.T) {
	NeedXLA(t)
	session := Session(t, backend.CPU, 1)
	p := testutil.Must(session.Compile(nn.Mode{}, 0, counter))
	first := engine.AddressOf(session, "count")
	for step := 1; step <= 3; step++ {
		if sum := testutil.Must(p.Run(nil))["sum"].Values[0]; sum != float32(1000*step) {
			t.Errorf("the sum after step %d is %v", step, sum)
		}
		if engine.AddressOf(session, "count") != first {
			t.Fatalf("step %d moved the variable", step)
		}
	}
}

// The CPU's plugin, which knows no cuDNN, refuses fused attention as an old GPU would.
func TestAKernelThatDoesNotCompileIsGivenUp(t *testing.T) {
	session := testutil.Must(engine.On(StandIn(t, 1), 1, 1))
	defer session.Close()
	session.BFloat16 = true
	var warnings []string
	session.Warn = func(message string) { warnings = append(warnings, message) }
	attention := func(s nn.Scope) engine.Outputs {
		x := s.Param("x", nn.Normal(1), 1, 2, 6, 8)
		return engine.Outputs{"y": nn.Attend(s, x, x, x, nn.AttentionMask{}, 0)}
	}
	got := RunOnce(t, session, nn.Mode{}, nil, attention)
	AllClose(t, got, RunOnce(t, Session(t, backend.Go, 1), nn.Mode{}, nil, attention), 0.03)
	if len(warnings) != 1 || !strings.Contains(warnings[0], "fused attention") || !session.Kernels.Convolutions {
		t.Errorf("the warnings are %q, and the kernels %+v", warnings, session.Kernels)
	}
}

func TestRealConvolutionsEqualTheMatrixProducts(t *testing.T) {
	model := func(s nn.Scope) engine.Outputs {
		param := func(name string, dims ...int) *graph.Node { return s.Param(name, nn.Normal(1), dims...) }
		results := engine.Outputs{
			"strided":   nn.Correlate(s, param("a", 2, 21, 4), param("b", 6, 4, 3), 3, 1),
			"grouped":   nn.Correlate(s, param("c", 2, 12, 4), param("d", 6, 2, 5), 1, 2),
			"filter":    nn.Filter(s, param("e", 2, 3, 41), param("f", 3, 2, 8), 4, 4, 3),
			"depthwise": nn.Depthwise{Rows: 3, Columns: 5}.Apply(s, param("g", 2, 4, 6, 3)),
		}
		loss := graph.ScalarZero(s.Graph(), dtypes.Float32)
		for _, y := range results {
			loss = graph.Add(loss, graph.ReduceAllSum(graph.Sin(y)))
		}
		maps.Copy(results, Gradients(s, loss))
		return results
	}
	name := XLA(t)
	session := Session(t, name, 1)
	session.Kernels.Convolutions = true
	want := RunOnce(t, Session(t, backend.Go, 1), nn.Mode{}, nil, model)
	AllClose(t, RunOnce(t, session, nn.Mode{}, nil, model), want, Tolerance(name))
}

// Large feeds reuse their buffers, but never one that still waits for its run.
func TestFeedsThatWaitKeepTheirValues(t *testing.T) {
	NeedXLA(t)
	p := testutil.Must(Session(t, backend.CPU, 1).Compile(nn.Mode{}, 0, func(s nn.Scope) engine.Outputs {
		fed := s.Feed(func(dst []float32, step *nn.Step) { dst[step.Number] = float32(step.Number) }, 1<<20)
		return engine.Outputs{"sum": graph.ReduceAllSum(fed)}
	}))
	feed := func(number int) *engine.Feeds { return testutil.Must(p.Feed(&nn.Step{Number: number})) }
	waiting := feed(1)
	for number := 1; number <= 4; number++ {
		next := feed(number + 1)
		if sum := testutil.Must(p.Execute(waiting))["sum"].Values[0]; sum != float32(number) {
			t.Errorf("run %d was fed %v", number, sum)
		}
		waiting = next
	}
	waiting.Free()
}
