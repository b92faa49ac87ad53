package nn

import (
	"math"

	. "github.com/gomlx/gomlx/core/graph"
)

// MultiHead is PyTorch's MultiheadAttention on [batch, positions, width], whose queries, keys and
// values may differ.
type MultiHead struct {
	Heads   int
	Dropout float64
	Scheme  Scheme // nil means FanIn
}

// The three projections, in the order in which they share one matrix.
const (
	queryPart = iota
	keyPart
	valuePart
)

// Apply returns a vector for each query.
func (m MultiHead) Apply(s Scope, queries, keys, values *Node, mask AttentionMask) *Node {
	q := m.project(s, queries, queryPart)
	k := m.project(s, keys, keyPart)
	v := m.project(s, values, valuePart)
	output := Dense{Out: Dim(queries, -1), Scheme: m.Scheme}
	return output.Apply(s.In("proj"), JoinHeads(Attend(s, q, k, v, mask, m.Dropout)))
}

// Weights returns [batch, queries, keys]: the attention that each key gets, averaged over the heads.
// present is [batch, keys], and 0 for a key that gets none.
func (m MultiHead) Weights(s Scope, queries, keys, present *Node) *Node {
	q := m.project(s, queries, queryPart)
	scores := s.Einsum("bhqd,bhkd->bhqk", q, m.project(s, keys, keyPart))
	scores = DivScalar(scores, math.Sqrt(float64(Dim(q, -1))))
	return ReduceMean(softmax(Add(scores, InsertAxes(MulScalar(OneMinus(present), maskedScore), 1, 1))), 1)
}

func (m MultiHead) project(s Scope, x *Node, part int) *Node {
	if m.Scheme == nil {
		m.Scheme = FanIn
	}
	width := Dim(x, -1)
	weight := s.Matrix("qkv.weight", m.Scheme(width, 3*width), 3*width, width)
	bias := s.Param("qkv.bias", Constant(0), 3*width)
	own := func(x *Node) *Node { return Span(x, 0, part*width, (part+1)*width) }
	return SplitHeads(dense{own(weight), own(bias)}.apply(s, x), m.Heads)
}

// AttentionPool averages [batch, positions, width] with weights that are the softmax of each
// position's product with a query of [width]. present is [batch, positions].
func AttentionPool(x, query, present *Node) *Node {
	scores := DivScalar(Einsum("bnd,d->bn", x, query), math.Sqrt(float64(Dim(x, -1))))
	return Einsum("bn,bnd->bd", softmax(Add(scores, MulScalar(OneMinus(present), maskedScore))), x)
}

// MLP is two linear layers around a GELU.
type MLP struct {
	Hidden, Out int
	Normed      bool // by a layer norm after the GELU
	Dropout     float64
	Scheme      Scheme // nil means FanIn
}

// Apply maps [..., in] to [..., Out].
func (m MLP) Apply(s Scope, x *Node) *Node {
	first := Dense{Out: m.Hidden, Scheme: m.Scheme}
	second := Dense{Out: m.Out, Scheme: m.Scheme}
	if !m.Normed {
		return feedForward(s, x, first, second, m.Dropout)
	}
	x = Dropout(s, GELU(first.Apply(s.In("fc1"), x)), m.Dropout)
	return second.Apply(s.In("fc2"), LayerNorm(s.In("norm"), x, Epsilon))
}
