package encoder

import (
	"math"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/nn"
)

// BIOT is the model of Yang, Westover and Sun's "BIOT: Biosignal Transformer for Cross-data Learning in
// the Wild": a token for each frame of each channel's spectrogram, and linear attention among them all.
type BIOT struct {
	Size             `yaml:",inline"`
	Frame            int     `yaml:"frame"`            // samples
	Hop              int     `yaml:"hop"`              // samples from one frame to the next
	Channels         int     `yaml:"channels" min:"0"` // the least number of channel embeddings, which go by place
	Dropout          float64 `yaml:"dropout" below:"1"`
	AttentionDropout float64 `yaml:"attention_dropout" below:"1"`
}

func (b *BIOT) Check(in Input) error { return needSamples(in, b.Frame) }

// Frames returns the number of tokens that each channel gives.
func (b *BIOT) Frames(in Input) int { return (in.Samples-b.Frame)/b.Hop + 1 }

func (b *BIOT) Encode(s nn.Scope, x Windows) Tokens { return b.Attend(s, b.Embed(s, x)) }

// Embed returns the tokens before the transformer.
func (b *BIOT) Embed(s nn.Scope, x Windows) Tokens {
	channels := len(x.Channels)
	frames := nn.Frames(Reshape(x.Signal, -1, x.Samples), 0, b.Frames(x.Input), b.Frame, b.Hop)
	spectra := MulScalar(nn.Spectrum{Bins: b.Frame/2 + 1, Step: 1}.Apply(s, frames), math.Sqrt(float64(b.Frame)))
	h := nn.AddSinusoid(s, nn.Linear(s.In("patch_embed"), spectra, b.Width))
	table := s.Param("channel_embed", nn.Normal(1), max(b.Channels, channels), b.Width)
	grid := nn.Shifted(Reshape(h, x.Size(), channels, -1, b.Width), InsertAxes(nn.Span(table, 0, 0, channels), 1))
	return byChannel(nn.Dropout(s, grid, b.Dropout), x.Present)
}

// Attend runs the transformer, in which only the tokens that are present are attended to.
func (b *BIOT) Attend(s nn.Scope, tokens Tokens) Tokens {
	attention := func(s nn.Scope, x *Node) *Node {
		return nn.Dropout(s, b.linearAttention(s, x, tokens.Present), b.AttentionDropout)
	}
	tokens.Values = nn.Transformer{Layers: b.Layers, Attention: attention}.Apply(s, tokens.Values, nn.AttentionMask{})
	return tokens
}

// linearAttention is Shen et al.'s "Efficient Attention": the queries are normalised over their features,
// and the keys over the positions, so that no score for each pair of tokens is needed.
func (b *BIOT) linearAttention(s nn.Scope, x, present *Node) *Node {
	const absent = -1e9
	project := func(name string) *Node {
		return nn.SplitHeads(nn.Dense{Out: b.Width, NoBias: true}.Apply(s.In(name), x), b.Heads)
	}
	queries := DivScalar(Softmax(project("query"), 3), math.Sqrt(float64(b.Width/b.Heads)))
	keys := Softmax(Add(project("key"), InsertAxes(MulScalar(OneMinus(present), absent), 1, -1)), 2)
	context := s.Einsum("bhnd,bhne->bhde", keys, project("value"))
	return nn.Linear(s.In("proj"), nn.JoinHeads(s.Einsum("bhnd,bhde->bhne", queries, context)), b.Width)
}
