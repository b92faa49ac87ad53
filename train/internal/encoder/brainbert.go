package encoder

import (
	"errors"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/nn"
)

// Inpainter is an encoder that is pretrained by filling in bands of a picture of its input.
type Inpainter interface {
	Encoder
	// Draw returns the picture, and whether it holds spectrograms, [batch, channels, bins, frames],
	// rather than the signal, [batch, 1, channels, samples].
	Draw(s nn.Scope, x Windows) (picture *Node, spectral bool)
	// Read is Encode for a picture of x.
	Read(s nn.Scope, x Windows, picture *Node) Tokens
	// Paint rebuilds a picture, up to its last whole patch.
	Paint(s nn.Scope, tokens Tokens, in Input) *Node
}

// BrainBERT is the model of Wang et al.'s "BrainBERT: Self-supervised representation learning for
// intracranial recordings". It reads each channel's spectrogram on its own, a token per frame.
type BrainBERT struct {
	anyChannels `yaml:"-"`

	BERT `yaml:",inline"`
	STFT STFT `yaml:"stft"`
}

// Validate reports settings that do not fit each other.
func (b *BrainBERT) Validate() error { return errors.Join(b.BERT.Validate(), b.STFT.validate()) }

func (b *BrainBERT) Check(in Input) error { return b.STFT.check(in, 2) }

func (b *BrainBERT) Encode(s nn.Scope, x Windows) Tokens { return b.Read(s, x, b.STFT.apply(s, x)) }

func (b *BrainBERT) Draw(s nn.Scope, x Windows) (*Node, bool) { return b.STFT.apply(s, x), true }

func (b *BrainBERT) Read(s nn.Scope, x Windows, picture *Node) Tokens {
	frames := nn.Dim(picture, 3)
	h := b.apply(s, Reshape(Transpose(picture, 2, 3), -1, frames, b.STFT.Bins), x.Size())
	return byChannel(Reshape(h, x.Size(), -1, frames, b.Width), x.Present)
}

func (b *BrainBERT) Paint(s nn.Scope, tokens Tokens, in Input) *Node {
	h := b.predict(s, tokens.Values, b.STFT.Bins)
	return Transpose(Reshape(h, nn.Dim(h, 0), len(in.Channels), -1, b.STFT.Bins), 2, 3)
}

// BERT is BrainBERT's stack: a linear layer, the sinusoid, a norm, and post-norm blocks.
type BERT struct {
	Size    `yaml:",inline"`
	Hidden  int     `yaml:"hidden"`
	Dropout float64 `yaml:"dropout" below:"1"`
}

// apply takes [sequences, positions, features], which come from the given number of windows.
func (b BERT) apply(s nn.Scope, x *Node, windows int) *Node {
	h := nn.AddSinusoid(s, nn.Linear(s.In("input"), x, b.Width))
	h = nn.Dropout(s, nn.LayerNorm(s.In("input_norm"), h, nn.Epsilon), b.Dropout)
	blocks := nn.Transformer{Layers: b.Layers, Heads: b.Heads, Hidden: b.Hidden, Norm: nn.PostNorm, Dropout: b.Dropout}
	return ReshapeLike(blocks.Apply(s, Reshape(h, windows, -1, nn.Dim(h, 1), b.Width), nn.AttentionMask{}), h)
}

// predict is BrainBERT's pretraining head.
func (b BERT) predict(s nn.Scope, x *Node, out int) *Node {
	h := nn.LayerNorm(s.In("norm"), nn.GELU(nn.Linear(s.In("hidden"), x, b.Width)), nn.Epsilon)
	return nn.Linear(s.In("head"), h, out)
}

// STFT is a magnitude spectrogram in which each bin is standardised over time.
type STFT struct {
	Window  int  `yaml:"window"` // samples, tapered by a Hann window
	Hop     int  `yaml:"hop"`
	Bins    int  `yaml:"bins"`
	Step    int  `yaml:"step"`         // 1 keeps the lowest bins, 2 every second one
	Centred bool `yaml:"centred"`      // frames are centred on their times, and the signal's ends mirrored
	Trim    int  `yaml:"trim" min:"0"` // frames dropped at each end
}

func (f STFT) validate() error {
	if (f.Bins-1)*f.Step > f.Window/2 {
		return errors.New("stft.bins × stft.step reaches beyond half of stft.window")
	}
	return nil
}

func (f STFT) margin() int {
	if f.Centred {
		return f.Window / 2
	}
	return 0
}

func (f STFT) frames(in Input) int { return (in.Samples+2*f.margin()-f.Window)/f.Hop + 1 - 2*f.Trim }

func (f STFT) check(in Input, frames int) error {
	return needSamples(in, max(f.Window, f.Window-2*f.margin()+(frames+2*f.Trim-1)*f.Hop))
}

// apply returns [batch, channels, bins, frames].
func (f STFT) apply(s nn.Scope, x Windows) *Node {
	frames := nn.Frames(Reshape(x.Signal, -1, x.Samples), f.Trim*f.Hop-f.margin(), f.frames(x.Input), f.Window, f.Hop)
	h := Transpose(nn.Spectrum{Bins: f.Bins, Step: f.Step, Tapered: true}.Apply(s, frames), 1, 2)
	return Reshape(nn.Standardize(h, 1e-10, 2), x.Size(), len(x.Channels), f.Bins, -1)
}
