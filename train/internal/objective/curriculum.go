package objective

import (
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// Curriculum is Mask with a ratio that grows to its setting as the validation loss falls.
// Validation always uses that final ratio, so that its losses can be compared.
type Curriculum struct {
	Mask       `yaml:",inline"`
	StartRatio float64 `yaml:"start_ratio" below:"1"`
	TargetLoss float64 `yaml:"target_loss"` // the loss at which the ratio has fully grown
}

func newCurriculum() Objective {
	return &Curriculum{Mask: *newMask(1), StartRatio: 0.1, TargetLoss: 0.3}
}

func (c *Curriculum) Loss(s nn.Scope, e encoder.Encoder, x encoder.Windows) Loss {
	if !s.Training() {
		return c.Mask.Loss(s, e, x)
	}
	ratio := func(step *nn.Step) float64 { return c.ratio(step.Validations) }
	loss, _ := c.rebuild(s, e, x, c.draw(s, x, ratio), x.Signal)
	loss.Terms["ratio"] = s.FeedScalar(ratio)
	return loss
}

func (c *Curriculum) ratio(losses []float64) float64 {
	ratio := c.StartRatio
	for _, loss := range losses {
		if loss <= c.TargetLoss {
			return c.Ratio
		}
		ratio = max(ratio, c.StartRatio+(c.Ratio-c.StartRatio)*(losses[0]-loss)/(losses[0]-c.TargetLoss))
	}
	return min(ratio, c.Ratio)
}
