package tune

import (
	"math"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
	"github.com/eeglake/eeglake/train/internal/objective"
)

// A TargetScale standardises a numeric target, so that the protocols' rates suit any unit.
type TargetScale struct{ Mean, Deviation float64 }

// Regress makes the head predict one number.
func (c *Classifier) Regress(scale TargetScale) {
	c.Classes = 1
	c.Scale = scale
}

func (c *Classifier) isNumeric() bool { return c.Scale.Deviation > 0 }

func (c *Classifier) squaredError(s nn.Scope, x encoder.Windows) objective.Loss {
	targets := s.Feed(func(dst []float32, step *nn.Step) {
		for i, place := range step.Batch.Labels {
			dst[i] = float32((c.Values[place] - c.Scale.Mean) / c.Scale.Deviation)
		}
	}, x.Size(), 1)
	return objective.Loss{Total: ReduceAllMean(Square(Sub(c.LogProbabilities(s, x), targets)))}
}

// Prediction turns a window's outputs into class probabilities, or into a number in the target's unit.
func (c *Classifier) Prediction(outputs []float32) []float64 {
	if c.isNumeric() {
		return []float64{c.Scale.Mean + c.Scale.Deviation*float64(outputs[0])}
	}
	p := make([]float64, len(outputs))
	for class, logP := range outputs {
		p[class] = math.Exp(float64(logP))
	}
	return p
}

// PlainLoss is a prediction's cross-entropy, or its standardised squared error.
func (c *Classifier) PlainLoss(prediction []float64, label int) float64 {
	if c.isNumeric() {
		miss := (prediction[0] - c.Values[label]) / c.Scale.Deviation
		return miss * miss
	}
	return -math.Log(max(prediction[label], 1e-30))
}
