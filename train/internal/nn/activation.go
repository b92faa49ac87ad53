package nn

import (
	"math"

	. "github.com/gomlx/gomlx/core/graph"
)

// GELU is the exact form, with the error function.
func GELU(x *Node) *Node {
	return Mul(x, MulScalar(OnePlus(Erf(MulScalar(x, 1/math.Sqrt2))), 0.5))
}

// ReLU is max(x, 0).
func ReLU(x *Node) *Node { return Mul(x, Above(x, 0)) }

// ELU is x above 0 and exp(x) − 1 below.
func ELU(x *Node) *Node {
	positive := ReLU(x)
	return Add(positive, MinusOne(Exp(Sub(x, positive))))
}

// SiLU is x·sigmoid(x).
func SiLU(x *Node) *Node { return Mul(x, Sigmoid(x)) }

// withGradient returns y, whose gradient with respect to inputs is what backward computes from
// y's own. GoMLX has this hook for one input only, so each input gets a hook that hands over its
// share, and a zero ties those hooks to y.
func withGradient(y *Node, inputs []*Node, backward func(dy *Node) []*Node) *Node {
	var gradients []*Node
	tie := ScalarZero(y.Graph(), y.DType())
	for i, input := range inputs {
		hook := IdentityWithCustomGradient(input, func(_, _ *Node) *Node { return gradients[i] })
		first := Reshape(Span(Reshape(hook, -1), 0, 0, 1))
		tie = Add(tie, Where(Const(y.Graph(), false), first, ZerosLike(first)))
	}
	return IdentityWithCustomGradient(Add(StopGradient(y), tie), func(_, dy *Node) *Node {
		gradients = backward(dy)
		return dy
	})
}

// IsGradientHook reports whether a node is the sum with which withGradient ties its hooks to a value.
// XLA finds that it adds nothing.
func IsGradientHook(node *Node) bool {
	if node.Type() != NodeTypeAdd {
		return false
	}
	tie := node.Inputs()[1]
	return tie.IsScalar() && tie.Type() == NodeTypeAdd && tie.Inputs()[1].Type() == NodeTypeWhere
}
