package nn

import (
	"slices"
	"sync"

	"github.com/eeglake/eeglake/shards/window"
)

// Batch is windows on the host.
type Batch struct {
	Size    int
	IDs     []string
	Signal  []float32 // [window, channel, sample]
	Present []float32 // [window, channel], 0 where the recording lacks the channel or it is padding, and else 1
	Scale   []float32 // [window, channel], the µV in a unit of Signal; nil for 1
	Labels  []int     // class numbers, for fine-tuning

	// Channels has each window's names and positions. If it is nil, they are those of the input's montage.
	Channels []*window.ChannelSet
}

// Slice returns the windows from first up to end, which share b's memory.
func (b *Batch) Slice(first, end int) *Batch {
	return &Batch{
		Size:     end - first,
		IDs:      rowsOf(b.IDs, b.Size, first, end),
		Signal:   rowsOf(b.Signal, b.Size, first, end),
		Present:  rowsOf(b.Present, b.Size, first, end),
		Scale:    rowsOf(b.Scale, b.Size, first, end),
		Labels:   rowsOf(b.Labels, b.Size, first, end),
		Channels: rowsOf(b.Channels, b.Size, first, end),
	}
}

func rowsOf[T any](values []T, rows, first, end int) []T {
	width := len(values) / rows
	return values[first*width : end*width]
}

// Widest returns the largest number of channels that one of the windows has, without its padding.
func (b *Batch) Widest() (channels int) {
	for _, set := range b.Channels {
		channels = max(channels, set.Len())
	}
	return channels
}

// Narrowed returns b with only the first channels of each window.
func (b *Batch) Narrowed(channels int) *Batch {
	width := len(b.Present) / b.Size
	if channels == width {
		return b
	}
	narrow := *b
	for _, values := range []*[]float32{&narrow.Signal, &narrow.Present, &narrow.Scale} {
		perChannel := len(*values) / len(b.Present)
		kept := make([]float32, 0, b.Size*channels*perChannel)
		for i := range b.Size {
			kept = append(kept, (*values)[i*width*perChannel:][:channels*perChannel]...)
		}
		*values = kept
	}
	return &narrow
}

// Join returns a copy of the batches' windows, one batch after another.
func Join(batches ...*Batch) *Batch {
	joined := new(Batch)
	for _, b := range batches {
		joined.Size += b.Size
		joined.IDs = append(joined.IDs, b.IDs...)
		joined.Signal = append(joined.Signal, b.Signal...)
		joined.Present = append(joined.Present, b.Present...)
		joined.Scale = append(joined.Scale, b.Scale...)
		joined.Labels = append(joined.Labels, b.Labels...)
		joined.Channels = append(joined.Channels, b.Channels...)
	}
	return joined
}

// spareSignals holds the memory of batches that have been used. Touching fresh pages costs several
// times as much as the copy itself.
var spareSignals sync.Pool

// CloneSignal returns a copy of signal, if possible in the memory of a batch that was released.
func CloneSignal(signal []float32) []float32 {
	if spare, ok := spareSignals.Get().(*[]float32); ok && len(signal) > 0 {
		return append((*spare)[:0], signal...)
	}
	return slices.Clone(signal)
}

// Release gives up the signal of a batch that shares it with no other.
func (b *Batch) Release() {
	signal := b.Signal
	b.Signal = nil
	spareSignals.Put(&signal)
}
