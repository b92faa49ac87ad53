package encoder

import (
	"cmp"
	"errors"
	"fmt"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/nn"
)

// LaBraM is the encoder of Jiang, Zhao and Lu's "Large Brain Model for Learning Generic
// Representations with Tremendous EEG Data in BCI". Absent channels are left out.
type LaBraM struct {
	anyChannels `yaml:"-"`

	Size       `yaml:",inline"`
	MaxPatches int  `yaml:"max_patches"` // rows of the time embedding
	Tokenizer  bool `yaml:"tokenizer"`   // with the blocks of the paper's tokenizer
}

const (
	// LaBraMPatch is the number of samples in a token: one second at 200 Hz.
	LaBraMPatch = 200

	labramSteps   = 25 // what the first convolution leaves of a patch
	labramGroups  = 4
	labramEpsilon = 1e-6
)

// Validate reports settings that do not fit each other.
func (l *LaBraM) Validate() error {
	if l.Width%(labramSteps*labramGroups) != 0 {
		return errors.New("LaBraM's width must be a multiple of 100")
	}
	return l.Size.Validate()
}

func (l *LaBraM) Check(in Input) error {
	var err error
	if in.Samples%LaBraMPatch != 0 || in.Samples > l.MaxPatches*LaBraMPatch {
		err = fmt.Errorf("it needs windows of 1 to %d patches of %d samples, not %d samples", l.MaxPatches, LaBraMPatch, in.Samples)
	}
	return cmp.Or(err, labramElectrodes.check(in))
}

func (l *LaBraM) Encode(s nn.Scope, x Windows) Tokens { return l.Contextualize(s, x, l.Embed(s, x)) }

// Embed runs the convolutions on each patch, and returns [batch, channels×patches, width].
func (l *LaBraM) Embed(s nn.Scope, x Windows) *Node {
	first := nn.Conv{Out: l.Width / labramSteps, Kernel: 15, Stride: 8, Pad: 7}
	convolved := patchConvolutions{patch: LaBraMPatch, first: first, groups: labramGroups}.apply(s.In("patch_embed"), x)
	return Reshape(convolved, x.Size(), -1, l.Width)
}

// Contextualize adds the class token and the embeddings to what Embed returns, and runs the blocks.
func (l *LaBraM) Contextualize(s nn.Scope, x Windows, patches *Node) Tokens {
	times := x.Samples / LaBraMPatch
	places := s.Param("pos_embed", tokenInit, 1+len(labramElectrodes.names()), l.Width) // row 0 is the class token's
	channels := labramElectrodes.embed(s, nn.Span(places, 0, 1, nn.Dim(places, 0)), x)
	grid := nn.Shifted(Reshape(patches, x.Size(), -1, times, l.Width), InsertAxes(channels, 2))
	grid = nn.Shifted(grid, nn.Span(s.Param("time_embed", tokenInit, l.MaxPatches, l.Width), 0, 0, times))
	tokens := byChannel(grid, x.Present)
	class := Add(s.Param("cls_token", tokenInit, 1, l.Width), nn.Span(places, 0, 0, 1))

	blocks := nn.Transformer{Layers: l.Layers, Heads: l.Heads, Epsilon: labramEpsilon, DepthScaled: true, Biases: nn.BiasQV}
	if !l.Tokenizer {
		blocks.Biases = nn.BiasNone
		blocks.NormQK = true
		blocks.LayerScale = 0.1
	}
	h := Concatenate([]*Node{BroadcastPrefix(class, x.Size()), tokens.Values}, 1)
	h = blocks.Apply(s, h, nn.AttentionMask{Keys: nn.PadMask(tokens.Present, 1, 0)})
	h = nn.LayerNorm(s.In("norm"), h, labramEpsilon)
	tokens.Summary = Tokens{Values: h}.First()
	tokens.Values = nn.Span(h, 1, 1, nn.Dim(h, 1))
	return tokens
}

func (l *LaBraM) Decode(s nn.Scope, tokens Tokens, in Input) (features, signal *Node) {
	features, patches := transformerDecoder(s, tokens, 1, l.Heads, LaBraMPatch)
	return features, Reshape(patches, -1, len(in.Channels), in.Samples)
}
