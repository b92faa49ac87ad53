// Package objective holds the self-supervised tasks, which turn an encoder and a batch into a loss.
//
// An objective is a struct of settings with its paper's defaults. To add one, write its file and
// list it in [All]. Whatever is random comes from the step's generator or from the scope's noise.
package objective

import (
	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// Entry names an objective and makes it with its defaults.
type Entry struct {
	Name string
	New  func() Objective
}

// All lists the objectives.
var All = []Entry{
	{"mask", func() Objective { return newMask(1) }},
	{"mask-clustered", func() Objective { return newMask(4) }},
	{"mask-lowpass", newLowpass},
	{"jepa", newJEPA},
	{"forecast", newForecast},
	{"spectral", newSpectral},
	{"curriculum", newCurriculum},
	{"contrast-frequency", newContrastFrequency},
	{"contrast-channels", newContrastChannels},
	{"contrast-mask", newContrastMask},
	{"bendr", newBENDR},
	{"brainbert", newBrainBERT},
	{"eegpt", newEEGPT},
	{"labram-tokenizer", newTokenizer},
	{"labram", newLaBraM},
	{"multiview", newMultiview},
	{"bursts", newBursts},
	{"biot", newBIOT},
	{"cbramod", newCBraMod},
	{"reve", newREVE},
	{"luna", newLUNA},
}

// Objective is a training task.
type Objective interface {
	// Suits reports whether the objective can train e.
	Suits(e encoder.Encoder) bool
	// Loss takes the model's top scope. It panics with an error if the windows do not fit the settings.
	Loss(s nn.Scope, e encoder.Encoder, x encoder.Windows) Loss
}

// Preparer is an objective that sets some of its variables from the first batch.
type Preparer interface {
	Prepare(s nn.Scope, e encoder.Encoder, x encoder.Windows)
}

// Steered is an objective that follows the validations, and so needs many.
type Steered interface {
	// CheckStart says why the settings do not suit a run whose first Feedback is this, if they do not.
	CheckStart(first float64) error
}

// Terms are scalars by name.
type Terms = map[string]*Node

// Loss is what an objective computes.
type Loss struct {
	Total *Node
	Terms Terms // the parts of the total, and other figures worth logging
	// Hidden and Rebuilt, both [batch, channels, samples], are set by objectives that rebuild the
	// signal: 1 where the encoder saw none of it, and the decoder's output.
	Hidden, Rebuilt *Node
}

// The scopes of a model's parts.
const (
	encoderScope = encoder.Scope
	decoderScope = "decoder"
)

// needs gives an objective its Suits method: the encoder must be an E.
type needs[E encoder.Encoder] struct{}

func (needs[E]) Suits(e encoder.Encoder) bool {
	_, ok := e.(E)
	return ok
}

func meanSquare(a, b, weights *Node) *Node { return nn.WeightedMean(Square(Sub(a, b)), weights) }

// fill sets all of dst to value.
func fill(dst []float32, value float32) {
	for i := range dst {
		dst[i] = value
	}
}

// uniform returns noise that is spread evenly between two values.
func uniform(s nn.Scope, from, to float64, dims ...int) *Node {
	return AddScalar(MulScalar(s.UniformNoise(dims...), to-from), from)
}
