package nn

import . "github.com/gomlx/gomlx/core/graph"

// Epsilon is what PyTorch's norm layers add to the variance.
const Epsilon = 1e-5

// Standardize gives x mean 0 and variance 1 over the given axes.
func Standardize(x *Node, epsilon float64, axes ...int) *Node {
	mean := func(x *Node) *Node {
		if len(axes) == 1 && axes[0] == -1 {
			return DivScalar(sumLast(x), Dim(x, -1))
		}
		return ReduceAndKeep(x, ReduceMean, axes...)
	}
	centred := Sub(x, mean(x))
	gain := Reciprocal(Sqrt(AddScalar(mean(Square(centred)), epsilon)))
	y := Mul(centred, gain)
	// The closed form needs two reductions and keeps only y; the derived one is twice the work.
	return withGradient(y, []*Node{x}, func(dy *Node) []*Node {
		return []*Node{Mul(gain, Sub(Sub(dy, mean(dy)), Mul(y, mean(Mul(dy, y)))))}
	})
}

// affine applies a learned gain and offset to the last axis.
func affine(s Scope, x *Node) *Node {
	width := Dim(x, -1)
	return Shifted(Scaled(x, s.Param("weight", Constant(1), width)), s.Param("bias", Constant(0), width))
}

// LayerNorm normalises the last axis.
func LayerNorm(s Scope, x *Node, epsilon float64) *Node {
	if width := Dim(x, -1); s.mode.Kernels.Layers {
		return normKernel(s, x, s.Param("weight", Constant(1), width), s.Param("bias", Constant(0), width), epsilon)
	}
	return affine(s, Standardize(x, epsilon, -1))
}

// RMSNorm scales the last axis to a mean square of 1, and applies a learned gain.
func RMSNorm(s Scope, x *Node, epsilon float64) *Node {
	width := Dim(x, -1)
	if s.mode.Kernels.Layers {
		return normKernel(s, x, s.Param("weight", Constant(1), width), nil, epsilon)
	}
	gain := Reciprocal(Sqrt(AddScalar(DivScalar(sumLast(Square(x)), width), epsilon)))
	return Scaled(Mul(x, gain), s.Param("weight", Constant(1), width))
}

// GroupNorm normalises [batch, positions, features] over all positions and each group of features.
// Where counted, of [batch, positions], is not nil, only the positions at which it is 1 count.
func GroupNorm(s Scope, x *Node, groups int, counted *Node) *Node {
	batch := Dim(x, 0)
	width := Dim(x, 2)
	// Positions are reduced first, which leaves the long axis of features contiguous.
	mean := func(x *Node) *Node {
		perGroup := ReduceMean(Reshape(MeanOver(x, counted), batch, 1, groups, width/groups), -1)
		return Repeat(perGroup, 2, width/groups)
	}
	centred := Sub(x, mean(x))
	return affine(s, Mul(centred, Reciprocal(Sqrt(AddScalar(mean(Square(centred)), Epsilon)))))
}

// GroupNormGELU is GroupNorm and then a GELU.
func GroupNormGELU(s Scope, x *Node, groups int, counted *Node) *Node {
	if width := Dim(x, 2); s.mode.Kernels.Layers {
		return groupNormKernel(s, x, s.Param("weight", Constant(1), width), s.Param("bias", Constant(0), width), counted, groups)
	}
	return GELU(GroupNorm(s, x, groups, counted))
}

// MeanOver averages [batch, positions, features] over the positions at which counted is 1, or over
// all if it is nil.
func MeanOver(x, counted *Node) *Node {
	if counted == nil {
		return ReduceMean(x, 1)
	}
	counted = InsertAxes(counted, -1)
	return Div(ReduceSum(Mul(x, counted), 1), MaxScalar(ReduceSum(counted, 1), 1))
}

// BatchNorm normalises one axis over all the others: by the batch's statistics while training, and
// else by their running average.
type BatchNorm struct {
	Epsilon float64
	Rate    float64 // the newest batch's share in the running average
}

// DefaultBatchNorm has PyTorch's settings.
var DefaultBatchNorm = BatchNorm{Epsilon: Epsilon, Rate: 0.1}

// Apply normalises the features along axis.
func (b BatchNorm) Apply(s Scope, x *Node, axis int) *Node {
	var others []int
	along := Dims(x)
	for i := range along {
		if i != axis {
			others = append(others, i)
			along[i] = 1
		}
	}
	gain, offset := b.Coefficients(s, Dim(x, axis), x.Shape().Size()/Dim(x, axis), func() (mean, variance *Node) {
		mean = ReduceMean(x, others...)
		return mean, ReduceMean(Square(Sub(x, Reshape(mean, along...))), others...)
	})
	return Add(Mul(x, Reshape(gain, along...)), Reshape(offset, along...))
}

// Coefficients returns the gain and the offset that the layer amounts to. While training it calls
// moments for the statistics of the batch, which has count values per feature.
func (b BatchNorm) Coefficients(s Scope, width, count int, moments func() (mean, variance *Node)) (gain, offset *Node) {
	mean := s.State("running_mean", Constant(0), width)
	variance := s.State("running_var", Constant(1), width)
	batches := s.State(BatchCounter, Constant(0))
	if s.Training() {
		// The first batches are averaged evenly, or a short run would keep the initial values.
		rate := MaxScalar(Reciprocal(OnePlus(batches)), b.Rate)
		batchMean, batchVariance := moments()
		unbiased := MulScalar(batchVariance, float64(count)/float64(max(count-1, 1)))
		s.Set("running_mean", Blend(rate, batchMean, mean))
		s.Set("running_var", Blend(rate, unbiased, variance))
		s.Set(BatchCounter, OnePlus(batches))
		mean = batchMean
		variance = batchVariance
	}
	gain = Div(s.Param("weight", Constant(1), width), Sqrt(AddScalar(variance, b.Epsilon)))
	return gain, Sub(s.Param("bias", Constant(0), width), Mul(mean, gain))
}

// BatchCounter ends the name of the variable that counts a BatchNorm's batches. Setting it to 0
// starts the running statistics afresh.
const BatchCounter = "num_batches_tracked"

// UnitLength scales the last axis to length 1.
func UnitLength(x *Node) *Node {
	return Div(x, Sqrt(AddScalar(ReduceAndKeep(Square(x), ReduceSum, -1), 1e-12)))
}
