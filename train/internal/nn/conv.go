package nn

import . "github.com/gomlx/gomlx/core/graph"

// A GPU gets real convolutions, which cuDNN runs. Elsewhere they are matrix products, which on a CPU
// are several times faster than the back ends' own convolutions, above all in the gradient.

// Conv is a convolution along the positions of [batch, positions, features].
type Conv struct {
	Out, Kernel, Stride, Pad int
}

// Apply returns [batch, positions/Stride, Out].
func (c Conv) Apply(s Scope, x *Node) *Node {
	in := Dim(x, 2)
	weight := s.Matrix("weight", FanIn(in*c.Kernel, c.Out), c.Out, in, c.Kernel)
	return Shifted(Correlate(s, x, weight, c.Stride, c.Pad), s.Param("bias", Constant(0), c.Out))
}

// Correlate slides a weight of [out, features/groups, taps] along [batch, positions, features].
func Correlate(s Scope, x, weight *Node, stride, pad int) *Node {
	batch := Dim(x, 0)
	out := Dim(weight, 0)
	in := Dim(weight, 1)
	taps := Dim(weight, 2)
	groups := Dim(x, 2) / in
	if s.mode.Kernels.Layers && !s.mode.Kernels.Convolutions && groups == 1 {
		return s.Project(unfoldKernel(s, x, taps, stride, pad), Reshape(Transpose(weight, 1, 2), out, -1))
	}
	x = ZeroPad(x, 1, pad, pad)
	if s.mode.Kernels.Convolutions {
		return Transpose(convolve(s, Transpose(x, 1, 2), weight, stride), 1, 2)
	}
	length := (Dim(x, 1)-taps)/stride + 1
	shifts := make([]*Node, taps)
	for tap := range shifts {
		shift := SliceAxis(x, 1, AxisRange(tap, tap+(length-1)*stride+1).Stride(stride))
		shifts[tap] = Reshape(shift, batch*length, groups, in)
	}
	columns := Concatenate(shifts, 2)
	weight = Transpose(weight, 1, 2)
	if groups == 1 {
		return s.Project(Reshape(columns, batch, length, -1), Reshape(weight, out, -1))
	}
	return Reshape(s.Einsum("ngi,goi->ngo", columns, Reshape(weight, groups, out/groups, -1)), batch, length, out)
}

// Filter slides long kernels along single signals: each group of x, [batch, groups, samples], meets
// its own kernels, [groups, filters, taps]. It returns [batch, groups, filters, samples/stride].
func Filter(s Scope, x, kernels *Node, stride, before, after int) *Node {
	if s.mode.Kernels.Convolutions {
		y := convolve(s, ZeroPad(x, 2, before, after), Reshape(kernels, -1, 1, Dim(kernels, 2)), stride)
		return Reshape(y, Dim(x, 0), Dim(x, 1), Dim(kernels, 1), -1)
	}
	b := newBanded(x, kernels, stride, before, after)
	y := s.Einsum("ngbl,gfpl->ngfbp", b.frames, b.band)
	return Span(Reshape(y, Dim(y, 0), Dim(y, 1), Dim(y, 2), -1), 3, 0, b.length)
}

// banded is a filter written as the product of half-overlapping frames with a band matrix.
type banded struct {
	frames *Node // [batch, groups, blocks, frame]
	band   *Node // [groups, filters, outputs per block, frame]
	length int   // of the output; the last block may run past it
}

func newBanded(x, kernels *Node, stride, before, after int) banded {
	groups := Dim(kernels, 0)
	filters := Dim(kernels, 1)
	taps := Dim(kernels, 2)
	length := (before+Dim(x, 2)+after-taps)/stride + 1
	outputs := (taps + stride - 1) / stride
	hop := outputs * stride
	blocks := (length + outputs - 1) / outputs

	total := (blocks + 1) * hop
	x = Span(ZeroPad(x, 2, before, total-before-Dim(x, 2)), 2, 0, total)
	x = Reshape(x, Dim(x, 0), groups, blocks+1, hop)
	frames := Concatenate([]*Node{Span(x, 2, 0, blocks), Span(x, 2, 1, blocks+1)}, 3)

	// Copies that are one stride too long, read back in rows of the right length, each start one
	// stride later than the row above.
	copies := Repeat(InsertAxes(ZeroPad(kernels, 2, 0, 2*hop+stride-taps), 2), 2, outputs)
	band := Span(Reshape(copies, groups, filters, -1), 2, 0, outputs*2*hop)
	return banded{frames, Reshape(band, groups, filters, outputs, 2*hop), length}
}

// FilterMoments returns the mean and variance of what each of the [filters, taps] kernels would make
// of all the [batch, 1, samples] signals. They follow from the frames' second moments, so the
// filtered signals, which are many times larger, are never formed.
func FilterMoments(x, kernels *Node, stride, before, after int) (mean, variance *Node) {
	b := newBanded(x, InsertAxes(kernels, 0), stride, before, after)
	filters := Dim(b.band, 1)
	outputs := Dim(b.band, 2)
	frame := Dim(b.band, 3)
	blocks := Dim(b.frames, 2)
	sum := ZerosLike(ReduceSum(kernels, 1))
	squares := sum
	add := func(from, to, outputs int) {
		if from == to {
			return
		}
		frames := Reshape(Span(b.frames, 2, from, to), -1, frame)
		band := Reshape(Span(b.band, 2, 0, outputs), filters, outputs, frame)
		sum = Add(sum, ReduceSum(Scaled(band, ReduceSum(frames, 0)), 1, 2))
		gram := Einsum("ni,nj->ij", frames, frames)
		squares = Add(squares, ReduceSum(Mul(Einsum("fpi,ij->fpj", band, gram), band), 1, 2))
	}
	whole := b.length / outputs
	add(0, whole, outputs)
	add(whole, blocks, b.length%outputs)
	count := Dim(x, 0) * b.length
	mean = DivScalar(sum, count)
	return mean, ReLU(Sub(DivScalar(squares, count), Square(mean)))
}

// Pool averages each run of size positions along an axis, and drops what is left over.
func Pool(x *Node, axis, size int) *Node {
	dims := Dims(x)
	dims[axis] /= size
	x = Reshape(Span(x, axis, 0, dims[axis]*size), Size(dims[:axis+1]), size, -1)
	return Reshape(ReduceMean(x, 1), dims...)
}
