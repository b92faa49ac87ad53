package tune

import (
	"slices"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/montage"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// adapterScope is where the channel adapter's variables live, within the encoder's.
const adapterScope = "adapter"

// Backbone returns the encoder as the protocol uses it: behind its adapter, frozen, or without
// BENDR's transformer. It is what a fine-tuned run embeds with.
func (p *Protocol) Backbone(e encoder.Encoder) encoder.Encoder { return backbone{p, e} }

type backbone struct {
	*Protocol
	inner encoder.Encoder
}

// adapted returns the input that the encoder itself sees.
func (p *Protocol) adapted(in encoder.Input) encoder.Input {
	if m, err := montage.Parse(p.Adapter); err == nil { // Resolve lets no other error in than an empty name
		return encoder.Input{Channels: m.Channels(), Rate: in.Rate, Samples: in.Samples}
	}
	return in
}

func (b backbone) Check(in encoder.Input) error {
	if in.Mixed && encoder.TakesAnyChannels(b.inner) && !b.TakesAnyChannels() {
		return fault.Errorf(fault.Mismatch, "its windows differ in their channels, which needs %s head=mean and no adapter",
			fault.Option("set"))
	}
	return b.inner.Check(b.adapted(in))
}

// TakesAnyChannels is false where the adapter or the head may have weights for each channel's place.
func (b backbone) TakesAnyChannels() bool {
	_, sumsChannelsUp := b.inner.(*encoder.EEGPT)
	byPlace := !sumsChannelsUp && b.Head != "mean" && b.Head != "normed"
	return encoder.TakesAnyChannels(b.inner) && b.Adapter == "" && !byPlace
}

// Suits reports settings that the encoder has no parts for.
func (p *Protocol) Suits(e encoder.Encoder) error {
	_, isBENDR := e.(*encoder.BENDR)
	if !isBENDR && (p.Head == "quarters" || p.Freeze == "features" || p.Mask.Time+p.Mask.Features > 0) {
		return fault.Errorf(fault.Invalid, "head=quarters, freeze=features and mask are for BENDR only; choose another %s",
			fault.Option("protocol"))
	}
	return nil
}

func (b backbone) Encode(s nn.Scope, x encoder.Windows) encoder.Tokens {
	if b.Adapter != "" {
		x = adapt(s.In(adapterScope), x, b.adapted(x.Input))
	}
	training := s.Training()
	if b.Freeze == "encoder" {
		s = s.Frozen()
	}
	bendr, ok := b.inner.(*encoder.BENDR)
	if !ok {
		return b.inner.Encode(s, x)
	}
	stage := s
	if b.Freeze == "features" {
		stage = s.Frozen()
	}
	features := bendr.Features(stage, x)
	// The mask vector stays as pretraining left it. Declaring it first, and frozen, decides that.
	mask := bendr.MaskToken(s.Frozen())
	if training {
		features = nn.Blend(InsertAxes(hiddenSpans(s, features, 1, b.Mask.Time), -1), nn.Expand(mask, features), features)
		features = Mul(features, OneMinus(InsertAxes(hiddenSpans(s, features, 2, b.Mask.Features), 1)))
	}
	if b.Head == "quarters" {
		return encoder.Tokens{Values: features}
	}
	return bendr.Contextualize(s, features, nil)
}

// adapt is EEGPT's 1×1 convolution, which mixes a dataset's channels into others.
func adapt(s nn.Scope, x encoder.Windows, to encoder.Input) encoder.Windows {
	mixed := nn.Dense{Out: len(to.Channels), MaxNorm: 1}.Apply(s, Transpose(x.Signal, 1, 2))
	return encoder.AsMontage(to, Transpose(mixed, 1, 2))
}

// hiddenSpans returns, for each window, 1 at the positions of an axis that spans cover. Each
// position starts one by the given chance, and a span is a tenth of the axis.
func hiddenSpans(s nn.Scope, x *Node, axis int, chance float64) *Node {
	length := nn.Dim(x, axis)
	span := max(1, length/10)
	return s.Feed(func(dst []float32, step *nn.Step) {
		for window := range slices.Chunk(dst, length) {
			left := 0
			for i := range window {
				if step.Rand.Float64() < chance {
					left = span
				}
				if left > 0 {
					window[i] = 1
					left = left - 1
				}
			}
		}
	}, nn.Dim(x, 0), length)
}
