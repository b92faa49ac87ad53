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
	Mask    []bool    // windows × channels; false where the recording lacks the channel

	Epoch  int
	Number int64 // within the epoch, from 0; a Skip of Number+1 resumes after it
}

// Len returns the number of windows.
func (b *Batch) Len() int { return len(b.Windows) }

// shape says what a batch holds of each window.
type shape struct {
	channels, values int // values is 0 for no signal
	half             bool
}

func (b *Batch) resize(s shape, windows int) {
	b.Windows = resized(b.Windows, windows)
	b.Mask = resized(b.Mask, windows*s.channels)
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
	b.Windows[i] = *w
	copy(b.Mask[i*len(w.ChannelMask):], w.ChannelMask)
}

// storedForm returns the memory of window i's signal, if the batch holds it as it is stored.
func (b *Batch) storedForm(i int, l *Layout) ([]byte, bool) {
	n := l.Values()
	if b.Half != nil {
		return raw.Bytes(b.Half[i*n:][:n]), true
	}
	return raw.Bytes(b.Signal[i*n:][:n]), l.DType == window.Float32
}

func (b *Batch) setSignal(i int, l *Layout, stored []byte) {
	if dst, ok := b.storedForm(i, l); ok {
		copy(dst, stored)
	} else {
		l.DType.Decode(b.Signal[i*l.Values():][:l.Values()], stored)
	}
}
