package objective

import (
	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// CBraMod is that paper's pretraining: each patch is zeroed by chance, and the loss is the mean
// squared error of those that were.
type CBraMod struct {
	needs[*encoder.CBraMod] `yaml:"-"`

	Ratio float64 `yaml:"ratio" below:"1"`
}

func newCBraMod() Objective { return &CBraMod{Ratio: 0.5} }

func (c *CBraMod) Loss(s nn.Scope, e encoder.Encoder, x encoder.Windows) Loss {
	model := e.(*encoder.CBraMod)
	patches := s.Feed(func(dst []float32, step *nn.Step) {
		for i := range dst {
			dst[i] = float32(nn.Truth(step.Rand.Float64() < c.Ratio))
		}
	}, x.Size(), nn.Dim(x.Signal, 1), x.Samples/encoder.CBraModPatch)
	hidden := upsample(patches, encoder.CBraModPatch, x.Samples)

	tokens := model.Encode(s.In(encoderScope), x.With(Mul(x.Signal, OneMinus(hidden))))
	rebuilt := model.Rebuild(s.In(decoderScope), tokens, x.Input)
	counted := Mul(hidden, InsertAxes(x.Present, -1))
	masked := meanSquare(rebuilt, x.Signal, counted)
	baseline := meanSquare(x.Signal, ReduceAndKeep(x.Signal, ReduceMean, 2), counted)
	return Loss{Total: masked, Terms: Terms{"masked": masked, Baseline: baseline}, Hidden: hidden, Rebuilt: rebuilt}
}
