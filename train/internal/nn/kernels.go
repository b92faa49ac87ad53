package nn

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/gomlx/compute/dtypes"
	. "github.com/gomlx/gomlx/core/graph"
)

// This file has the layers as package kernel computes them. Each kernel's source says what it takes and returns.

// Caller adds a call of the named kernel to the graph. The results come in as placeholders of the right shapes.
// A placeholder that is also an operand lets the kernel write over that.
type Caller func(name string, operands, results []*Node) []*Node

// HasKernels reports whether Call and CallInPlace may be used.
func (s Scope) HasKernels() bool { return s.mode.Kernels.Layers }

// Call runs a kernel, and returns results of the given dimensions. An operand that is nil is left out.
func (s Scope) Call(name string, settings []float32, operands []*Node, dims ...[]int) []*Node {
	var results []*Node
	for _, dims := range dims {
		results = append(results, BroadcastToDims(ScalarZero(s.Graph(), dtypes.Float32), dims...))
	}
	return s.CallInPlace(name, settings, operands, results...)
}

// CallInPlace is Call for a kernel whose results are the new values of some of its operands.
func (s Scope) CallInPlace(name string, settings []float32, operands []*Node, changed ...*Node) []*Node {
	nothing := ScalarZero(s.Graph(), dtypes.Float32)
	all := []*Node{nothing}
	if settings != nil {
		all[0] = Const(s.Graph(), settings)
	}
	for _, operand := range operands {
		if operand != nil && operand.Shape().Size() == 0 {
			panic(fmt.Errorf("a layer was given the empty shape %s", operand.Shape()))
		}
		all = append(all, cmp.Or(operand, nothing))
	}
	results := s.trace.Caller(name, all, changed)
	for i, result := range results {
		results[i] = StopGradient(result)
	}
	return results
}

// asRows merges all axes but the last.
func asRows(x *Node) *Node { return Reshape(x, -1, Dim(x, -1)) }

// given returns the nodes that are not nil.
func given(nodes ...*Node) []*Node {
	return slices.DeleteFunc(slices.Clone(nodes), func(node *Node) bool { return node == nil })
}

func (d dense) variables() []*Node { return given(d.weight, d.bias) }

func (d dense) forward(s Scope, rows *Node) *Node {
	return s.Call("linear", []float32{0, 0}, []*Node{rows, d.weight, d.bias}, d.outputDims(rows))[0]
}

// backward returns the gradient of the rows, times gate unless that is nil, and those of the variables.
func (d dense) backward(s Scope, rows, dy, gate *Node) (dRows *Node, dVariables []*Node) {
	return s.Call("linear_input_gradient", nil, []*Node{dy, d.weight, gate}, Dims(rows))[0],
		s.Call("linear_weight_gradient", nil, []*Node{dy, rows}, dimsOf(d.variables())...)
}

func linearKernel(s Scope, x *Node, layer dense) *Node {
	rows := asRows(x)
	y := withGradient(layer.forward(s, rows), append(layer.variables(), rows), func(dy *Node) []*Node {
		dRows, dVariables := layer.backward(s, rows, dy, nil)
		return append(dVariables, dRows)
	})
	return Reshape(y, layer.outputDims(x)...)
}

// feedForwardKernel has the GELU, the dropout and their gradient as the last steps of the products.
func feedForwardKernel(s Scope, x *Node, first, second dense, dropout float64) *Node {
	rows := asRows(x)
	operands := []*Node{rows, first.weight, first.bias, s.dropoutSeed(dropout)}
	activate := func(results int) []*Node {
		return s.Call("linear", []float32{1, float32(dropout)}, operands, slices.Repeat([][]int{first.outputDims(rows)}, results)...)
	}
	// The second result is the slope. Outside training, it is computed only if somebody takes a gradient.
	var hidden []*Node
	if s.Training() {
		hidden = activate(2)
	} else {
		hidden = activate(1)
	}
	inputs := slices.Concat([]*Node{rows}, first.variables(), second.variables())
	y := withGradient(second.forward(s, hidden[0]), inputs, func(dy *Node) []*Node {
		if len(hidden) == 1 {
			hidden = activate(2)
		}
		dHidden, dSecond := second.backward(s, hidden[0], dy, hidden[1])
		dRows, dFirst := first.backward(s, rows, dHidden, nil)
		return slices.Concat([]*Node{dRows}, dFirst, dSecond)
	})
	return Reshape(y, second.outputDims(x)...)
}

// dropoutSeed returns the seed that Dropout would use, or nil if it would do nothing.
func (s Scope) dropoutSeed(rate float64) *Node {
	if !s.Training() || rate == 0 {
		return nil
	}
	return s.nextNoiseSeed()
}

// unfoldKernel cuts [batch, positions, features] into [batch, frames, taps×features].
func unfoldKernel(s Scope, x *Node, taps, stride, pad int) *Node {
	settings := []float32{float32(stride), float32(pad)}
	dims := []int{Dim(x, 0), (Dim(x, 1)+2*pad-taps)/stride + 1, taps * Dim(x, 2)}
	return withGradient(s.Call("unfold", settings, []*Node{x}, dims)[0], []*Node{x}, func(dy *Node) []*Node {
		return s.Call("fold", settings, []*Node{dy}, Dims(x))
	})
}

// groupNormKernel includes the GELU. counted may be nil.
func groupNormKernel(s Scope, x, weight, bias, counted *Node, groups int) *Node {
	settings := []float32{float32(groups), Epsilon}
	operands := []*Node{x, weight, bias, counted}
	return withGradient(s.Call("group_norm", settings, operands, Dims(x))[0], operands[:3], func(dy *Node) []*Node {
		return s.Call("group_norm_gradient", settings, append(operands, dy), dimsOf(operands[:3])...)
	})
}

func dimsOf(nodes []*Node) (dims [][]int) {
	for _, node := range nodes {
		dims = append(dims, Dims(node))
	}
	return dims
}

// normKernel is the layer norm or, if bias is nil, the RMS norm.
func normKernel(s Scope, x, weight, bias *Node, epsilon float64) *Node {
	rows := asRows(x)
	settings := []float32{float32(epsilon)}
	y := s.Call("norm", settings, []*Node{rows, weight, bias}, Dims(rows))[0]
	return ReshapeLike(withGradient(y, given(rows, weight, bias), func(dy *Node) []*Node {
		return s.Call("norm_gradient", settings, []*Node{rows, weight, bias, dy}, Dims(rows), Dims(weight), Dims(weight))
	}), x)
}

// attentionKernel takes q, k and v of [batch, positions, width], or all three side by side in one tensor. keys may be nil.
func attentionKernel(s Scope, qkv []*Node, heads int, keys *Node, dropout float64) *Node {
	var penalties *Node
	if keys != nil {
		penalties = BroadcastToDims(MulScalar(OneMinus(keys), maskedScore), Dim(qkv[0], 0), Dim(keys, 1))
	}
	operands := []*Node{nil, nil, nil, penalties, s.dropoutSeed(dropout)}
	copy(operands, qkv)
	dims := Dims(qkv[0])
	if len(qkv) == 1 {
		dims[2] /= 3
	}
	settings := []float32{float32(heads), float32(dropout)}
	return withGradient(s.Call("attention", settings, operands, dims)[0], qkv, func(dy *Node) []*Node {
		return s.Call("attention_gradient", settings, append(operands, dy), dimsOf(qkv)...)
	})
}
