package objective

import (
	"math/rand/v2"
	"slices"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// BENDR is Kostas et al.'s contrastive task: at each masked step, the transformer's output has to
// pick out that step's features from among others of the same window.
type BENDR struct {
	needs[*encoder.BENDR] `yaml:"-"`

	StartRate       float64 `yaml:"start_rate" min:"0.001" max:"1"` // the chance that a step starts a masked span
	Span            int     `yaml:"span"`
	Distractors     int     `yaml:"distractors"`
	Temperature     float64 `yaml:"temperature" min:"0.001"`
	FeaturePenalty  float64 `yaml:"feature_penalty"`  // the weight of the features' mean square
	FeatureGradient float64 `yaml:"feature_gradient"` // scales the gradient of the convolutional stage
}

func newBENDR() Objective {
	return &BENDR{StartRate: 0.065, Span: 10, Distractors: 20, Temperature: 0.1, FeaturePenalty: 1, FeatureGradient: 0.1}
}

func (b *BENDR) Loss(s nn.Scope, e encoder.Encoder, x encoder.Windows) Loss {
	model := e.(*encoder.BENDR)
	features := IdentityWithCustomGradient(model.Features(s.In(encoderScope), x), func(_, gradient *Node) *Node {
		return MulScalar(gradient, b.FeatureGradient)
	})
	steps := nn.Dim(features, 1)
	hidden := s.Feed(func(dst []float32, step *nn.Step) {
		for window := range slices.Chunk(dst, steps) {
			if s.Training() {
				b.randomSpans(window, step.Rand)
			} else {
				b.evenSpans(window)
			}
		}
	}, x.Size(), steps)
	offered := s.Feed(func(dst []float32, step *nn.Step) {
		for row := range len(dst) / steps {
			counts := dst[row*steps:][:steps]
			own := row % steps
			counts[own] = 1
			for range b.Distractors {
				counts[(own+1+step.Rand.IntN(steps-1))%steps]++
			}
		}
	}, x.Size(), steps, steps)

	context := model.Contextualize(s.In(encoderScope), features, hidden).Values
	own := InsertAxes(nn.Indicator(Diagonal(s.Graph(), steps)), 0)
	losses, hits := nn.CosineSoftmax(context, features, own, offered, b.Temperature)
	contrast := nn.WeightedMean(losses, hidden)
	loss := Loss{Total: contrast, Terms: Terms{"contrast": contrast, "accuracy": nn.WeightedMean(hits, hidden)}}
	return loss.plus("features", b.FeaturePenalty, ReduceAllMean(Square(features)))
}

func (b *BENDR) randomSpans(hidden []float32, r *rand.Rand) {
	for !slices.Contains(hidden, 1) {
		for i := range hidden {
			if r.Float64() < b.StartRate {
				fill(hidden[i:min(i+b.Span, len(hidden))], 1)
			}
		}
	}
}

// evenSpans is the paper's evaluation mask: half as many spans as in training, evenly spaced.
func (b *BENDR) evenSpans(hidden []float32) {
	spans := max(1, int(b.StartRate/2*float64(len(hidden))))
	for i := range spans {
		start := i * (len(hidden) / spans)
		fill(hidden[start:min(start+b.Span, len(hidden))], 1)
	}
}
