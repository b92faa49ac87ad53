package shards

import (
	"github.com/eeglake/eeglake/internal/numeric/raw"
	"github.com/eeglake/eeglake/internal/store/hugepage"
	"github.com/eeglake/eeglake/shards/window"
)

// Batch is a number of windows with their signals. With [LoaderOptions.Group], each sample's
// windows follow one another in all of its slices.
type Batch struct {
	Windows []Window  // shared with other batches, so do not change their slices
	Signal  []float32 // windows × channels × samples
	Half    []uint16  // the same as float16, in place of Signal; see [LoaderOptions.KeepFloat16]
	Mask    []bool    // windows × channels; false where the recording lacks the channel, and for padding

	// Positions is windows × channels × 3: x, y and z in metres, in the head frame of
	// [window.Positions]. It is NaN where a position is unknown, and for padding.
	Positions []float32
	// Layout is the shape to which the windows are padded. Its DType tells Signal from Half.
	Layout Layout

	Epoch  int
	Number int64 // within the epoch, from 0; a Skip of Number+1 resumes after it
}

// Len returns the number of windows.
func (b *Batch) Len() int { return len(b.Windows) }

// shape says what a batch holds of each window.
type shape struct {
	layout Layout
	values int // 0 for no signal
	half   bool
}

func newShape(layout Layout, signal, half bool) shape {
	s := shape{layout: layout, half: half}
	if signal {
		s.values = layout.Values()
	}
	if !half {
		s.layout.DType = window.Float32
	}
	return s
}

func (b *Batch) resize(s shape, windows int) {
	b.Layout = s.layout
	b.Windows = resized(b.Windows, windows)
	b.Mask = resized(b.Mask, windows*len(s.layout.Channels))
	b.Positions = resized(b.Positions, 3*len(b.Mask))
	if s.half {
		b.Half = resizedSignal(b.Half, windows*s.values)
	} else {
		b.Signal = resizedSignal(b.Signal, windows*s.values)
	}
}

func resizedSignal[T float32 | uint16](s []T, length int) []T {
	if cap(s) < length {
		s = make([]T, length)
		hugepage.Prefer(raw.Bytes(s))
	}
	return s[:length]
}

func resized[T any](s []T, length int) []T {
	if cap(s) < length {
		return make([]T, length)
	}
	return s[:length]
}

func (b *Batch) setWindow(i int, w *Window) {
	width := len(b.Layout.Channels)
	b.Windows[i] = w.Padded(width)
	copy(b.Mask[i*width:], b.Windows[i].ChannelMask)
	copy(b.Positions[3*i*width:], w.Channels.Positions.Padded(width))
}

// signalMemory clears the padding of window i, which is set, and returns the memory of its own channels.
func (b *Batch) signalMemory(i int) []byte {
	channelBytes := b.Layout.Samples * b.Layout.DType.Bytes()
	own := b.Windows[i].Channels.Len() * channelBytes
	memory := b.SignalBytes()[i*b.Layout.WindowBytes():][:b.Layout.WindowBytes()]
	clear(memory[own:])
	return memory[:own]
}

func (b *Batch) setSignal(i int, dtype window.DType, stored []byte) {
	if dtype == b.Layout.DType {
		copy(b.signalMemory(i), stored)
	} else {
		dtype.Decode(raw.Cast[float32](b.signalMemory(i)), stored)
	}
}
