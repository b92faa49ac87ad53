package encoder

import (
	"errors"
	"math"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/nn"
)

// LUNA is the encoder of Döner et al.'s "LUNA: Efficient and Topology-Agnostic Foundation Model for
// EEG Signal Analysis". At each time a few learned queries sum up the channels, which it knows by
// their positions, so it takes any channels. Its tokens are Queries × Width wide.
type LUNA struct {
	anyChannels `yaml:"-"`

	Size          `yaml:",inline"` // of one query; the blocks over time have Queries times the width and the heads
	Queries       int              `yaml:"queries"`
	QueryLayers   int              `yaml:"query_layers" min:"0"` // blocks among the queries of one time
	Dropout       float64          `yaml:"dropout" below:"1"`    // while the queries are formed
	PositionNoise float64          `yaml:"position_noise"`       // a share of the cap's extent, while training
}

const (
	// LUNAPatch is the number of samples in a patch.
	LUNAPatch = 40

	lunaSteps  = 4 // what the first convolution leaves of a patch
	lunaGroups = 4
)

// lunaInit is Glorot's normal scheme.
func lunaInit(in, out int) nn.Init { return nn.Normal(math.Sqrt(2 / float64(in+out))) }

// Validate reports settings that do not fit each other.
func (l *LUNA) Validate() error {
	if l.Width%(lunaSteps*lunaGroups) != 0 || l.Width%(2*l.Heads) != 0 {
		return errors.New("LUNA's width must be a multiple of 16, and of twice its number of heads")
	}
	return nil
}

func (l *LUNA) Check(in Input) error { return needWholePatches(in, LUNAPatch) }

// Encode returns a token for each time.
func (l *LUNA) Encode(s nn.Scope, x Windows) Tokens { return l.Pass(s, x.Placed(), nil).Tokens }

// LUNAPass is what one pass through the encoder gives.
type LUNAPass struct {
	Tokens
	Places    *Node // [batch, channels, width]: the code of each channel's position
	Attention *Node // [batch×times, queries, channels]
}

// Pass encodes windows whose channels are all placed. Where hidden, of [batch, channels, times], is 1,
// the mask token stands for the patch. hidden may be nil.
func (l *LUNA) Pass(s nn.Scope, x Windows, hidden *Node) LUNAPass {
	grid := l.embed(s, x)
	mask := s.Param("mask_token", tokenInit, l.Width)
	if hidden != nil {
		grid = nn.Blend(InsertAxes(hidden, -1), nn.Expand(mask, grid), grid)
	}
	pass := LUNAPass{Places: l.placeCode(s.In("position"), x)}
	grid = Transpose(Add(grid, InsertAxes(pass.Places, 2)), 1, 2)

	var queries *Node
	queries, pass.Attention = l.unify(s.In("unify"), grid, x.Present)
	times := nn.Dim(grid, 1)
	width := l.Queries * l.Width
	blocks := nn.Transformer{
		Layers: l.Layers, Heads: l.Queries * l.Heads, Scheme: lunaInit,
		FeedForward: nn.MLP{Hidden: 4 * width, Out: width, Normed: true, Scheme: lunaInit}.Apply,
	}
	order := Reshape(s.Table("count", times, 1, func(time, _ int) float64 { return float64(time) }), times)
	h := blocks.Apply(s, Reshape(queries, x.Size(), times, width), nn.AttentionMask{Times: order, RotateAll: true})
	pass.Values = nn.LayerNorm(s.In("norm"), h, nn.Epsilon)
	return pass
}

// embed returns [batch, channels, times, width].
func (l *LUNA) embed(s nn.Scope, x Windows) *Node {
	first := nn.Conv{Out: l.Width / lunaSteps, Kernel: 19, Stride: 10, Pad: 9}
	convolved := patchConvolutions{patch: LUNAPatch, first: first, groups: lunaGroups}.apply(s.In("patch_embed"), x)
	spectrum := nn.PolarSpectrum(s, nn.Patches(x.Signal, 1, LUNAPatch))
	spectral := nn.MLP{Hidden: 4 * nn.Dim(spectrum, -1), Out: l.Width, Scheme: lunaInit}.Apply(s.In("spectral"), spectrum)
	return Add(ReshapeLike(convolved, spectral), spectral)
}

// placeCode returns [batch, channels, width], from sines and cosines of each coordinate in octaves.
func (l *LUNA) placeCode(s nn.Scope, x Windows) *Node {
	places := withinCap(x)
	if s.Training() && l.PositionNoise > 0 {
		places = Add(places, MulScalar(s.NormalNoise(nn.Dims(places)...), l.PositionNoise))
	}
	octaves := s.Table("octaves", l.Width/6, 1, func(octave, _ int) float64 { return math.Exp2(float64(octave)) })
	angles := nn.Scaled(InsertAxes(places, 2), octaves)
	code := Reshape(Stack([]*Node{Sin(angles), Cos(angles)}, 4), x.Size(), nn.Dim(places, 1), -1)
	code = nn.ZeroPad(code, 2, 0, l.Width-nn.Dim(code, 2))
	return nn.MLP{Hidden: 2 * l.Width, Out: l.Width, Normed: true, Scheme: lunaInit}.Apply(s, code)
}

// withinCap scales each axis of the positions so that the channels that are present span 0 to 1.
func withinCap(x Windows) *Node {
	const far = 1e3 // metres: an absent channel is never the extreme
	present := InsertAxes(x.Present, -1)
	aside := MulScalar(OneMinus(present), far)
	low := ReduceAndKeep(Add(x.Positions, aside), ReduceMin, 1)
	high := ReduceAndKeep(Sub(x.Positions, aside), ReduceMax, 1)
	return StopGradient(Mul(Div(Sub(x.Positions, low), AddScalar(Sub(high, low), 1e-8)), present))
}

// unify maps [batch, times, channels, width] to [batch, times, queries, width].
func (l *LUNA) unify(s nn.Scope, grid, present *Node) (queries, attention *Node) {
	times := nn.Dim(grid, 1)
	channels := Reshape(grid, -1, nn.Dim(grid, 2), l.Width)
	present = nn.Repeat(present, 0, times)
	learned := s.Param("queries", nn.Normal(1/math.Sqrt(float64(l.Width))), l.Queries, l.Width)
	queries = BroadcastPrefix(nn.LayerNorm(s.In("queries_norm"), learned, nn.Epsilon), nn.Dim(channels, 0))
	keys := nn.LayerNorm(s.In("keys_norm"), channels, nn.Epsilon)
	values := nn.LayerNorm(s.In("values_norm"), channels, nn.Epsilon)

	cross := nn.MultiHead{Heads: l.Heads, Dropout: l.Dropout, Scheme: lunaInit}
	attention = cross.Weights(s.In("attn"), queries, keys, present)
	queries = cross.Apply(s.In("attn"), queries, keys, values, nn.AttentionMask{Keys: present})
	mlp := nn.MLP{Hidden: 4 * l.Width, Out: l.Width, Normed: true, Dropout: l.Dropout, Scheme: lunaInit}
	queries = Add(queries, nn.Dropout(s, mlp.Apply(s.In("mlp"), queries), l.Dropout))

	blocks := nn.Transformer{Layers: l.QueryLayers, Heads: l.Heads, Dropout: l.Dropout, Scheme: lunaInit}
	return blocks.Apply(s, Reshape(queries, -1, times, l.Queries, l.Width), nn.AttentionMask{}), attention
}

// Rebuild returns the signal, [batch, channels, samples]. At each time, each channel's place asks the
// other channels' and then the queries for its patch.
func (l *LUNA) Rebuild(s nn.Scope, pass LUNAPass, present *Node) *Node {
	times := nn.Dim(pass.Values, 1)
	memory := Reshape(pass.Values, -1, l.Queries, l.Width)
	attention := nn.MultiHead{Heads: l.Heads, Scheme: lunaInit}
	norm := func(name string, x *Node) *Node { return nn.LayerNorm(s.In(name), x, nn.Epsilon) }

	// The places are the same at all times, so they attend to each other only once.
	places := norm("norm1", pass.Places)
	h := Add(pass.Places, attention.Apply(s.In("attn"), places, places, places, nn.AttentionMask{Keys: present}))
	h = nn.Repeat(h, 0, times)
	h = Add(h, attention.Apply(s.In("cross"), norm("norm2", h), memory, memory, nn.AttentionMask{}))
	h = Add(h, nn.MLP{Hidden: 4 * l.Width, Out: l.Width, Scheme: lunaInit}.Apply(s.In("mlp"), norm("norm3", h)))

	patches := nn.MLP{Hidden: 4 * l.Width, Out: LUNAPatch, Scheme: lunaInit}.Apply(s.In("head"), norm("norm", h))
	patches = Transpose(Reshape(patches, -1, times, nn.Dim(h, 1), LUNAPatch), 1, 2)
	return Reshape(patches, nn.Dim(patches, 0), nn.Dim(patches, 1), -1)
}
