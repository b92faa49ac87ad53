package tune

import (
	"math"
	"strings"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/eval"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
	"github.com/eeglake/eeglake/train/internal/objective"
)

const headScope = "head"

// Classifier is an encoder with a protocol's head.
type Classifier struct {
	*Protocol
	Encoder encoder.Encoder
	Classes int
	// Counts holds how many training windows each class has, for the class weights.
	Counts []int

	// Scale is set for a numeric target. A batch's labels are then places in Values.
	Scale  TargetScale
	Values []float64

	headLayer int
}

// LogProbabilities returns [batch, classes] or, for a numeric target, its standardised value.
func (c *Classifier) LogProbabilities(s nn.Scope, x encoder.Windows) *Node {
	if s.Training() && c.Noise.Size*c.Noise.Chance > 0 {
		chosen := nn.Above(s.UniformNoise(x.Size(), 1, 1), 1-c.Noise.Chance)
		x = x.With(Add(x.Signal, Mul(MulScalar(chosen, c.Noise.Size), s.NormalNoise(nn.Dims(x.Signal)...))))
	}
	tokens := c.Backbone(c.Encoder).Encode(s.In(encoder.Scope), x)
	shape := headShape{classes: c.Classes, channels: 1, perStep: 1}
	if tokens.Present != nil {
		shape.channels = len(c.adapted(x.Input).Channels)
	}
	if eegpt, ok := c.Encoder.(*encoder.EEGPT); ok {
		shape.perStep = eegpt.Summaries
	}
	logits := heads[c.Head](s.In(headScope), tokens, shape)
	for _, v := range s.Trace().Variables() {
		c.headLayer = max(c.headLayer, v.Layer)
	}
	if c.isNumeric() || c.Head == "tokens" { // that head gives log-probabilities itself
		return logits
	}
	return LogSoftmax(logits)
}

// Loss is the focal loss against smoothed targets, with class weights. Without those three it is
// cross-entropy.
func (c *Classifier) Loss(s nn.Scope, x encoder.Windows) objective.Loss {
	if c.isNumeric() {
		return c.squaredError(s, x)
	}
	targets := s.Feed(func(dst []float32, step *nn.Step) { c.fillTargets(dst, step.Batch.Labels) }, x.Size(), c.Classes)
	return objective.Loss{Total: focalLoss(c.LogProbabilities(s, x), targets, c.Focal)}
}

func focalLoss(logP, targets *Node, gamma float64) *Node {
	terms := Mul(targets, logP)
	if gamma > 0 {
		doubt := MaxScalar(OneMinus(Exp(logP)), 1e-7) // its logarithm has to be finite
		terms = Mul(terms, Exp(MulScalar(Log(doubt), gamma)))
	}
	return Neg(ReduceAllMean(ReduceSum(terms, -1)))
}

// fillTargets writes each window's smoothed target, times the weight of its true class. Weighting each
// entry by its own class, as PyTorch does, makes a rare class the best answer for every window.
func (c *Classifier) fillTargets(dst []float32, labels []int) {
	weights := c.classWeights()
	for i, label := range labels {
		for class := range c.Classes {
			target := c.Smoothing/float64(c.Classes) + (1-c.Smoothing)*nn.Truth(class == label)
			dst[i*c.Classes+class] = float32(weights[label] * target)
		}
	}
}

func (c *Classifier) classWeights() []float64 {
	if c.ClassWeights == "inverse" {
		return eval.BalancedWeights(c.Counts)
	}
	total := 0
	for _, n := range c.Counts {
		total += n
	}
	weights := make([]float64, c.Classes)
	for class, n := range c.Counts {
		weights[class] = 1 - nn.Truth(c.ClassWeights == "complement")*float64(n)/float64(total)
	}
	return weights
}

// RateScale is the layer-wise decay: the head has the full rate, and each layer below it less.
func (c *Classifier) RateScale(v *nn.Variable) float64 {
	scale := math.Pow(c.LayerDecay, float64(c.headLayer-v.Layer))
	if strings.HasPrefix(v.Name, headScope+".") {
		return scale * c.HeadRate
	}
	return scale
}
