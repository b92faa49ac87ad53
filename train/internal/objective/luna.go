package objective

import (
	"math"
	"math/rand/v2"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// LUNA is that paper's pretraining: rebuilding patches that a mask token has replaced, with a penalty
// on queries that attend to the same channels.
type LUNA struct {
	needs[*encoder.LUNA] `yaml:"-"`

	Ratio         float64 `yaml:"ratio" below:"1"`
	VisibleWeight float64 `yaml:"visible_weight"`
	OverlapWeight float64 `yaml:"overlap_weight"`
}

func newLUNA() Objective { return &LUNA{Ratio: 0.5, VisibleWeight: 0.05, OverlapWeight: 0.8} }

func (l *LUNA) Loss(s nn.Scope, e encoder.Encoder, x encoder.Windows) Loss {
	model := e.(*encoder.LUNA)
	x = x.Placed()
	times := x.Samples / encoder.LUNAPatch
	patches := feedPatchMask(s, x, times, func(dst []float32, placed []electrode, random *rand.Rand) {
		l.draw(dst, placed, times, random)
	})

	pass := model.Pass(s.In(encoderScope), x, patches)
	rebuilt := model.Rebuild(s.In(decoderScope), pass, x.Present)
	hidden := upsample(patches, encoder.LUNAPatch, x.Samples)
	loss := reconstructionLoss(x, rebuilt, x.Signal, hidden, hidden, l.VisibleWeight)
	return loss.plus("overlap", l.OverlapWeight, overlap(s, pass.Attention))
}

// draw hides the same share of every window's patches, however many channels it has.
func (l *LUNA) draw(dst []float32, placed []electrode, times int, random *rand.Rand) {
	cells := make([]float32, len(placed)*times)
	choose(cells, int(math.Round(l.Ratio*float64(len(cells)))), random)
	for i, e := range placed {
		copy(dst[e.channel*times:], cells[i*times:][:times])
	}
}

// overlap is the mean square of the products of different queries' attention.
func overlap(s nn.Scope, attention *Node) *Node {
	queries := nn.Dim(attention, 1)
	others := s.Table("others", queries, queries, func(i, j int) float64 { return nn.Truth(i != j) })
	return ReduceAllMean(Square(nn.Scaled(Einsum("nqc,nrc->nqr", attention, attention), others)))
}
