package objective

import (
	"slices"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// TokenizerScope is where LaBraM keeps the variables of its tokenizer's run.
const TokenizerScope = "tokenizer"

// LaBraM is the second stage of LaBraM's pretraining: predicting a frozen tokenizer's codes for a
// hidden half of the patches, and then for the other half.
type LaBraM struct {
	needs[*encoder.LaBraM] `yaml:"-"`

	Run string `yaml:"tokenizer"` // a run of the objective labram-tokenizer

	// What that run was made of. The caller sets them, and loads its variables below TokenizerScope.
	Tokenizer        *Tokenizer      `yaml:"-"`
	TokenizerEncoder encoder.Encoder `yaml:"-"`
}

func newLaBraM() Objective { return new(LaBraM) }

func (l *LaBraM) Loss(s nn.Scope, e encoder.Encoder, x encoder.Windows) Loss {
	frozen := s.In(TokenizerScope).Frozen()
	z, present := l.Tokenizer.project(frozen, l.TokenizerEncoder, x)
	codes := nearest(z, l.Tokenizer.codebook(frozen))

	model := e.(*encoder.LaBraM)
	tokens := nn.Dim(z, 1)
	hidden := s.Feed(func(dst []float32, step *nn.Step) {
		for window := range slices.Chunk(dst, tokens) {
			choose(window, tokens/2, step.Rand)
		}
	}, x.Size(), tokens, 1)

	// Both passes run as one batch.
	twice := func(x *Node) *Node { return Concatenate([]*Node{x, x}, 0) }
	hidden = Concatenate([]*Node{hidden, OneMinus(hidden)}, 0)
	codes = twice(codes)
	patches := twice(model.Embed(s.In(encoderScope), x))
	patches = nn.Blend(hidden, nn.Expand(s.Param(decoderScope+".mask_token", nn.Normal(0.02), model.Width), patches), patches)
	h := model.Contextualize(s.In(encoderScope), bothViews(x, x.Signal, x.Signal), patches).Values
	logits := nn.Dense{Out: l.Tokenizer.Codes, Scheme: nn.Gaussian(0.02)}.Apply(s.In(decoderScope, "head"), h)

	counted := Squeeze(Mul(hidden, twice(present)), -1)
	losses := Split(nn.CrossEntropy(logits, codes), 0, 2)
	halves := Split(counted, 0, 2)
	first := nn.WeightedMean(losses[0], halves[0])
	second := nn.WeightedMean(losses[1], halves[1])
	hits := nn.Indicator(Equal(ArgMax(logits, -1), ArgMax(codes, -1)))
	terms := Terms{"masked": first, "complement": second, "accuracy": nn.WeightedMean(hits, counted)}
	return Loss{Total: Add(first, second), Terms: terms}
}
