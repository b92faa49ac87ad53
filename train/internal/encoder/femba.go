package encoder

import (
	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/nn"
)

// FEMBA is the bidirectional Mamba encoder of Tegon et al.'s "FEMBA: Efficient and Scalable EEG
// Analysis with a Bidirectional Mamba Foundation Model". A token covers all channels.
type FEMBA struct {
	Filters      int    `yaml:"filters"` // features for each pair of channels
	Layers       int    `yaml:"layers"`
	Expansion    int    `yaml:"expansion"`
	Patch        int    `yaml:"patch"`                              // samples
	Decoder      string `yaml:"decoder" choices:"transformer conv"` // Lehmann's, or the released one
	DecoderHeads int    `yaml:"decoder_heads"`
}

const fembaPatchHeight = 2

// Validate reports settings that do not fit each other.
func (f *FEMBA) Validate() error { return headsDivide(f.DecoderHeads, f.Filters) }

func (f *FEMBA) Check(in Input) error { return needSamples(in, f.Patch) }

func (f *FEMBA) Encode(s nn.Scope, x Windows) Tokens {
	even := nn.ZeroPad(x.Signal, 1, 0, len(x.Channels)%fembaPatchHeight)
	grid := nn.Linear(s.In("patch_embed"), nn.Patches(even, fembaPatchHeight, f.Patch), f.Filters)
	h := Reshape(TransposeAllAxes(grid, 0, 2, 3, 1), x.Size(), nn.Dim(grid, 2), -1) // filter after filter
	h = nn.Shifted(h, s.Param("time_embed", nn.Constant(0), nn.Dim(h, 1), nn.Dim(h, 2)))
	for layer := range f.Layers {
		s.NextLayer()
		block := s.In("blocks", layer)
		forward := nn.Mamba(block.In("mamba_fwd"), h, f.Expansion)
		backward := Reverse(nn.Mamba(block.In("mamba_rev"), Reverse(h, 1), f.Expansion), 1)
		h = nn.LayerNorm(block.In("norm"), Add(h, Add(forward, backward)), nn.Epsilon)
	}
	s.NextLayer()
	return Tokens{Values: h}
}

func (f *FEMBA) Decode(s nn.Scope, tokens Tokens, in Input) (features, signal *Node) {
	batch := nn.Dim(tokens.Values, 0)
	times := nn.Dim(tokens.Values, 1)
	channels := len(in.Channels)
	if f.Decoder == "transformer" {
		features, patches := transformerDecoder(s, tokens, 1, f.DecoderHeads, channels*f.Patch)
		return features, nn.Unpatch(InsertAxes(patches, 1), channels)
	}
	features = smoothPlane(s.In("conv"), tokens.Values)
	grid := TransposeAllAxes(Reshape(features, batch, times, f.Filters, -1), 0, 3, 1, 2)
	patches := nn.Dense{Out: fembaPatchHeight * f.Patch, NoBias: true}.Apply(s.In("head"), grid)
	patches = Add(patches, s.Param("head.bias", nn.Constant(0)))
	return features, nn.Span(nn.Unpatch(patches, fembaPatchHeight), 1, 0, channels)
}

// smoothPlane convolves the plane of tokens and features with one square kernel, a row at a time.
func smoothPlane(s nn.Scope, x *Node) *Node {
	const side, margin = 31, 15
	kernel := s.Matrix("weight", nn.FanIn(side*side, 1), side, side)
	padded := nn.ZeroPad(x, 1, margin, margin)
	rows := make([]*Node, side)
	for row := range rows {
		rows[row] = Reshape(nn.Span(padded, 1, row, row+nn.Dim(x, 1)), -1, 1, nn.Dim(x, 2))
	}
	filtered := nn.Filter(s, Concatenate(rows, 1), InsertAxes(kernel, 1), 1, margin, margin)
	return ReshapeLike(ReduceSum(filtered, 1), x)
}
