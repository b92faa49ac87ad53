package encoder

import (
	"fmt"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/nn"
)

// MEST is the transformer of Lehmann's "Deep Learning Based EEG Signal Understanding using
// Foundational Models", with one token for each patch of each channel.
type MEST struct {
	Size          `yaml:",inline"`
	Patch         int    `yaml:"patch"` // samples
	Attention     string `yaml:"attention" choices:"alternating sparse"`
	Reach         int    `yaml:"reach" min:"0"` // how many patches away sparse attention sees other channels
	DecoderLayers int    `yaml:"decoder_layers" min:"0"`
	// Centre, which is not in the thesis, takes each channel's level out before the encoder and adds
	// it again after the decoder. A short run otherwise spends itself on learning that constant.
	Centre bool `yaml:"centre"`
}

func (m *MEST) Check(in Input) error { return needSamples(in, m.Patch) }

func (m *MEST) Encode(s nn.Scope, x Windows) Tokens {
	var level *Node
	if m.Centre {
		x.Signal, level = centre(x.Signal)
	}
	grid := nn.Linear(s.In("patch_embed"), nn.Patches(x.Signal, 1, m.Patch), m.Width)
	channels := nn.Dim(grid, 1)
	times := nn.Dim(grid, 2)
	grid = nn.Shifted(grid, InsertAxes(s.Param("channel_embed", tokenInit, channels, m.Width), 1))
	grid = nn.Shifted(grid, s.Param("time_embed", tokenInit, times, m.Width))

	blocks := nn.Transformer{Layers: m.Layers, Heads: m.Heads}
	if m.Attention == "sparse" {
		mask := nn.AttentionMask{Pairs: m.sparsePairs(s, channels, times)}
		grid = ReshapeLike(blocks.Apply(s, Reshape(grid, x.Size(), -1, m.Width), mask), grid)
	} else {
		grid = alternate(s, blocks, grid)
	}
	tokens := byChannel(nn.LayerNorm(s.In("norm"), grid, nn.Epsilon), x.Present)
	tokens.level = level
	return tokens
}

// centre subtracts each channel's mean. Samples of exactly 0 are masked ones: they do not count, and stay 0.
func centre(signal *Node) (centred, level *Node) {
	shown := nn.Above(Abs(signal), 0)
	level = Div(ReduceAndKeep(signal, ReduceSum, 2), MaxScalar(ReduceAndKeep(shown, ReduceSum, 2), 1))
	return Mul(Sub(signal, level), shown), level
}

// alternate attends across the channels of each time step, then across time in each channel, and so on.
func alternate(s nn.Scope, blocks nn.Transformer, grid *Node) *Node {
	for layer := range blocks.Layers {
		grid = blocks.Block(s, layer, Transpose(grid, 1, 2), nn.AttentionMask{})
	}
	if blocks.Layers%2 == 1 {
		grid = Transpose(grid, 1, 2)
	}
	return grid
}

// sparsePairs lets a token see its own channel, and the others near its own time.
func (m *MEST) sparsePairs(s nn.Scope, channels, times int) *Node {
	n := channels * times
	return s.Table(fmt.Sprintf("sparse-%d-%d", times, m.Reach), n, n, func(i, j int) float64 {
		apart := i%times - j%times
		return nn.Truth(i/times == j/times || max(apart, -apart) <= m.Reach)
	})
}

func (m *MEST) Decode(s nn.Scope, tokens Tokens, in Input) (features, signal *Node) {
	features, patches := transformerDecoder(s, tokens, m.DecoderLayers, m.Heads, m.Patch)
	signal = Reshape(patches, nn.Dim(patches, 0), len(in.Channels), -1)
	if m.Centre {
		signal = Add(signal, tokens.level)
	}
	return features, signal
}
