// Package selftest takes tiny training steps on a back end, one for each known way in which a GPU's
// first run fails, and says what to do about those that do.
package selftest

import (
	"fmt"
	"math"
	"strings"

	"github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/backend"
	"github.com/eeglake/eeglake/train/internal/engine"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// Result is the outcome of one trial. Problem and Remedy are empty if it passed.
type Result struct{ Name, Problem, Remedy string }

type trial struct {
	name, remedy string
	layer        func(s nn.Scope, x *graph.Node) *graph.Node // on [batch, positions, width]
	bfloat16     bool
	allDevices   bool
	cudaOnly     bool
}

const (
	reinstall    = "run `eeglake doctor --install %s` again"
	withoutCuDNN = "set " + backend.CuDNNSwitch + "=0 to train without cuDNN"
)

func linear(s nn.Scope, x *graph.Node) *graph.Node { return nn.GELU(nn.Linear(s, x, 16)) }

func trials(kind string) []trial {
	first := fmt.Sprintf(reinstall, kind)
	if kind == backend.CUDA {
		first = "check that nvidia-smi shows a driver for CUDA 12 and free memory, " +
			"take any other CUDA out of LD_LIBRARY_PATH, and " + first
	}
	return []trial{
		{name: "a step", remedy: first, layer: linear},
		{name: "bfloat16", remedy: "leave --bfloat16 out; a GPU needs compute capability 8.0 for it", layer: linear, bfloat16: true},
		{
			name: "convolutions", cudaOnly: true, remedy: "take any other cuDNN out of LD_LIBRARY_PATH, or " + withoutCuDNN,
			layer: nn.Conv{Out: 16, Kernel: 3, Stride: 2, Pad: 1}.Apply,
		},
		{
			name: "fused attention", cudaOnly: true, bfloat16: true, remedy: "leave --bfloat16 out, or " + withoutCuDNN,
			layer: func(s nn.Scope, x *graph.Node) *graph.Node {
				heads := nn.SplitHeads(nn.Linear(s, x, 16), 2)
				return nn.Attend(s, heads, heads, heads, nn.AttentionMask{}, 0)
			},
		},
		{
			name: "several devices", allDevices: true, cudaOnly: true, layer: linear,
			remedy: "in a container, give /dev/shm a gigabyte or more; else try NCCL_P2P_DISABLE=1, and NCCL_DEBUG=WARN for the cause",
		},
	}
}

// Run returns the trials that apply to b. If the first fails, it is the only one.
func Run(b *backend.Backend) []Result {
	var results []Result
	for i, t := range trials(b.Kind) {
		if t.cudaOnly && b.Kind != backend.CUDA || t.allDevices && b.NumDevices() == 1 {
			continue
		}
		result := Result{Name: t.name}
		if err := t.compare(b); err != nil {
			result.Problem, _, _ = strings.Cut(err.Error(), "\n")
			result.Remedy = t.remedy
		}
		results = append(results, result)
		if i == 0 && result.Problem != "" {
			break
		}
	}
	return results
}

// compare holds the back end's losses to those of the Go back end, so that wrong numbers show too.
func (t trial) compare(b *backend.Backend) error {
	const tolerance = 0.02 // for TF32 and bfloat16
	devices := 1
	if t.allDevices {
		devices = b.NumDevices()
	}
	reference, err := backend.Open(backend.Go)
	if err != nil {
		return err
	}
	want, err := t.losses(reference, 1, 2*devices)
	if err != nil {
		return err
	}
	got, err := t.losses(b, devices, 2*devices)
	if err != nil {
		return err
	}
	for i := range want {
		if !(math.Abs(got[i]/want[i]-1) <= tolerance) {
			return fmt.Errorf("the losses are %.4g, and should be %.4g", got, want)
		}
	}
	return nil
}

// losses returns the loss before and after a step of gradient descent.
func (t trial) losses(b *backend.Backend, devices, batch int) (losses []float64, err error) {
	session, err := engine.On(b, devices, 1)
	if err != nil {
		return nil, err
	}
	defer session.Close()
	session.BFloat16 = t.bfloat16
	session.NoFallback = true
	program, err := session.Compile(nn.Mode{}, batch, func(s nn.Scope) engine.Outputs {
		x := s.Feed(func(dst []float32, step *nn.Step) { nn.Normal(1)(dst, step.Rand) }, batch, 32, 16)
		loss := graph.ReduceAllMean(graph.Square(t.layer(s, x)))
		descend(s, loss)
		return engine.Outputs{"loss": loss}
	})
	if err != nil {
		return nil, err
	}
	for range 2 {
		outputs, err := program.Run(&nn.Step{Rand: engine.Rand(1)})
		if err != nil {
			return nil, err
		}
		losses = append(losses, float64(outputs["loss"].Values[0]))
	}
	return losses, nil
}

// descend takes each variable's gradient from it.
func descend(s nn.Scope, loss *graph.Node) {
	var names []string
	var weights []*graph.Node
	for _, source := range s.Trace().Sources {
		if source.Variable != nil {
			names = append(names, source.Variable.Name)
			weights = append(weights, source.Node)
		}
	}
	for i, gradient := range graph.Gradient(loss, weights...) {
		s.Set(names[i], graph.Sub(weights[i], gradient))
	}
}
