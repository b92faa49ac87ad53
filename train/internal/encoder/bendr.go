package encoder

import (
	"fmt"
	"math"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/nn"
)

// BENDR is the model of Kostas, Aroca-Ouellette and Rudzicz's "BENDR: Using Transformers and a
// Contrastive Self-Supervised Learning Task to Learn From Massive Amounts of EEG Data".
type BENDR struct {
	Size      `yaml:",inline"` // the width is that of the features; the transformer's is three times as much
	Hidden    int              `yaml:"hidden"`
	Dropout   float64          `yaml:"dropout" below:"1"`
	LayerDrop float64          `yaml:"layer_drop" below:"1"`
}

const (
	bendrPositionTaps   = 25
	bendrPositionGroups = 16
	bendrStartToken     = -5
)

// Validate reports settings that do not fit each other.
func (b *BENDR) Validate() error {
	if b.Width%bendrPositionGroups != 0 {
		return fmt.Errorf("BENDR's width must be a multiple of %d", bendrPositionGroups)
	}
	return headsDivide(b.Heads, 3*b.Width)
}

// Check asks for the four feature vectors that the pooled classifier averages.
func (b *BENDR) Check(in Input) error { return needSamples(in, 3*96+1) }

func (b *BENDR) Encode(s nn.Scope, x Windows) Tokens {
	return b.Contextualize(s, b.Features(s, x), nil)
}

// Features runs the convolutional stage, whose variables are below "features", and returns one
// vector for every 96 samples: [batch, steps, width].
func (b *BENDR) Features(s nn.Scope, x Windows) *Node {
	h := Transpose(x.Signal, 1, 2)
	for i, stride := range []int{3, 2, 2, 2, 2, 2} {
		block := s.In("features", i)
		h = nn.Conv{Out: b.Width, Kernel: 3, Stride: stride, Pad: 1}.Apply(block.In("conv"), h)
		h = nn.GroupNormGELU(block.In("norm"), nn.Dropout(s, h, b.Dropout, 1), b.Width/2, nil)
	}
	return h
}

// Contextualize runs the transformer. The steps at which hidden, of [batch, steps] or nil, is 1 are
// first replaced with the variable "mask_token".
func (b *BENDR) Contextualize(s nn.Scope, features, hidden *Node) Tokens {
	h := features
	batch := nn.Dim(features, 0)
	wide := 3 * b.Width
	mask := b.MaskToken(s)
	if hidden != nil {
		h = nn.Blend(InsertAxes(hidden, -1), nn.Expand(mask, h), h)
	}
	h = Add(h, nn.GELU(b.position(s.In("position"), h)))
	h = nn.Dropout(s, nn.LayerNorm(s.In("input_norm"), h, nn.Epsilon), b.Dropout)

	// Huang et al.'s T-Fixup: small first weights take the place of layer norms.
	fixup := nn.Xavier(0.67 * math.Pow(float64(max(b.Layers, 1)), -0.25))
	h = nn.Dense{Out: wide, Scheme: fixup}.Apply(s.In("input"), h)
	h = Concatenate([]*Node{BroadcastToDims(ConstAs(h, bendrStartToken), batch, 1, wide), h}, 1)
	h = nn.Transformer{
		Layers: b.Layers, Heads: b.Heads, Hidden: b.Hidden, Norm: nn.NoNorm,
		Dropout: b.Dropout, LayerDrop: b.LayerDrop, Scheme: fixup,
	}.Apply(s, h, nn.AttentionMask{})
	h = nn.Linear(s.In("output"), h, b.Width)
	return Tokens{Values: nn.Span(h, 1, 1, nn.Dim(h, 1)), Summary: Tokens{Values: h}.First()}
}

// MaskToken returns the vector that stands for a hidden step.
func (b *BENDR) MaskToken(s nn.Scope) *Node {
	return s.Param("mask_token", nn.Normal(1/math.Sqrt(float64(b.Width))), b.Width)
}

// position is a grouped convolution, whose weights have a direction and a length for each tap.
func (b *BENDR) position(s nn.Scope, x *Node) *Node {
	in := b.Width / bendrPositionGroups
	deviation := 2 / float64(3*b.Width)
	direction := s.Matrix("weight_v", nn.Normal(deviation), b.Width, in, bendrPositionTaps)
	length := s.Param("weight_g", nn.Constant(deviation*math.Sqrt(float64(b.Width*in))), bendrPositionTaps)
	weight := nn.Scaled(direction, Div(length, Sqrt(ReduceSum(Square(direction), 0, 1))))
	return nn.Shifted(nn.Correlate(s, x, weight, 1, bendrPositionTaps/2), s.Param("bias", nn.Constant(0), b.Width))
}
