package encoder

import (
	"cmp"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/nn"
)

// EEGPT is the encoder of Wang et al.'s "EEGPT: Pretrained Transformer for Universal and Reliable
// Representation of EEG Signals". It sums up each time step on its own; absent channels are left out.
type EEGPT struct {
	anyChannels `yaml:"-"`

	Size      `yaml:",inline"`
	Summaries int `yaml:"summaries"` // tokens for each time step
	Patch     int `yaml:"patch"`     // samples
}

func (e *EEGPT) Check(in Input) error {
	return cmp.Or(needSamples(in, e.Patch), eegptElectrodes.check(in))
}

// Encode returns the summary tokens, time step after time step.
func (e *EEGPT) Encode(s nn.Scope, x Windows) Tokens {
	patches, present := e.Patches(x)
	summaries := e.Summarize(s, e.Embed(s, x, patches), present)
	return Tokens{Values: Reshape(summaries, x.Size(), -1, e.Width)}
}

// Patches returns x as [batch, steps, channels, samples], and which of those patches are present.
func (e *EEGPT) Patches(x Windows) (patches, present *Node) {
	patches = Transpose(nn.Patches(x.Signal, 1, e.Patch), 1, 2)
	return patches, nn.Repeat(InsertAxes(x.Present, 1), 1, nn.Dim(patches, 1))
}

// Embed turns patches into tokens that know their channel.
func (e *EEGPT) Embed(s nn.Scope, x Windows, patches *Node) *Node {
	return nn.Shifted(nn.Linear(s.In("patch_embed"), patches, e.Width), InsertAxes(e.ChannelEmbedding(s, x), 1))
}

// ChannelEmbedding returns [batch or 1, channels, width].
func (e *EEGPT) ChannelEmbedding(s nn.Scope, x Windows) *Node {
	return eegptElectrodes.embed(s, s.Param("chan_embed.weight", tokenInit, len(eegptElectrodes.names()), e.Width), x)
}

// Summarize maps [batch, steps, any channels, width] to [batch, steps, summaries, width].
func (e *EEGPT) Summarize(s nn.Scope, tokens, present *Node) *Node {
	batch := nn.Dim(tokens, 0)
	steps := nn.Dim(tokens, 1)
	channels := nn.Dim(tokens, 2)
	summaries := BroadcastPrefix(s.Param("summary_token", tokenInit, e.Summaries, e.Width), batch, steps)
	keys := nn.PadMask(Reshape(present, -1, channels), 0, e.Summaries)
	return nn.Span(e.Blocks(s, e.Layers, Concatenate([]*Node{tokens, summaries}, 2), nn.AttentionMask{Keys: keys}),
		2, channels, channels+e.Summaries)
}

// Blocks runs the blocks and the final norm that the encoder, predictor and reconstructor all have.
func (e *EEGPT) Blocks(s nn.Scope, layers int, x *Node, mask nn.AttentionMask) *Node {
	const epsilon = 1e-6
	x = nn.Transformer{Layers: layers, Heads: e.Heads, Epsilon: epsilon, DepthScaled: true}.Apply(s, x, mask)
	return nn.LayerNorm(s.In("norm"), x, epsilon)
}
