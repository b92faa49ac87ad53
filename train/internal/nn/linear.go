package nn

import (
	"slices"

	"github.com/gomlx/compute/dtypes"
	. "github.com/gomlx/gomlx/core/graph"
)

// Dim returns the size of one of x's axes; negative axes count from the end.
func Dim(x *Node, axis int) int { return x.Shape().Dim(axis) }

// Dims returns a copy of x's dimensions.
func Dims(x *Node) []int { return slices.Clone(x.Shape().Dimensions) }

// Span returns the positions from and up to, but without, to along an axis.
func Span(x *Node, axis, from, to int) *Node {
	if from == 0 && to == Dim(x, axis) {
		return x
	}
	return SliceAxis(x, axis, AxisRange(from, to))
}

// Expand gives x leading axes of size 1, so that it broadcasts against like.
func Expand(x, like *Node) *Node { return ExpandLeftToRank(x, like.Rank()) }

// Einsum is a product of two tensors in the scope's precision.
func (s Scope) Einsum(equation string, a, b *Node) *Node {
	if !s.mode.BFloat16 {
		return Einsum(equation, a, b)
	}
	product := Einsum(equation, ConvertDType(a, dtypes.BFloat16), ConvertDType(b, dtypes.BFloat16))
	return ConvertDType(product, dtypes.Float32)
}

// Project multiplies x's last axis by a weight of [out, in].
func (s Scope) Project(x, weight *Node) *Node { return dense{weight: weight}.apply(s, x) }

// dense is a linear layer's variables. The bias may be nil.
type dense struct{ weight, bias *Node }

func (d dense) outputDims(x *Node) []int { return append(Dims(x)[:x.Rank()-1], Dim(d.weight, 0)) }

func (d dense) apply(s Scope, x *Node) *Node {
	if s.mode.Kernels.Products {
		return linearKernel(s, x, d)
	}
	y := Reshape(s.Einsum("ni,oi->no", asRows(x), d.weight), d.outputDims(x)...)
	if d.bias == nil {
		return y
	}
	return Shifted(y, d.bias)
}

// Dense is a linear layer on the last axis.
type Dense struct {
	Out     int
	NoBias  bool
	Scheme  Scheme  // nil means FanIn
	MaxNorm float64 // if not 0, caps the norm of each output's weights
}

// Apply maps [..., in] to [..., Out].
func (d Dense) Apply(s Scope, x *Node) *Node { return d.declare(s, Dim(x, -1)).apply(s, x) }

func (d Dense) declare(s Scope, in int) dense {
	if d.Scheme == nil {
		d.Scheme = FanIn
	}
	weight := s.Matrix("weight", d.Scheme(in, d.Out), d.Out, in)
	if d.MaxNorm > 0 {
		weight = CapNorm(weight, d.MaxNorm)
	}
	if d.NoBias {
		return dense{weight: weight}
	}
	return dense{weight, s.Param("bias", Constant(0), d.Out)}
}

// feedForward is the linear layers fc1 and fc2, with a GELU and dropout between them.
func feedForward(s Scope, x *Node, first, second Dense, dropout float64) *Node {
	if s.mode.Kernels.Products {
		return feedForwardKernel(s, x, first.declare(s.In("fc1"), Dim(x, -1)), second.declare(s.In("fc2"), first.Out), dropout)
	}
	return second.Apply(s.In("fc2"), Dropout(s, GELU(first.Apply(s.In("fc1"), x)), dropout))
}

// Linear is Dense with its defaults.
func Linear(s Scope, x *Node, out int) *Node { return Dense{Out: out}.Apply(s, x) }

// CapNorm shrinks the rows of a matrix that are longer than limit to that length.
func CapNorm(weight *Node, limit float64) *Node {
	squared := ReduceAndKeep(Square(weight), ReduceSum, -1)
	return Div(MulScalar(weight, limit), Sqrt(MaxScalar(squared, limit*limit)))
}

// Patches cuts [batch, rows, columns] into tiles: [batch, rows/height, columns/width, height×width].
func Patches(x *Node, height, width int) *Node {
	batch := Dim(x, 0)
	down := Dim(x, 1) / height
	across := Dim(x, 2) / width
	x = Span(Span(x, 1, 0, down*height), 2, 0, across*width)
	x = Transpose(Reshape(x, batch, down, height, across, width), 2, 3)
	return Reshape(x, batch, down, across, height*width)
}

// Unpatch is the inverse of Patches.
func Unpatch(tiles *Node, height int) *Node {
	batch := Dim(tiles, 0)
	down := Dim(tiles, 1)
	across := Dim(tiles, 2)
	width := Dim(tiles, 3) / height
	x := Transpose(Reshape(tiles, batch, down, across, height, width), 2, 3)
	return Reshape(x, batch, down*height, across*width)
}

// Repeat repeats each position along an axis.
func Repeat(x *Node, axis, times int) *Node {
	dims := Dims(x)
	x = BroadcastToDims(InsertAxes(x, axis+1), slices.Insert(Dims(x), axis+1, times)...)
	dims[axis] *= times
	return Reshape(x, dims...)
}

// ZeroPad adds zeros around an axis. GoMLX's Pad has a wrong gradient.
func ZeroPad(x *Node, axis, before, after int) *Node {
	zeros := func(n int) []*Node {
		if n <= 0 {
			return nil
		}
		shape := x.Shape().Clone()
		shape.Dimensions[axis] = n
		return []*Node{Zeros(x.Graph(), shape)}
	}
	return Concatenate(slices.Concat(zeros(before), []*Node{x}, zeros(after)), axis)
}

// Blend returns a where pick is 1 and b where it is 0. The three broadcast against each other.
func Blend(pick, a, b *Node) *Node { return Add(Mul(pick, a), Mul(OneMinus(pick), b)) }

// Indicator turns booleans into 0 and 1.
func Indicator(condition *Node) *Node { return ConvertDType(condition, dtypes.Float32) }

// Above returns 1 where x > threshold, and 0 elsewhere.
func Above(x *Node, threshold float64) *Node {
	return StopGradient(Indicator(GreaterThan(x, ConstAs(x, threshold))))
}
