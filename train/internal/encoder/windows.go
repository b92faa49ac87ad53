package encoder

import (
	"slices"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/shards/window"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// Input describes a dataset's windows.
type Input struct {
	Channels []string `json:"channels"`
	Rate     float64  `json:"rate"` // Hz
	Samples  int      `json:"samples"`

	// Native means that the channels are the recordings' own, and not a montage chosen to suit a model.
	Native bool `json:"native,omitempty" yaml:"-"`
	// Mixed means that windows differ in their channels, so that Channels only counts them.
	Mixed bool `json:"mixed,omitempty" yaml:"-"`
}

// AnyChannels is an encoder whose tokens depend on which channels a window has, but not on their
// order or on any padding. Only such an encoder can read a Mixed input. It tells channels by
// [Windows.Positions] or [Input.Set], never by their places or by Input.Channels.
type AnyChannels interface {
	Encoder
	TakesAnyChannels() bool
}

// TakesAnyChannels reports whether e does.
func TakesAnyChannels(e Encoder) bool {
	flexible, ok := e.(AnyChannels)
	return ok && flexible.TakesAnyChannels()
}

// anyChannels, embedded in an encoder with the tag `yaml:"-"`, makes it an [AnyChannels].
type anyChannels struct{}

func (anyChannels) TakesAnyChannels() bool { return true }

// Windows is a batch in a graph.
type Windows struct {
	Input
	Signal  *Node // [batch, channels, samples], 0 in a channel that is absent
	Present *Node // [batch, channels], 0 or 1
	Scale   *Node // [batch, channels], the µV in a unit of Signal

	Positions *Node // [batch, channels, 3], in metres in the head frame; 0 where unknown
	Located   *Node // [batch, channels], 1 where the position is known and else 0
}

// Feed declares the step's batch of the given size as the graph's input.
func Feed(s nn.Scope, in Input, size int) Windows {
	channels := len(in.Channels)
	x := Windows{Input: in}
	x.Present = s.Feed(func(dst []float32, step *nn.Step) { copy(dst, step.Batch.Present) }, size, channels)
	x.Scale = s.Feed(fillScale, size, channels)
	x.Positions, x.Located = feedPositions(s, in, size)
	return x.With(s.FeedSlice(func(step *nn.Step) []float32 { return step.Batch.Signal }, size, channels, in.Samples))
}

func fillScale(dst []float32, step *nn.Step) {
	for i := copy(dst, step.Batch.Scale); i < len(dst); i++ {
		dst[i] = 1
	}
}

// Set returns a function that gives the channels of the graph's window i at a step. The graph may
// hold the step's batch several times over, as an objective with two views does.
func (in Input) Set() func(step *nn.Step, i int) *window.ChannelSet {
	standard := window.StandardSet(in.Channels)
	return func(step *nn.Step, i int) *window.ChannelSet {
		if step.Batch == nil || len(step.Batch.Channels) == 0 {
			return standard
		}
		return step.Batch.Channels[i%len(step.Batch.Channels)]
	}
}

func feedPositions(s nn.Scope, in Input, size int) (positions, located *Node) {
	const values = 4 // x, y, z, and 1 to say that they are known
	setOf := in.Set()
	fed := s.Feed(func(dst []float32, step *nn.Step) {
		for i := range size {
			set := setOf(step, i)
			for c := range set.Len() {
				if xyz, known := set.Positions.At(c); known {
					copy(dst[(i*len(in.Channels)+c)*values:], []float32{xyz[0], xyz[1], xyz[2], 1})
				}
			}
		}
	}, size, len(in.Channels), values)
	return nn.Span(fed, 2, 0, 3), Squeeze(nn.Span(fed, 2, 3, values), 2)
}

// With returns x with another signal, whose absent channels it clears, even of NaN.
func (x Windows) With(signal *Node) Windows {
	x.Signal = Where(IsPositive(x.Present), signal, ZerosLike(signal))
	return x
}

// Placed returns x with the channels whose position is unknown made absent.
func (x Windows) Placed() Windows {
	x.Present = Mul(x.Present, x.Located)
	return x.With(x.Signal)
}

// Views returns one batch of several views of x's signal, one after another.
func (x Windows) Views(signals ...*Node) Windows {
	for _, node := range []**Node{&x.Present, &x.Scale, &x.Positions, &x.Located} {
		*node = Concatenate(slices.Repeat([]*Node{*node}, len(signals)), 0)
	}
	return x.With(Concatenate(signals, 0))
}

// AsMontage returns windows whose signal has all the channels of a montage, at their standard positions.
func AsMontage(in Input, signal *Node) Windows {
	size := nn.Dim(signal, 0)
	set := window.StandardSet(in.Channels)
	positions := make([][]float32, set.Len())
	located := make([]float32, set.Len())
	for c := range positions {
		positions[c] = make([]float32, 3)
		if xyz, known := set.Positions.At(c); known {
			copy(positions[c], xyz[:])
			located[c] = 1
		}
	}
	ones := BroadcastToDims(ConstAs(signal, 1), size, set.Len())
	return Windows{
		Input: in, Signal: signal, Present: ones, Scale: ones,
		Positions: BroadcastPrefix(Const(signal.Graph(), positions), size),
		Located:   BroadcastPrefix(Const(signal.Graph(), located), size),
	}
}

// Size returns the number of windows.
func (x Windows) Size() int { return nn.Dim(x.Signal, 0) }
