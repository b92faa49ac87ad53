package objective

import (
	"slices"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// BrainBERT masks bands of times and of frequencies (or, in a raw signal, of channels), and has
// them rebuilt. In a spectrogram the loud cells count extra: Wang et al.'s content-aware loss.
type BrainBERT struct {
	needs[encoder.Inpainter] `yaml:"-"`

	StartRate     float64 `yaml:"start_rate" max:"1"` // the chance that an index starts a band
	TimeBand      int     `yaml:"time_band"`          // the widest
	FrequencyBand int     `yaml:"frequency_band"`
	Intact        float64 `yaml:"intact" max:"1"`   // the share of bands that stay as they are
	Replaced      float64 `yaml:"replaced" max:"1"` // the share that show another slice; the rest are zeroed
	Loud          float64 `yaml:"loud"`             // the value above which a cell counts extra
	LoudWeight    float64 `yaml:"loud_weight"`
}

func newBrainBERT() Objective {
	return &BrainBERT{StartRate: 0.05, TimeBand: 5, FrequencyBand: 2, Intact: 0.1, Replaced: 0.1, Loud: 1, LoudWeight: 2}
}

// What happens to an index.
const (
	unmasked = iota
	intact
	replaced
	zeroed
)

func (b *BrainBERT) Loss(s nn.Scope, e encoder.Encoder, x encoder.Windows) Loss {
	model := e.(encoder.Inpainter)
	picture, spectral := model.Draw(s.In(encoderScope), x)
	present := InsertAxes(x.Present, 1, -1)
	if spectral {
		present = InsertAxes(x.Present, -1, -1)
	}
	shown, times := b.maskBands(s, picture, 3, b.TimeBand)
	shown, rows := b.maskBands(s, shown, 2, b.FrequencyBand)
	rebuilt := model.Paint(s.In(decoderScope), model.Read(s.In(encoderScope), x, Mul(shown, present)), x.Input)

	crop := func(x *Node) *Node { return nn.Span(x, 3, 0, nn.Dim(rebuilt, 3)) }
	target := crop(picture)
	masked := crop(Mul(Max(times, rows), present))
	errors := Abs(Sub(rebuilt, target))
	all := nn.WeightedMean(errors, masked)
	loss := Loss{Total: all, Terms: Terms{"masked": all}}
	if spectral {
		// Jäger's equation 4.3 sums over the loud cells that are masked, and divides by all loud ones.
		loud := Mul(nn.Above(target, b.Loud), present)
		return loss.plus("loud", b.LoudWeight, nn.WeightedMean(Mul(errors, masked), loud))
	}
	loss.Hidden = Squeeze(masked, 1)
	loss.Rebuilt = Squeeze(rebuilt, 1)
	return loss
}

// maskBands alters bands along one of the picture's last two axes, and marks them with 1.
func (b *BrainBERT) maskBands(s nn.Scope, picture *Node, axis, widest int) (shown, masked *Node) {
	length := nn.Dim(picture, axis)
	dims := []int{nn.Dim(picture, 0), nn.Dim(picture, 1), 1, 1}
	dims[axis] = length
	fates := s.Feed(func(dst []float32, step *nn.Step) {
		for line := range slices.Chunk(dst, length) {
			for i := range line {
				if step.Rand.Float64() < b.StartRate {
					fill(line[i:min(i+1+step.Rand.IntN(widest), length)], b.fate(step.Rand.Float64()))
				}
			}
		}
	}, dims...)
	elsewhere := s.FeedIndices(func(dst []float32, step *nn.Step) {
		shift := 1 + step.Rand.IntN(max(length-1, 1))
		for i := range dst {
			dst[i] = float32((i + shift) % length)
		}
	}, length)
	shifted := Transpose(Gather(Transpose(picture, 0, axis), elsewhere), 0, axis)
	shown = nn.Blend(nn.Above(fates, intact), Mul(shifted, OneMinus(nn.Above(fates, replaced))), picture)
	return shown, nn.Above(fates, unmasked)
}

func (b *BrainBERT) fate(draw float64) float32 {
	switch {
	case draw < b.Intact:
		return intact
	case draw < b.Intact+b.Replaced:
		return replaced
	}
	return zeroed
}
