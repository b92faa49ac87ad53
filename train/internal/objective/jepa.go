package objective

import (
	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// JEPA is Mask, and also turns the decoder's tokens towards those of a teacher that sees everything.
type JEPA struct {
	Mask     `yaml:",inline"`
	Weight   float64 `yaml:"weight"`
	Momentum float64 `yaml:"momentum" max:"1"`
}

func newJEPA() Objective { return &JEPA{Mask: *newMask(1), Weight: 0.1, Momentum: 0.9} }

func (j *JEPA) Loss(s nn.Scope, e encoder.Encoder, x encoder.Windows) Loss {
	loss, student := j.rebuild(s, e, x, j.draw(s, x, nil), x.Signal)
	teacher := e.Encode(s.Teacher(func(float64) float64 { return j.Momentum }).In(encoderScope), x)
	distances := OneMinus(ReduceSum(Mul(nn.UnitLength(student), nn.UnitLength(teacher.Values)), -1))
	if teacher.Present == nil {
		return loss.plus("alignment", j.Weight, ReduceAllMean(distances))
	}
	return loss.plus("alignment", j.Weight, nn.WeightedMean(distances, teacher.Present))
}
