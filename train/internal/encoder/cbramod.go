package encoder

import (
	"errors"
	"math"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/nn"
)

// CBraMod is the encoder of Wang et al.'s "CBraMod: A Criss-Cross Brain Foundation Model for EEG
// Decoding". It takes any number of channels, and knows them only by their order.
type CBraMod struct {
	Size    `yaml:",inline"`
	Dropout float64 `yaml:"dropout" below:"1"`
}

const (
	// CBraModPatch is the number of samples in a token: one second at 200 Hz.
	CBraModPatch = 200

	cbramodSteps  = 8 // what the first convolution leaves of a patch
	cbramodGroups = 5
)

// cbramodInit is He's normal scheme, by the number of outputs.
func cbramodInit(_, out int) nn.Init { return nn.Normal(math.Sqrt(2 / float64(out))) }

// Validate reports settings that do not fit each other.
func (c *CBraMod) Validate() error {
	if c.Width%(cbramodSteps*cbramodGroups) != 0 || c.Heads%2 != 0 {
		return errors.New("CBraMod's width must be a multiple of 40, and its number of heads even")
	}
	return c.Size.Validate()
}

func (c *CBraMod) Check(in Input) error { return needWholePatches(in, CBraModPatch) }

func (c *CBraMod) Encode(s nn.Scope, x Windows) Tokens {
	grid := c.embed(s.In("patch_embed"), x)
	dims := nn.Dims(grid)
	blocks := nn.Transformer{
		Layers: c.Layers, Dropout: c.Dropout, Scheme: cbramodInit,
		Attention: func(s nn.Scope, h *Node) *Node {
			return ReshapeLike(c.crissCross(s, Reshape(h, dims...), x.Present), h)
		},
	}
	tokens := byChannel(grid, x.Present)
	tokens.Values = blocks.Apply(s, tokens.Values, nn.AttentionMask{})
	return tokens
}

// Rebuild returns the signal, [batch, channels, samples], from a linear layer on each token.
func (c *CBraMod) Rebuild(s nn.Scope, tokens Tokens, in Input) *Node {
	patches := nn.Dense{Out: CBraModPatch, Scheme: cbramodInit}.Apply(s.In("head"), tokens.Values)
	return Reshape(patches, nn.Dim(patches, 0), -1, in.Samples)
}

// embed returns [batch, channels, patches, width].
func (c *CBraMod) embed(s nn.Scope, x Windows) *Node {
	patches := nn.Patches(x.Signal, 1, CBraModPatch)
	first := nn.Conv{Out: c.Width / cbramodSteps, Kernel: 49, Stride: 25, Pad: 24}
	convolved := patchConvolutions{patch: CBraModPatch, first: first, groups: cbramodGroups}.apply(s, x)
	grid := Reshape(Transpose(convolved, 3, 4), x.Size(), nn.Dim(patches, 1), nn.Dim(patches, 2), c.Width)

	// The authors divide the transform by its length, and Spectrum by the root of that.
	spectrum := DivScalar(nn.Spectrum{Bins: CBraModPatch/2 + 1, Step: 1}.Apply(s, patches), math.Sqrt(CBraModPatch))
	spectral := nn.Dense{Out: c.Width, Scheme: cbramodInit}.Apply(s.In("spectral"), spectrum)
	grid = Add(grid, nn.Dropout(s, spectral, c.Dropout))

	// To its neighbours, an absent channel looks like the zeros beyond the grid's edge.
	grid = Mul(grid, InsertAxes(x.Present, -1, -1))
	return Add(grid, nn.Depthwise{Rows: 19, Columns: 7}.Apply(s.In("position"), grid))
}

// crissCross lets half of the features attend across channels, and the other half across time.
func (c *CBraMod) crissCross(s nn.Scope, grid, present *Node) *Node {
	attention := nn.MultiHead{Heads: c.Heads / 2, Dropout: c.Dropout, Scheme: nn.Xavier(1)}
	alongRows := func(s nn.Scope, grid, keys *Node) *Node {
		rows := Reshape(grid, -1, nn.Dim(grid, 2), nn.Dim(grid, 3))
		return ReshapeLike(attention.Apply(s, rows, rows, rows, nn.AttentionMask{Keys: keys}), grid)
	}
	halves := Split(grid, 3, 2)
	spatial := alongRows(s.In("spatial"), Transpose(halves[0], 1, 2), nn.Repeat(present, 0, nn.Dim(grid, 2)))
	temporal := alongRows(s.In("temporal"), halves[1], nil)
	return Concatenate([]*Node{Transpose(spatial, 1, 2), temporal}, 3)
}
