package objective

import (
	"math"
	"math/rand/v2"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// Baseline is the term that holds the loss of predicting each channel's mean.
const Baseline = "baseline"

// Mask is Lehmann's masked reconstruction. Patches of the raw signal are zeroed, whatever the
// encoder's own patch size.
type Mask struct {
	needs[encoder.Reconstructor] `yaml:"-"`

	Ratio         float64 `yaml:"ratio" below:"1"`
	Patch         int     `yaml:"patch"`          // samples
	PatchChannels int     `yaml:"patch_channels"` // neighbouring channels that are hidden together
	Cluster       int     `yaml:"cluster"`        // consecutive patches that are hidden together
	VisibleWeight float64 `yaml:"visible_weight"`
}

func newMask(cluster int) *Mask {
	return &Mask{Ratio: 0.5, Patch: 16, PatchChannels: 1, Cluster: cluster, VisibleWeight: 0.1}
}

func (m *Mask) Loss(s nn.Scope, e encoder.Encoder, x encoder.Windows) Loss {
	loss, _ := m.rebuild(s, e, x, m.draw(s, x, nil), x.Signal)
	return loss
}

// draw returns [batch, channels, samples] with 1 where the signal is hidden. A nil ratio means the setting.
func (m *Mask) draw(s nn.Scope, x encoder.Windows, ratio func(*nn.Step) float64) *Node {
	if ratio == nil {
		ratio = func(*nn.Step) float64 { return m.Ratio }
	}
	width := m.Patch * m.Cluster
	rows := divideUp(len(x.Channels), m.PatchChannels)
	cells := divideUp(x.Samples, width)
	grid := s.Feed(func(dst []float32, step *nn.Step) {
		hidden := int(math.Round(ratio(step) * float64(cells)))
		for row := range x.Size() * rows {
			choose(dst[row*cells:][:cells], hidden, step.Rand)
		}
	}, x.Size(), rows, cells)
	return upsample(nn.Span(nn.Repeat(grid, 1, m.PatchChannels), 1, 0, len(x.Channels)), width, x.Samples)
}

// rebuild hides part of x from the encoder, and scores the decoder's output against target. It also
// returns the decoder's tokens.
func (m *Mask) rebuild(s nn.Scope, e encoder.Encoder, x encoder.Windows, hidden, target *Node) (Loss, *Node) {
	features, rebuilt := autoencode(s, e, x.With(Mul(x.Signal, OneMinus(hidden))))
	return reconstructionLoss(x, rebuilt, target, hidden, hidden, m.VisibleWeight), features
}

func autoencode(s nn.Scope, e encoder.Encoder, x encoder.Windows) (features, rebuilt *Node) {
	return e.(encoder.Reconstructor).Decode(s.In(decoderScope), e.Encode(s.In(encoderScope), x), x.Input)
}

// reconstructionLoss is the smooth L1 error of the hidden samples, averaged with the weights stress,
// plus a share of that of the visible ones. Absent channels count in neither.
func reconstructionLoss(x encoder.Windows, rebuilt, target, hidden, stress *Node, visibleWeight float64) Loss {
	crop := func(x *Node) *Node { return nn.Span(x, 2, 0, nn.Dim(rebuilt, 2)) }
	present := InsertAxes(x.Present, -1)
	target = crop(target)
	hidden = crop(hidden)
	stress = crop(stress)
	score := func(prediction *Node) (total, masked, visible *Node) {
		errors := nn.SmoothL1(Sub(prediction, target))
		masked = nn.WeightedMean(errors, Mul(stress, present))
		visible = nn.WeightedMean(errors, Mul(OneMinus(hidden), present))
		return Add(masked, MulScalar(visible, visibleWeight)), masked, visible
	}
	total, masked, visible := score(rebuilt)
	baseline, _, _ := score(ReduceAndKeep(target, ReduceMean, 2))
	return Loss{
		Total:   total,
		Terms:   Terms{"masked": masked, "visible": visible, Baseline: baseline},
		Hidden:  BroadcastToShape(hidden, rebuilt.Shape()),
		Rebuilt: rebuilt,
	}
}

// plus adds a weighted term to the loss.
func (l Loss) plus(name string, weight float64, term *Node) Loss {
	l.Total = Add(l.Total, MulScalar(term, weight))
	l.Terms[name] = term
	return l
}

// choose sets n of dst's zeros to 1, each choice being as likely as any other.
func choose(dst []float32, n int, r *rand.Rand) {
	for i := range dst {
		if r.IntN(len(dst)-i) < n {
			dst[i] = 1
			n--
		}
	}
}

// upsample turns a value for each cell along the last of three axes into one for each sample.
func upsample(cells *Node, width, samples int) *Node {
	return nn.Span(nn.Repeat(cells, 2, width), 2, 0, samples)
}

func divideUp(a, b int) int { return (a + b - 1) / b }
