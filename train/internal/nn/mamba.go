package nn

import (
	"math"
	"math/rand/v2"

	"github.com/gomlx/compute/dtypes"
	"github.com/gomlx/compute/shapes"
	. "github.com/gomlx/gomlx/core/graph"
)

const (
	mambaStates = 16
	mambaTaps   = 4
)

// Mamba is Gu and Dao's selective state-space layer on [batch, positions, width].
func Mamba(s Scope, x *Node, expansion int) *Node {
	width := Dim(x, 2)
	inner := expansion * width
	rank := (width + 15) / 16

	x = Transpose(x, 0, 1) // the scan reads one position at a time
	halves := Split(Dense{Out: 2 * inner, NoBias: true}.Apply(s.In("in_proj"), x), -1, 2)
	u := SiLU(causalConv(s.In("conv1d"), halves[0]))
	gate := SiLU(halves[1])

	selection := Dense{Out: rank + 2*mambaStates, NoBias: true}.Apply(s.In("x_proj"), u)
	b := Span(selection, 2, rank, rank+mambaStates)
	c := Span(selection, 2, rank+mambaStates, rank+2*mambaStates)
	delta := Dense{Out: inner, NoBias: true}.Apply(s.In("dt_proj"), Span(selection, 2, 0, rank))
	delta = Softplus(Shifted(delta, s.Param("dt_proj.bias", Each(firstDelta), inner)))
	a := Neg(Exp(s.Param("A_log", Each(firstLogA), inner, mambaStates)))

	y := Add(selectiveScan(delta, Mul(delta, u), Transpose(a, 0, 1), b, c), Scaled(u, s.Param("D", Constant(1), inner)))
	return Transpose(Dense{Out: width, NoBias: true}.Apply(s.In("out_proj"), Mul(y, gate)), 0, 1)
}

// firstDelta draws a bias whose softplus is log-uniform between 0.001 and 0.1.
func firstDelta(_ int, r *rand.Rand) float64 {
	return math.Log(math.Expm1(0.001 * math.Pow(100, r.Float64())))
}

func firstLogA(i int, _ *rand.Rand) float64 { return math.Log(float64(i%mambaStates + 1)) }

// causalConv filters each feature of [positions, batch, features] with its own short kernel.
func causalConv(s Scope, x *Node) *Node {
	length := Dim(x, 0)
	width := Dim(x, 2)
	weight := s.Matrix("weight", FanIn(mambaTaps, 1), width, 1, mambaTaps)
	y := Expand(s.Param("bias", Constant(0), width), x)
	x = ZeroPad(x, 0, mambaTaps-1, 0)
	for tap, gain := range Split(weight, 2, mambaTaps) {
		y = Add(y, Scaled(Span(x, 0, tap, tap+length), Reshape(gain, width)))
	}
	return y
}

// selectiveScan returns y[t] = Σ h[t]·c[t], where h[t] = exp(delta[t]·a)·h[t−1] + drive[t]·b[t].
// delta, drive and y are [positions, batch, inner]; b and c are [positions, batch, states]; a is
// [states, inner]. GoMLX cannot differentiate a loop, so the gradient is a second one, run backward.
func selectiveScan(delta, drive, a, b, c *Node) *Node {
	zeros := func(dims ...int) *Node { return Zeros(a.Graph(), shapes.Make(dtypes.Float32, dims...)) }
	positions := Dim(delta, 0)
	batch := Dim(delta, 1)
	inner := Dim(delta, 2)
	// A state is [batch, states, inner], and these place a step's values in it.
	perInner := func(x *Node) *Node { return InsertAxes(x, 1) }
	perState := func(x *Node) *Node { return InsertAxes(x, -1) }
	// go-xla cannot put a ReduceSum in a loop, so the sums are products.
	overStates := func(h, weights *Node) *Node { return Einsum("bsi,bs->bi", h, weights) }
	overInner := func(h, weights *Node) *Node { return Einsum("bsi,bi->bs", h, weights) }
	advance := func(h, a, delta, drive, b *Node) (decay, next *Node) {
		decay = Exp(Scaled(perInner(delta), a))
		return decay, Add(Mul(decay, h), Mul(perInner(drive), perState(b)))
	}

	_, forward := recurrence{
		carry:   []*Node{zeros(batch, mambaStates, inner), a},
		inputs:  []*Node{delta, drive, b, c},
		outputs: []*Node{zeros(positions, batch, inner), zeros(positions, batch, mambaStates, inner)},
		step: func(carry, in []*Node) (next, outputs []*Node) {
			before := carry[0]
			a := carry[1]
			_, h := advance(before, a, in[0], in[1], in[2])
			return []*Node{h, a}, []*Node{overStates(h, in[3]), before}
		},
	}.run()

	return withGradient(forward[0], []*Node{delta, drive, b, c, a}, func(dy *Node) []*Node {
		last, gradients := recurrence{
			backward: true,
			carry:    []*Node{zeros(batch, mambaStates, inner), zeros(batch, mambaStates, inner), a},
			inputs:   []*Node{delta, drive, b, c, forward[1], dy},
			outputs:  []*Node{ZerosLike(delta), ZerosLike(drive), ZerosLike(b), ZerosLike(c)},
			step: func(carry, in []*Node) (next, outputs []*Node) {
				da := carry[1]
				a := carry[2]
				delta := in[0]
				drive := in[1]
				b := in[2]
				c := in[3]
				before := in[4]
				dy := in[5]
				decay, h := advance(before, a, delta, drive, b)
				dh := Add(carry[0], Mul(perInner(dy), perState(c)))
				dBefore := Mul(dh, decay)
				dExponent := Mul(dBefore, before)
				return []*Node{dBefore, Add(da, Mul(dExponent, perInner(delta))), a}, []*Node{
					overStates(Scaled(dExponent, a), BroadcastToShape(Const(a.Graph(), float32(1)), b.Shape())),
					overStates(dh, b),
					overInner(dh, drive),
					overInner(h, dy),
				}
			},
		}.run()
		return append(gradients, ReduceSum(last[1], 0))
	})
}
