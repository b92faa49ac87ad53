package nn_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/backend"
	"github.com/eeglake/eeglake/train/internal/engine"
	. "github.com/eeglake/eeglake/train/internal/enginetest"
	"github.com/eeglake/eeglake/train/internal/nn"
)

type layer = func(s nn.Scope) *Node

func random(s nn.Scope, name string, dims ...int) *Node { return s.Param(name, nn.Normal(1), dims...) }

// withRandomVectors declares a layer's biases and gains before it does, since its own start as constants.
func withRandomVectors(s nn.Scope, width int, names ...string) nn.Scope {
	for _, name := range names {
		random(s, name, width)
	}
	return s
}

// outputsAndGradients runs the layers as one program. Weights that depend on the place make each value count differently.
func outputsAndGradients(t *testing.T, session *engine.Session, mode nn.Mode, layers []layer) Tensors {
	return RunOnce(t, session, mode, nil, func(s nn.Scope) engine.Outputs {
		outputs := engine.Outputs{}
		var losses []*Node
		for i, layer := range layers {
			y := layer(s.In("layer", i))
			outputs[fmt.Sprint(i)] = y
			losses = append(losses, ReduceAllSum(Mul(y, s.In("layer", i).State("probe", nn.Normal(1), nn.Dims(y)...))))
		}
		maps.Copy(outputs, Gradients(s, ReduceAllSum(Stack(losses, 0))))
		return outputs
	})
}

// equalTheirTwins compares the kernels with the plain operations on the Go back end.
func equalTheirTwins(t *testing.T, mode nn.Mode, layers ...layer) {
	t.Helper()
	got := outputsAndGradients(t, KernelSession(t), mode, layers)
	AllClose(t, got, outputsAndGradients(t, Session(t, backend.Go, 1), mode, layers), 1e-5)
}

var training = nn.Mode{Training: true}

func linear(rows, in int, dense nn.Dense) layer {
	return func(s nn.Scope) *Node {
		if !dense.NoBias {
			withRandomVectors(s, dense.Out, "bias")
		}
		return dense.Apply(s, random(s, "x", rows, in))
	}
}

func TestLinearKernelsEqualTheirTwins(t *testing.T) {
	equalTheirTwins(t, training,
		linear(1, 1, nn.Dense{Out: 1}),
		linear(9, 1, nn.Dense{Out: 23}),
		linear(2, 19, nn.Dense{Out: 1}),
		linear(10, 7, nn.Dense{Out: 9, NoBias: true}),
		linear(1583, 13, nn.Dense{Out: 51}), // the weight's gradient has three parts
		linear(53, 531, nn.Dense{Out: 347}), // several blocks in each direction
		feedForward(7, 259, 0), feedForward(3, 17, 0.25),
	)
	equalTheirTwins(t, nn.Mode{}, feedForward(5, 9, 0.5))
}

func feedForward(rows, hidden int, dropout float64) layer {
	return func(s nn.Scope) *Node {
		withRandomVectors(s.In("fc1"), hidden, "bias")
		return nn.MLP{Hidden: hidden, Out: 261, Dropout: dropout}.Apply(s, MulScalar(random(s, "x", rows, 263), 4))
	}
}

func TestConvolutionKernelsEqualTheirTwins(t *testing.T) {
	convolution := func(conv nn.Conv, dims ...int) layer {
		return func(s nn.Scope) *Node { return conv.Apply(s, random(s, "x", dims...)) }
	}
	groupNorm := func(groups int, masked bool, dims ...int) layer {
		return func(s nn.Scope) *Node {
			var counted *Node
			if masked {
				counted = s.Table("counted", dims[0], dims[1], func(window, i int) float64 { return nn.Truth(i%3 != window) })
			}
			return nn.GroupNormGELU(withRandomVectors(s, dims[2], "weight", "bias"), OnePlus(random(s, "x", dims...)), groups, counted)
		}
	}
	equalTheirTwins(t, training,
		convolution(nn.Conv{Out: 3, Kernel: 7, Stride: 4, Pad: 3}, 2, 22, 1),
		convolution(nn.Conv{Out: 5, Kernel: 2, Stride: 3, Pad: 4}, 2, 5, 3), // some frames are all padding
		convolution(nn.Conv{Out: 2, Kernel: 3, Stride: 1, Pad: 1}, 3, 1201, 11),
		groupNorm(5, true, 3, 131, 25), groupNorm(3, false, 1, 5, 6),
	)
}

func TestNormKernelsEqualTheirTwins(t *testing.T) {
	var layers []layer
	for _, dims := range [][]int{{1, 1}, {3, 7}, {2, 3, 16}, {2003, 37}} {
		for _, norm := range []func(nn.Scope, *Node, float64) *Node{nn.LayerNorm, nn.RMSNorm} {
			layers = append(layers, func(s nn.Scope) *Node {
				return norm(withRandomVectors(s, dims[len(dims)-1], "weight", "bias"), OnePlus(random(s, "x", dims...)), 0.01)
			})
		}
	}
	equalTheirTwins(t, training, layers...)
}

func TestAttentionKernelsEqualTheirTwins(t *testing.T) {
	mask := func(s nn.Scope, keys int) nn.AttentionMask {
		shown := func(window, key int) float64 { return nn.Truth(key%3 != window+1) }
		return nn.AttentionMask{Keys: s.Table("keys", 2, keys, shown)}
	}
	attention := func(queries, keys, size int, dropout float64) layer {
		return func(s nn.Scope) *Node {
			part := func(name string, positions int) *Node { return random(s, name, 2, 3, positions, size) }
			return nn.Attend(s, part("q", queries), part("k", keys), part("v", keys), mask(s, keys), dropout)
		}
	}
	equalTheirTwins(t, training,
		attention(1, 1, 1, 0), attention(4, 23, 16, 0), attention(41, 5, 25, 0.3), attention(77, 83, 20, 0.1),
		func(s nn.Scope) *Node { // with q, k and v in one tensor
			return nn.Transformer{Layers: 1, Heads: 3, Hidden: 5, Dropout: 0.2}.Apply(s, random(s, "x", 2, 19, 21), mask(s, 19))
		},
	)
}

// The trainer finds a bad window by its loss, so no kernel may swallow a NaN.
func TestKernelsPassOnWhatIsNotANumber(t *testing.T) {
	got := RunOnce(t, KernelSession(t), nn.Mode{}, nil, func(s nn.Scope) engine.Outputs {
		x := s.Param("x", nn.Constant(math.NaN()), 1, 1, 2, 3)
		return engine.Outputs{
			"gelu":      nn.MLP{Hidden: 2, Out: 2}.Apply(s.In("dense"), x),
			"norm":      nn.LayerNorm(s, x, nn.Epsilon),
			"attention": nn.Attend(s, x, OnesLike(x), OnesLike(x), nn.AttentionMask{}, 0),
		}
	})
	for name, tensor := range got {
		if slices.ContainsFunc(tensor.Values, func(value float32) bool { return !math.IsNaN(float64(value)) }) {
			t.Errorf("%s gives %v", name, tensor.Values)
		}
	}
}
