package objective

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// Feedback is the term that, where an objective has it, stands for the loss in [nn.Step.Validations].
const Feedback = "feedback"

// Curriculum is Mask with a ratio that grows to its setting as the validation loss falls, by
// Lehmann's equation 4.2. The loss that steers it is the term Feedback, at the current ratio. The
// validation loss itself is at the final ratio, so that checkpoints can be compared.
type Curriculum struct {
	Mask       `yaml:",inline"`
	StartRatio float64 `yaml:"start_ratio" below:"1"`
	// The ratio has fully grown at TargetLoss or, if that is 0, at TargetShare of the first loss.
	TargetLoss  float64 `yaml:"target_loss"`
	TargetShare float64 `yaml:"target_share" below:"1"`
}

func newCurriculum() Objective {
	return &Curriculum{Mask: *newMask(1), StartRatio: 0.1, TargetShare: 0.1}
}

func (c *Curriculum) Loss(s nn.Scope, e encoder.Encoder, x encoder.Windows) Loss {
	ratio := func(step *nn.Step) float64 { return c.ratio(step.Validations) }
	current, _ := c.rebuild(s, e, x, c.draw(s, x, ratio), x.Signal)
	if s.Training() {
		current.Terms["ratio"] = s.FeedScalar(ratio)
		return current
	}
	final := c.Mask.Loss(s, e, x)
	final.Terms[Feedback] = current.Total
	return final
}

// CheckStart refuses a target that the untrained model has reached already.
func (c *Curriculum) CheckStart(first float64) error {
	if c.TargetLoss < first {
		return nil
	}
	return fmt.Errorf("objective.target_loss is %g, but the loss starts at %.3g, so the curriculum would start at its end; "+
		"lower it, or set it to 0 for a target that is a share of the first loss", c.TargetLoss, first)
}

func (c *Curriculum) ratio(losses []float64) float64 {
	if len(losses) == 0 {
		return c.StartRatio
	}
	first := losses[0]
	lowest := slices.Min(losses) // so the ratio never falls
	target := cmp.Or(c.TargetLoss, c.TargetShare*first)
	if lowest <= target {
		return c.Ratio
	}
	return c.StartRatio + (c.Ratio-c.StartRatio)*(first-lowest)/(first-target)
}
