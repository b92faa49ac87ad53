package nn

import (
	"slices"

	"github.com/gomlx/compute/dtypes"
	. "github.com/gomlx/gomlx/core/graph"
)

// convolve is the back end's own convolution, without padding. It slides [out, features/groups, taps...]
// over [batch, features, positions...], with one stride for all axes.
//
// The gradient is written out, since GoMLX's is wrong for an even number of taps, and has two
// convolutions for each group.
func convolve(s Scope, x, weight *Node, stride int) *Node {
	groups := Dim(x, 1) / Dim(weight, 1)
	var spatial, strides []int
	var whole, none [][2]int
	covered := x // without the positions that the last stride does not reach
	for axis := 2; axis < x.Rank(); axis++ {
		taps := Dim(weight, axis)
		left := (Dim(x, axis) - taps) % stride
		spatial = append(spatial, axis)
		strides = append(strides, stride)
		whole = append(whole, [2]int{taps - 1, taps - 1 + left})
		none = append(none, [2]int{})
		covered = Span(covered, axis, 0, Dim(x, axis)-left)
	}
	axes := func(batch, features int) ConvolveAxesConfig {
		return ConvolveAxesConfig{
			InputBatch: batch, InputChannels: features, InputSpatial: spatial,
			KernelOutputChannels: batch, KernelInputChannels: features, KernelSpatial: spatial,
			OutputBatch: batch, OutputChannels: features, OutputSpatial: spatial,
		}
	}
	y := ConvGeneral(s.rounded(x), s.rounded(weight), axes(0, 1), strides, none, nil, nil, groups, 1)
	return withGradient(ConvertDType(y, dtypes.Float32), []*Node{x, weight}, func(dy *Node) []*Node {
		dy = s.rounded(dy)
		dx := ConvGeneral(dy, s.rounded(Reverse(transposeGroups(weight, groups), spatial...)),
			axes(0, 1), nil, whole, strides, nil, groups, 1)
		dWeight := ConvGeneral(s.rounded(covered), dy, axes(1, 0), nil, none, nil, strides, 1, groups)
		return []*Node{ConvertDType(dx, dtypes.Float32), ConvertDType(dWeight, dtypes.Float32)}
	})
}

// transposeGroups turns [groups×out, in, taps...] into [groups×in, out, taps...].
func transposeGroups(weight *Node, groups int) *Node {
	out := Dim(weight, 0) / groups
	in := Dim(weight, 1)
	swapped := Transpose(Reshape(weight, groups, out, in, -1), 1, 2)
	return Reshape(swapped, slices.Concat([]int{groups * in, out}, Dims(weight)[2:])...)
}

// rounded returns an operand of a product in the scope's precision.
func (s Scope) rounded(x *Node) *Node {
	if s.mode.BFloat16 {
		return ConvertDType(x, dtypes.BFloat16)
	}
	return x
}
