package nn

import (
	"cmp"
	"math"

	. "github.com/gomlx/gomlx/core/graph"
)

// NormPlace says where a block has its layer norms.
type NormPlace int

const (
	PreNorm  NormPlace = iota // x + F(LN(x))
	PostNorm                  // LN(x + F(x))
	NoNorm                    // x + F(x)
)

// Biases says which of the query, key and value projections have a bias.
type Biases int

const (
	BiasQKV Biases = iota
	BiasQV
	BiasNone
)

// Transformer is a stack of blocks: self-attention, then two linear layers around a GELU.
type Transformer struct {
	Layers, Heads int
	Hidden        int // between the two linear layers; 0 means four times the width
	Norm          NormPlace
	Epsilon       float64 // 0 means Epsilon
	Biases        Biases
	NormQK        bool    // a layer norm on each head's queries and keys
	LayerScale    float64 // if not 0, the first value of a learned gain on both branches
	Dropout       float64
	LayerDrop     float64 // the chance that a step skips a block
	Scheme        Scheme  // nil means FanIn
	DepthScaled   bool    // block l's output matrices start normal with σ = 0.02/√(2l), the others with 0.02
	NoOutputBias  bool    // in the attention's output projection

	// These replace the standard parts, unless they are nil. The last two map [sequences, positions, width] to the same.
	Normalize   func(s Scope, x *Node, epsilon float64) *Node
	Attention   func(s Scope, x *Node) *Node
	FeedForward func(s Scope, x *Node) *Node
}

// Apply runs all blocks on [..., positions, width]. Each sequence attends within itself.
func (t Transformer) Apply(s Scope, x *Node, mask AttentionMask) *Node {
	for layer := range t.Layers {
		x = t.Block(s, layer, x, mask)
	}
	return x
}

// Block runs one block, counted from 0, on [windows, ..., positions, width].
func (t Transformer) Block(s Scope, layer int, x *Node, mask AttentionMask) *Node {
	s = s.In("blocks", layer)
	s.NextLayer()
	t.Epsilon = cmp.Or(t.Epsilon, Epsilon)
	if t.Normalize == nil {
		t.Normalize = LayerNorm
	}
	dims := Dims(x)
	width := Dim(x, -1)
	output := Dense{Out: width, Scheme: t.Scheme}
	if t.DepthScaled {
		t.Scheme = Gaussian(0.02)
		output.Scheme = Gaussian(0.02 / math.Sqrt(2*float64(layer+1)))
	}
	var kept *Node
	if s.Training() && t.LayerDrop > 0 {
		kept = Above(s.UniformNoise(1, 1, 1), t.LayerDrop)
	}
	residual := func(number string, x *Node, branch func(*Node) *Node) *Node {
		norm := func(place NormPlace, x *Node) *Node {
			if t.Norm != place {
				return x
			}
			return t.Normalize(s.In("norm"+number), x, t.Epsilon)
		}
		y := Dropout(s, branch(norm(PreNorm, x)), t.Dropout)
		if t.LayerScale != 0 {
			y = Scaled(y, s.Param("gamma_"+number, Constant(t.LayerScale), width))
		}
		if kept != nil {
			y = Mul(y, kept)
		}
		return norm(PostNorm, Add(x, DropPath(s, y, dims[0], layer, t.Layers)))
	}

	x = residual("1", Reshape(x, -1, Dim(x, -2), width), func(x *Node) *Node {
		if t.Attention != nil {
			return t.Attention(s.In("attn"), x)
		}
		projection := output
		projection.NoBias = t.NoOutputBias
		return projection.Apply(s.In("attn", "proj"), t.selfAttention(s.In("attn"), x, mask))
	})
	x = residual("2", x, func(x *Node) *Node {
		if t.FeedForward != nil {
			return t.FeedForward(s.In("mlp"), x)
		}
		return feedForward(s.In("mlp"), x, Dense{Out: cmp.Or(t.Hidden, 4*width), Scheme: t.Scheme}, output, t.Dropout)
	})
	if layer == t.Layers-1 {
		s.NextLayer()
	}
	return Reshape(x, dims...)
}

func (t Transformer) selfAttention(s Scope, x *Node, mask AttentionMask) *Node {
	width := Dim(x, -1)
	joined := Dense{Out: 3 * width, NoBias: t.Biases != BiasQKV, Scheme: t.Scheme}.Apply(s.In("qkv"), x)
	if s.mode.Kernels.Layers && t.Biases != BiasQV && !t.NormQK && mask.Pairs == nil && mask.Times == nil {
		return attentionKernel(s, []*Node{joined}, t.Heads, mask.Keys, t.Dropout) // which spares copying the three apart
	}
	qkv := Split(joined, -1, 3)
	if t.Biases == BiasQV {
		qkv[0] = Shifted(qkv[0], s.Param("q_bias", Constant(0), width))
		qkv[2] = Shifted(qkv[2], s.Param("v_bias", Constant(0), width))
	}
	q := SplitHeads(qkv[0], t.Heads)
	k := SplitHeads(qkv[1], t.Heads)
	v := SplitHeads(qkv[2], t.Heads)
	if t.NormQK {
		q = LayerNorm(s.In("q_norm"), q, t.Epsilon)
		k = LayerNorm(s.In("k_norm"), k, t.Epsilon)
	}
	return JoinHeads(Attend(s, q, k, v, mask, t.Dropout))
}
