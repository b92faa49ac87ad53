package encoder

import (
	"fmt"
	"math"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/nn"
)

// REVE is the encoder of El Ouahidi et al.'s "REVE: A Foundation Model for EEG". It knows a patch by
// its electrode's position and its time, so it takes any channels.
type REVE struct {
	anyChannels `yaml:"-"`

	Size          `yaml:",inline"`
	Frequencies   int     `yaml:"frequencies" max:"16"` // of the position code, along each of its four axes
	PositionNoise float64 `yaml:"position_noise"`       // metres, while training
}

const (
	// REVEPatch is the number of samples in a token, and REVEHop the distance between two.
	REVEPatch = 200
	REVEHop   = 180

	reveEpsilon = 1e-6
	reveAxes    = 4 // x, y, z and time
)

// reveFrame takes the head frame to that of the template in which the 10-05 positions are published,
// and in which the authors trained. Its last column is the shift, in metres.
var reveFrame = [3][4]float64{
	{0.99999366, -0.00355762, -0.00000059, 0.00187336},
	{0.00355183, 0.99838914, -0.05662622, -0.02879576},
	{0.00020205, 0.05662586, 0.99839545, -0.04129410},
}

// Validate reports settings that do not fit each other.
func (r *REVE) Validate() error {
	if waves := r.Frequencies * r.Frequencies * r.Frequencies * r.Frequencies; r.Width%2 != 0 || r.Width > 2*waves {
		return fmt.Errorf("with %d frequencies, REVE's width must be even and at most %d", r.Frequencies, 2*waves)
	}
	return r.Size.Validate()
}

func (r *REVE) Check(in Input) error { return needSamples(in, REVEPatch) }

// Encode returns a token for each patch, and as their summary the authors' attention pooling.
func (r *REVE) Encode(s nn.Scope, x Windows) Tokens {
	x = x.Placed()
	tokens := r.Embed(s, x, r.PositionCode(s, x))
	tokens.Values = r.Blocks().Apply(s, tokens.Values, nn.AttentionMask{Keys: tokens.Present})
	tokens.Summary = r.Pool(s, tokens)
	return tokens
}

// Patches returns x as [batch, channels, patches, samples].
func (r *REVE) Patches(x Windows) *Node {
	frames := nn.Frames(Reshape(x.Signal, -1, x.Samples), 0, r.CountPatches(x.Input), REVEPatch, REVEHop)
	return Reshape(frames, x.Size(), nn.Dim(x.Signal, 1), -1, REVEPatch)
}

// CountPatches returns the number of patches in a channel.
func (r *REVE) CountPatches(in Input) int { return (in.Samples-REVEPatch)/REVEHop + 1 }

// Embed returns the blocks' input, given the result of PositionCode.
func (r *REVE) Embed(s nn.Scope, x Windows, code *Node) Tokens {
	tokens := byChannel(nn.Linear(s.In("patch_embed"), r.Patches(x), r.Width), x.Present)
	tokens.Values = Add(tokens.Values, code)
	return tokens
}

// PositionCode returns [batch, channels×patches, width].
func (r *REVE) PositionCode(s nn.Scope, x Windows) *Node {
	s = s.In("position")
	points := r.spaceAndTime(s, x)
	learned := nn.GELU(nn.Dense{Out: r.Width, NoBias: true}.Apply(s.In("input"), points))
	learned = nn.LayerNorm(s.In("input_norm"), learned, nn.Epsilon)
	return nn.LayerNorm(s.In("norm"), Add(r.fourier(s, points), learned), nn.Epsilon)
}

// spaceAndTime returns [batch, channels×patches, 4]: a place in metres, and a patch's number.
func (r *REVE) spaceAndTime(s nn.Scope, x Windows) *Node {
	channels := nn.Dim(x.Signal, 1)
	patches := r.CountPatches(x.Input)
	frame := s.Table("reve-frame", 3, 4, func(row, column int) float64 { return reveFrame[row][column] })
	places := exactProduct(Concatenate([]*Node{x.Positions, OnesLike(nn.Span(x.Positions, 2, 0, 1))}, 2), frame)
	if s.Training() && r.PositionNoise > 0 {
		places = nn.Shifted(places, MulScalar(s.NormalNoise(channels, 3), r.PositionNoise))
	}
	times := s.Table(fmt.Sprint("reve-times-", patches), channels*patches, 1, func(token, _ int) float64 {
		return float64(token % patches)
	})
	return Concatenate([]*Node{nn.Repeat(places, 1, patches), BroadcastPrefix(times, x.Size())}, 2)
}

// fourier returns the cosines and then the sines of plane waves whose wave numbers count up in base
// Frequencies, with time as the last digit.
func (r *REVE) fourier(s nn.Scope, points *Node) *Node {
	const margin, timeScale = 0.4, 0.1
	waves := s.Table(fmt.Sprint("reve-waves-", r.Frequencies), r.Width/2, reveAxes, func(wave, axis int) float64 {
		for range reveAxes - 1 - axis {
			wave /= r.Frequencies
		}
		return 2 * math.Pi * float64(wave%r.Frequencies) / (1 + 2*margin)
	})
	scaled := AddScalar(nn.Scaled(points, Const(s.Graph(), []float32{1, 1, 1, timeScale})), margin)
	angles := exactProduct(scaled, waves)
	return Concatenate([]*Node{Cos(angles), Sin(angles)}, 2)
}

// exactProduct multiplies the short last axis of [batch, n, in] by [out, in]. A matrix product would
// round its operands on a GPU, which an angle does not bear.
func exactProduct(x, weight *Node) *Node { return ReduceSum(nn.Scaled(InsertAxes(x, 2), weight), -1) }

// Blocks returns a stack with RMS norms, gated feed-forward layers and no biases.
func (r *REVE) Blocks() nn.Transformer {
	const hiddenRatio = 2.66
	hidden := int(hiddenRatio * float64(r.Width))
	return nn.Transformer{
		Layers: r.Layers, Heads: r.Heads, Epsilon: reveEpsilon, Normalize: nn.RMSNorm, Biases: nn.BiasNone, NoOutputBias: true,
		FeedForward: func(s nn.Scope, x *Node) *Node {
			halves := Split(nn.Dense{Out: 2 * hidden, NoBias: true}.Apply(s.In("fc1"), x), -1, 2)
			return nn.Dense{Out: r.Width, NoBias: true}.Apply(s.In("fc2"), Mul(halves[0], nn.GELU(halves[1])))
		},
	}
}

// Pool returns [batch, width]: the tokens that are present, weighted by a learned query.
func (r *REVE) Pool(s nn.Scope, tokens Tokens) *Node {
	return nn.AttentionPool(tokens.Values, s.Param("pool_query", nn.Normal(1), r.Width), tokens.Present)
}
