package nn

import (
	"math"

	"github.com/gomlx/compute"
	"github.com/gomlx/compute/dtypes"
	. "github.com/gomlx/gomlx/core/graph"
)

// maskedScore is added to the score of a key that must get no attention.
const maskedScore = -1e9

// AttentionMask says which tokens may attend to which, and where they lie in time. Its zero value masks nothing.
type AttentionMask struct {
	Keys  *Node // [batch, keys], 0 for a token that no other may see
	Pairs *Node // [queries, keys], 0 where that query may not see that key
	Times *Node // [positions], for the rotary embedding
	// RotateAll lets the rotary embedding turn all of a head's features, and not only the first half.
	RotateAll bool
}

// Attend is scaled dot-product attention on [batch, heads, positions, size].
func Attend(s Scope, q, k, v *Node, mask AttentionMask, dropout float64) *Node {
	if mask.Times != nil {
		q = rotate(s, q, mask)
		k = rotate(s, k, mask)
	}
	if s.mode.Kernels.Layers && mask.Pairs == nil {
		// XLA finds that joining the heads undoes the caller's splitting them.
		qkv := []*Node{JoinHeads(q), JoinHeads(k), JoinHeads(v)}
		return SplitHeads(attentionKernel(s, qkv, Dim(q, 1), mask.Keys, dropout), Dim(q, 1))
	}
	q = MulScalar(q, 1/math.Sqrt(float64(Dim(q, -1))))
	if mask.Pairs == nil && (dropout == 0 || !s.Training()) {
		if s.mode.BFloat16 && s.mode.Kernels.FusedAttention && Dim(q, 2) == Dim(k, 2) && Dim(q, -1) < flashMaxSize {
			return padded(q, k, v, mask.Keys, flashAttention)
		}
		q, k = withKeyMask(q, k, mask.Keys)
		return leanAttention(s, q, k, v)
	}
	scores := s.Einsum("bhqd,bhkd->bhqk", q, k)
	if mask.Keys != nil {
		scores = Add(scores, InsertAxes(MulScalar(OneMinus(mask.Keys), maskedScore), 1, 1))
	}
	if mask.Pairs != nil {
		scores = Shifted(scores, MulScalar(OneMinus(mask.Pairs), maskedScore))
	}
	return s.Einsum("bhqk,bhkd->bhqd", Dropout(s, softmax(scores), dropout), v)
}

// leanAttention passes over the large tensor of scores as seldom as it can, as in Dao's
// "FlashAttention-2": it divides the outputs, not the weights, and takes the softmax's gradient
// from the outputs too. Its products never transpose the scores, which XLA does slowly on a CPU.
func leanAttention(s Scope, q, k, v *Node) *Node {
	scores := s.Einsum("bhqd,bhkd->bhqk", q, k)
	weights := Exp(Sub(scores, ReduceAndKeep(scores, ReduceMax, -1)))
	total := sumLast(weights)
	y := Div(s.Einsum("bhqk,bhkd->bhqd", weights, v), total)
	return withGradient(y, []*Node{q, k, v}, func(dy *Node) []*Node {
		overQueries := func(perQuery, perPair *Node) *Node {
			// The reshaping keeps XLA from folding the transposition back into the product.
			flat := func(x *Node) *Node { return Reshape(x, -1, Dim(x, 2), Dim(x, 3)) }
			sums := s.Einsum("ndq,nqk->ndk", flat(Transpose(perQuery, 2, 3)), flat(perPair))
			return Transpose(Reshape(sums, Dim(k, 0), Dim(k, 1), -1, Dim(k, 2)), 2, 3)
		}
		dy = Div(dy, total)
		dScores := Mul(weights, Sub(s.Einsum("bhqd,bhkd->bhqk", dy, v), sumLast(Mul(dy, y))))
		return []*Node{s.Einsum("bhqk,bhkd->bhqd", dScores, k), overQueries(q, dScores), overQueries(dy, weights)}
	})
}

// withKeyMask adds a feature whose product is 0 or, for a key that is masked, maskedScore. keys may be nil.
func withKeyMask(q, k, keys *Node) (_, _ *Node) {
	if keys == nil {
		return q, k
	}
	penalty := Mul(OnesLike(Span(k, 3, 0, 1)), InsertAxes(MulScalar(OneMinus(keys), maskedScore), 1, -1))
	return Concatenate([]*Node{q, OnesLike(Span(q, 3, 0, 1))}, 3), Concatenate([]*Node{k, penalty}, 3)
}

// softmax has the closed form of its gradient, which reads the large score tensors less often.
func softmax(scores *Node) *Node {
	p := Softmax(scores)
	return withGradient(p, []*Node{scores}, func(dp *Node) []*Node {
		return []*Node{Mul(p, Sub(dp, ReduceAndKeep(Mul(dp, p), ReduceSum, -1)))}
	})
}

// cuDNN's kernel takes heads whose size is a multiple of flashStep, up to flashMaxSize.
const (
	flashStep    = 8
	flashMaxSize = 128
)

func flashAttention(q, k, v *Node) *Node {
	half := func(x *Node) *Node { return ConvertDType(Transpose(x, 1, 2), dtypes.BFloat16) }
	y, _ := BackendFusedScaledDotProductAttention(half(q), half(k), half(v),
		compute.AttentionAxesLayoutBSHD, &compute.ScaledDotProductAttentionConfig{Scale: 1})
	return Transpose(ConvertDType(y, dtypes.Float32), 1, 2)
}

// padded calls a kernel that takes no mask and only some head sizes.
func padded(q, k, v, keys *Node, kernel func(q, k, v *Node) *Node) *Node {
	size := Dim(v, -1)
	q, k = withKeyMask(q, k, keys)
	wide := (Dim(q, -1) + flashStep - 1) / flashStep * flashStep
	pad := func(x *Node) *Node { return ZeroPad(x, 3, 0, wide-Dim(x, -1)) }
	return Span(kernel(pad(q), pad(k), pad(v)), 3, 0, size)
}

// SplitHeads turns [batch, positions, width] into [batch, heads, positions, width/heads].
func SplitHeads(x *Node, heads int) *Node {
	return Transpose(Reshape(x, Dim(x, 0), Dim(x, 1), heads, -1), 1, 2)
}

// JoinHeads is the inverse of SplitHeads.
func JoinHeads(x *Node) *Node {
	return Reshape(Transpose(x, 1, 2), Dim(x, 0), Dim(x, 2), -1)
}

// PadMask extends a mask of keys by unmasked tokens before and after them.
func PadMask(keys *Node, before, after int) *Node {
	return OneMinus(ZeroPad(OneMinus(keys), 1, before, after))
}
