package objective

import (
	"math/rand/v2"
	"slices"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// REVE is that paper's masked autoencoder. Blocks of neighbouring electrodes and consecutive patches
// are hidden. They are rebuilt twice: by a decoder, and from one vector that pools all the encoder's layers.
type REVE struct {
	needs[*encoder.REVE] `yaml:"-"`

	Ratio         float64 `yaml:"ratio" below:"1"`   // the share of the channels that is hidden at any time
	Radius        float64 `yaml:"radius"`            // of a block, in metres
	Span          int     `yaml:"span"`              // of a block, in patches
	Dropped       float64 `yaml:"dropped" below:"1"` // the share of the channels that is hidden in every whole span
	DroppedRadius float64 `yaml:"dropped_radius"`    // metres
	DecoderWidth  int     `yaml:"decoder_width"`
	DecoderLayers int     `yaml:"decoder_layers" min:"0"`
	DecoderHeads  int     `yaml:"decoder_heads"`
	PooledWeight  float64 `yaml:"pooled_weight"`
}

func newREVE() Objective {
	return &REVE{
		Ratio: 0.55, Radius: 0.03, Span: 3, Dropped: 0.1, DroppedRadius: 0.04,
		DecoderWidth: 512, DecoderLayers: 4, DecoderHeads: 8, PooledWeight: 0.1,
	}
}

func (r *REVE) Loss(s nn.Scope, e encoder.Encoder, x encoder.Windows) Loss {
	model := e.(*encoder.REVE)
	x = x.Placed()
	channels := nn.Dim(x.Signal, 1)
	patches := model.CountPatches(x.Input)
	grid := feedPatchMask(s, x, patches, func(dst []float32, placed []electrode, random *rand.Rand) {
		r.draw(dst, placed, patches, random)
	})
	hidden := Reshape(grid, x.Size(), -1, 1)

	code := model.PositionCode(s.In(encoderScope), x)
	tokens := model.Embed(s.In(encoderScope), x, code)
	visible := Mul(tokens.Present, OneMinus(Squeeze(hidden, -1)))
	slots := packing(s, visible, (channels-r.hiddenOf(channels))*patches)
	last, pooled := encodeVisible(s.In(encoderScope), model, encoder.Tokens{
		Values: s.Einsum("bvt,btd->bvd", slots, tokens.Values), Present: ReduceSum(slots, 2),
	})

	decoder := s.In(decoderScope)
	mask := nn.Expand(decoder.Param("mask_token", nn.Normal(0.02), model.Width), code)
	filled := Add(s.Einsum("bvt,bvd->btd", slots, last), Mul(hidden, mask))
	rebuilt := r.decode(decoder, Add(filled, code), tokens.Present)
	second := nn.Dense{Out: 4 * model.Width, NoBias: true}.Apply(decoder.In("pooled", "fc1"), Add(code, InsertAxes(pooled, 1)))
	second = nn.Linear(decoder.In("pooled", "fc2"), nn.ReLU(second), encoder.REVEPatch)

	target := Reshape(model.Patches(x), x.Size(), -1, encoder.REVEPatch)
	score := func(prediction *Node) *Node { return nn.WeightedMean(Abs(Sub(prediction, target)), hidden) }
	means := nn.Repeat(ReduceAndKeep(x.Signal, ReduceMean, 2), 1, patches)
	masked := score(rebuilt)
	loss := Loss{
		Total: masked,
		Terms: Terms{"masked": masked, Baseline: MulScalar(score(means), 1+r.PooledWeight)},
		// Patches overlap, so the picture has of each what lies before the next.
		Hidden:  nn.Repeat(grid, 2, encoder.REVEHop),
		Rebuilt: Reshape(nn.Span(rebuilt, 2, 0, encoder.REVEHop), x.Size(), channels, -1),
	}
	return loss.plus("pooled", r.PooledWeight, score(second))
}

// packing returns [batch, slots, tokens], which moves the tokens at which kept is 1 to the first slots.
func packing(s nn.Scope, kept *Node, slots int) *Node {
	tokens := nn.Dim(kept, 1)
	upTo := s.Table("up-to", tokens, tokens, func(token, earlier int) float64 { return nn.Truth(earlier <= token) })
	rank := InsertAxes(Mul(Einsum("be,te->bt", kept, upTo), kept), 1) // from 1, and 0 for a token that is left out
	number := s.Table("from-one", slots, 1, func(slot, _ int) float64 { return float64(slot + 1) })
	return OneMinus(nn.Above(Abs(Sub(rank, InsertAxes(number, 0))), 0.5))
}

// encodeVisible returns the last block's output, and the pooling of the input with all blocks' outputs.
func encodeVisible(s nn.Scope, model *encoder.REVE, visible encoder.Tokens) (last, pooled *Node) {
	blocks := model.Blocks()
	last = visible.Values
	layers := []*Node{last}
	for layer := range model.Layers {
		last = blocks.Block(s, layer, last, nn.AttentionMask{Keys: visible.Present})
		layers = append(layers, last)
	}
	present := Concatenate(slices.Repeat([]*Node{visible.Present}, len(layers)), 1)
	return last, model.Pool(s, encoder.Tokens{Values: Concatenate(layers, 1), Present: present})
}

func (r *REVE) decode(s nn.Scope, tokens, present *Node) *Node {
	if nn.Dim(tokens, 2) != r.DecoderWidth {
		tokens = nn.Linear(s.In("input"), tokens, r.DecoderWidth)
	}
	decoder := encoder.REVE{Size: encoder.Size{Width: r.DecoderWidth, Layers: r.DecoderLayers, Heads: r.DecoderHeads}}
	if err := decoder.Size.Validate(); err != nil {
		panic(err)
	}
	return nn.Linear(s.In("head"), decoder.Blocks().Apply(s, tokens, nn.AttentionMask{Keys: present}), encoder.REVEPatch)
}

func (r *REVE) hiddenOf(channels int) int { return int(r.Ratio * float64(channels)) }

// draw writes one window's mask, [channels, patches]. The patches that no whole span holds draw alone.
func (r *REVE) draw(dst []float32, placed []electrode, patches int, random *rand.Rand) {
	count := r.hiddenOf(len(placed))
	dropped := growBlocks(nil, placed, min(count, int(r.Dropped*float64(len(placed)))), r.DroppedRadius, random)
	for first := 0; first < patches; {
		span := r.Span
		chosen := slices.Clone(dropped)
		if first+span > patches {
			span = 1
			chosen = nil
		}
		for _, channel := range growBlocks(chosen, placed, count, r.Radius, random) {
			fill(dst[channel*patches+first:][:span], 1)
		}
		first += span
	}
}

// growBlocks adds to chosen the channels around random electrodes, until it has count.
func growBlocks(chosen []int, placed []electrode, count int, radius float64, random *rand.Rand) []int {
	for _, centre := range random.Perm(len(placed)) {
		// The neighbours start at the centre, so a block that is cut short favours no channel.
		for i := range placed {
			if len(chosen) == count {
				return chosen
			}
			e := placed[(centre+i)%len(placed)]
			if e.distanceTo(placed[centre]) <= radius && !slices.Contains(chosen, e.channel) {
				chosen = append(chosen, e.channel)
			}
		}
	}
	return chosen
}
