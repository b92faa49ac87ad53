// Package enginetest helps to test models against other implementations.
package enginetest

import (
	"bytes"
	"maps"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/gomlx/gomlx/core/graph"
	"golang.org/x/sys/cpu"

	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/train/internal/backend"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/engine"
	"github.com/eeglake/eeglake/train/internal/nn"
	"github.com/eeglake/eeglake/train/internal/safetensors"
)

// Tensors are tensors by name.
type Tensors = map[string]engine.Tensor

// NeedXLA skips the test without XLA's CPU plugin, except in CI.
func NeedXLA(t testing.TB) {
	t.Helper()
	testutil.Slow(t)
	if _, err := backend.Open(backend.CPU); err != nil && os.Getenv("CI") != "" {
		t.Fatal(err)
	} else if err != nil {
		t.Skip(err)
	}
}

// XLA returns the name of the plugin to test: the CPU's, unless `make test-gpu` asks for CUDA.
func XLA(t testing.TB) string {
	t.Helper()
	if name := os.Getenv("EEGLAKE_TEST_BACKEND"); name != "" {
		return name
	}
	NeedXLA(t)
	return backend.CPU
}

// Tolerance is how far a back end's results may be from those of other code. A GPU multiplies in TF32.
func Tolerance(backendName string) float64 {
	if backendName == backend.CUDA {
		return 1e-2
	}
	return 1e-4
}

// Session returns a session that lasts as long as the test.
func Session(t testing.TB, backendName string, devices int) *engine.Session {
	t.Helper()
	session, err := engine.New(backendName, devices, 1)
	Must(t, err)
	t.Cleanup(session.Close)
	return session
}

// KernelSession returns a session on XLA's CPU plugin that calls all of package kernel's operations. It skips the
// test on a platform without them, and fails it if the installed plugin has refused them.
func KernelSession(t testing.TB) *engine.Session {
	t.Helper()
	NeedXLA(t)
	if runtime.GOOS != "linux" || !cpu.X86.HasAVX2 {
		t.Skip("the kernels need Linux and AVX2")
	}
	session := Session(t, backend.CPU, 1)
	if !session.Backend.HasKernels {
		t.Fatal("the plugin has not taken the kernels; if it is a new release, compare its interface with kernel/xla.h")
	}
	session.Kernels.Products = true
	return session
}

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// RunOnce compiles a model and runs it once on a batch, which may be nil.
func RunOnce(t testing.TB, session *engine.Session, mode nn.Mode, batch *nn.Batch, model engine.Model) Tensors {
	t.Helper()
	p, err := session.Compile(mode, 0, model)
	Must(t, err)
	outputs, err := p.Run(&nn.Step{Batch: batch, Rand: engine.Rand(1)})
	Must(t, err)
	return outputs
}

// Noise returns a batch of Gaussian noise with all channels present.
func Noise(in encoder.Input, size int, seed uint64) *nn.Batch {
	b := &nn.Batch{
		Size: size, IDs: slices.Repeat([]string{"noise"}, size),
		Signal: make([]float32, size*len(in.Channels)*in.Samples), Present: slices.Repeat([]float32{1}, size*len(in.Channels)),
	}
	nn.Normal(1)(b.Signal, engine.Rand(seed))
	return b
}

// Absent marks a channel, counted over the whole batch, as absent, and fills it with junk.
func Absent(b *nn.Batch, channel int, junk float32) {
	samples := len(b.Signal) / len(b.Present)
	b.Present[channel] = 0
	copy(b.Signal[channel*samples:], slices.Repeat([]float32{junk}, samples))
}

// Gradients returns the gradient of loss for each weight declared so far, as "gradient." and its name.
func Gradients(s nn.Scope, loss *graph.Node) engine.Outputs {
	var names []string
	var weights []*graph.Node
	for _, source := range s.Trace().Sources {
		if v := source.Variable; v != nil && v.Role == nn.Weight {
			names = append(names, "gradient."+v.Name)
			weights = append(weights, source.Node)
		}
	}
	outputs := engine.Outputs{}
	for i, gradient := range graph.Gradient(loss, weights...) {
		outputs[names[i]] = gradient
	}
	return outputs
}

// Load reads a safetensors file.
func Load(t testing.TB, path string) Tensors {
	t.Helper()
	data, err := os.ReadFile(path)
	Must(t, err)
	tensors, err := safetensors.Read(bytes.NewReader(data), int64(len(data)), func(string) bool { return true })
	Must(t, err)
	return tensors
}

// Save writes a safetensors file.
func Save(t testing.TB, path string, tensors Tensors) {
	t.Helper()
	var data bytes.Buffer
	Must(t, safetensors.Write(&data, tensors, nil))
	Must(t, os.WriteFile(path, data.Bytes(), 0o644))
}

// Below returns the tensors whose names start with prefix, without it.
func Below(tensors Tensors, prefix string) Tensors {
	below := Tensors{}
	for name, tensor := range tensors {
		if rest, ok := strings.CutPrefix(name, prefix); ok {
			below[rest] = tensor
		}
	}
	return below
}

// Close fails the test unless got is within tolerance of want, relative to the largest of want's
// values if that is above 1.
func Close(t testing.TB, what string, got, want []float32, tolerance float64) {
	t.Helper()
	if len(got) != len(want) || len(want) == 0 {
		t.Errorf("%s has %d values, want %d", what, len(got), len(want))
		return
	}
	scale := 1.0
	worst := 0.0
	for i := range want {
		scale = max(scale, math.Abs(float64(want[i])))
		worst = max(worst, math.Abs(float64(got[i]-want[i])))
	}
	if !(worst <= tolerance*scale) {
		t.Errorf("%s is off by %.3g at a scale of %.3g; it starts with %v, want %v", what, worst, scale, got[0], want[0])
	}
}

// AllClose is Close for two sets of tensors, which must have the same names.
func AllClose(t testing.TB, got, want Tensors, tolerance float64) {
	t.Helper()
	both := maps.Clone(want)
	maps.Copy(both, got)
	for _, name := range slices.Sorted(maps.Keys(both)) {
		Close(t, name, got[name].Values, want[name].Values, tolerance)
	}
}
