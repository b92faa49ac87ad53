// Package encoder holds the models that turn windows into tokens, one family per file.
//
// A family is a struct of settings, which a preset fills. To add one, write its file, list it in
// [Families] and give it a preset.
package encoder

import (
	"fmt"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/nn"
)

// Families makes an empty encoder of each family.
var Families = map[string]func() Encoder{
	"scalp":     func() Encoder { return new(Scalp) },
	"mest":      func() Encoder { return new(MEST) },
	"femba":     func() Encoder { return new(FEMBA) },
	"labram":    func() Encoder { return new(LaBraM) },
	"eegpt":     func() Encoder { return new(EEGPT) },
	"bendr":     func() Encoder { return new(BENDR) },
	"eegnet":    func() Encoder { return new(EEGNet) },
	"brainbert": func() Encoder { return new(BrainBERT) },
	"jaeger":    func() Encoder { return new(Jaeger) },
	"hojjati":   func() Encoder { return new(Hojjati) },
	"biot":      func() Encoder { return new(BIOT) },
	"cbramod":   func() Encoder { return new(CBraMod) },
	"reve":      func() Encoder { return new(REVE) },
	"luna":      func() Encoder { return new(LUNA) },
}

// Scope is where an encoder's variables live in a model.
const Scope = "encoder"

// Encoder maps windows to tokens.
type Encoder interface {
	// Check says why the encoder cannot take such windows, if it cannot.
	Check(in Input) error
	Encode(s nn.Scope, x Windows) Tokens
}

// Reconstructor is an encoder with a decoder that rebuilds the signal.
type Reconstructor interface {
	Encoder
	// Decode returns the decoder's own tokens, and the signal up to the last whole patch.
	Decode(s nn.Scope, tokens Tokens, in Input) (features, signal *Node)
}

// Tokens is an encoder's output.
type Tokens struct {
	Values  *Node // [batch, tokens, width]
	Present *Node // [batch, tokens] if the tokens lie channel after channel, and else nil
	Summary *Node // [batch, width]: the class token, if there is one

	level *Node // [batch, channels, 1]: what the encoder took out of the signal, for its decoder
}

// byChannel returns the tokens of a grid of [batch, channels, positions, width].
func byChannel(grid, present *Node) Tokens {
	return Tokens{
		Values:  Reshape(grid, nn.Dim(grid, 0), -1, nn.Dim(grid, 3)),
		Present: nn.Repeat(present, 1, nn.Dim(grid, 2)),
	}
}

// Mean averages the tokens of the channels that are present.
func (t Tokens) Mean() *Node { return nn.MeanOver(t.Values, t.Present) }

// First returns the class token or, without one, the first token.
func (t Tokens) First() *Node {
	if t.Summary != nil {
		return t.Summary
	}
	return Squeeze(nn.Span(t.Values, 1, 0, 1), 1)
}

// Cleared returns the values with those of absent channels set to 0.
func (t Tokens) Cleared() *Node {
	if t.Present == nil {
		return t.Values
	}
	return Mul(t.Values, InsertAxes(t.Present, -1))
}

// Size holds the settings that all transformers have.
type Size struct {
	Width  int `yaml:"width"`
	Layers int `yaml:"layers" min:"0"`
	Heads  int `yaml:"heads"`
}

// Validate reports settings that do not fit each other.
func (z Size) Validate() error { return headsDivide(z.Heads, z.Width) }

func headsDivide(heads, width int) error {
	if width%heads != 0 {
		return fmt.Errorf("%d heads do not divide a width of %d", heads, width)
	}
	return nil
}

func needSamples(in Input, least int) error {
	if in.Samples < least {
		return fmt.Errorf("it needs windows of at least %d samples, not %d", least, in.Samples)
	}
	return nil
}

// tokenInit starts learned tokens and embeddings.
var tokenInit = nn.Normal(0.02)

// transformerDecoder is Lehmann's decoder: blocks of full attention, then a linear layer per token.
func transformerDecoder(s nn.Scope, tokens Tokens, layers, heads, out int) (features, patches *Node) {
	features = nn.Transformer{Layers: layers, Heads: heads}.Apply(s, tokens.Values, nn.AttentionMask{Keys: tokens.Present})
	return features, nn.Linear(s.In("head"), features, out)
}
