package optim

import (
	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/nn"
)

func flat(x *Node) *Node { return Reshape(x, x.Shape().Size()) }

func sumOfSquares(s nn.Scope, x *Node) *Node {
	if s.HasKernels() {
		return Reshape(s.Call("squares", nil, []*Node{flat(x)}, []int{1})[0])
	}
	return ReduceAllSum(Square(x))
}

// updateByKernel is the loop of Update in one pass over each tensor, where XLA makes three. step holds the rate, the
// gradients' shrinking, and the two bias corrections.
func (o Optimizer) updateByKernel(s nn.Scope, params []Param, step *Node) (values []*Node) {
	for _, p := range params {
		settings := o.kernelSettings(p)
		gradient := flat(p.Gradient)
		value := flat(p.Value)
		mean := flat(s.State(meanPrefix+p.Name, nn.Constant(0), p.Dims...))
		square := flat(s.State(squarePrefix+p.Name, nn.Constant(0), p.Dims...))
		var surprise *Node
		if o.Name == StableAdamW {
			surprise = s.Call("surprise", settings, []*Node{gradient, square, step}, []int{1})[0]
		}
		updated := s.CallInPlace("adam", settings, []*Node{gradient, square, step, mean, value, surprise}, square, mean, value)
		s.Set(squarePrefix+p.Name, Reshape(updated[0], p.Dims...))
		s.Set(meanPrefix+p.Name, Reshape(updated[1], p.Dims...))
		values = append(values, Reshape(updated[2], p.Dims...))
	}
	return values
}

func (o Optimizer) kernelSettings(p Param) (settings []float32) {
	coupledDecay := o.Decay * nn.Truth(o.Name == Adam)
	decay := o.Decay * nn.Truth(o.Name != Adam && p.Decays)
	for _, setting := range []float64{o.Beta1, 1 - o.Beta1, o.Beta2, 1 - o.Beta2, o.Epsilon, coupledDecay, decay, p.RateScale} {
		settings = append(settings, float32(setting))
	}
	return settings
}
