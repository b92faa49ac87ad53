package shardfile

import (
	"time"

	"github.com/eeglake/eeglake/shards/window"
)

// Buffer holds one row group: consecutive windows of one recording, in order of time. The caller
// fills it in place, hands it to [Writer.Write], and may then reset and fill it again.
type Buffer struct {
	layout   Layout
	channels *window.ChannelSet
	identity Identity
	started  time.Time
	rows     []Row
	count    int
	page     []float32 // per window, a slot for its length and then its samples
}

// NewBuffer returns a buffer of about 2 MB of stored signal.
func NewBuffer(layout Layout) *Buffer {
	capacity := layout.GroupRows()
	return &Buffer{
		layout: layout,
		rows:   newRows(capacity, len(layout.Channels)),
		page:   make([]float32, capacity*(1+layout.Values())),
	}
}

// UseChannels says what the layout's channels are in the recording at hand, as a native dataset needs.
func (b *Buffer) UseChannels(set *window.ChannelSet) { b.channels = set }

// Fits reports whether the buffer's windows have the shape of the layout's.
func (b *Buffer) Fits(layout Layout) bool {
	return len(b.layout.Channels) == len(layout.Channels) && b.layout.Samples == layout.Samples
}

// Reset empties the buffer for windows of a recording that started at the given clock time, which
// is zero if unknown.
func (b *Buffer) Reset(identity Identity, started time.Time) {
	b.identity = identity
	b.started = started
	b.count = 0
}

// Len returns the number of windows.
func (b *Buffer) Len() int { return b.count }

// Cap returns the number of windows that fit.
func (b *Buffer) Cap() int { return len(b.rows) }

// Full reports whether another window needs a Reset first.
func (b *Buffer) Full() bool { return b.count == len(b.rows) }

// Add appends a window, with its key, identity and times set. The caller overwrites every element
// of the row's slices, and of the signal: they hold what an earlier window left there.
func (b *Buffer) Add(startSeconds float64, label string) (*Row, []float32) {
	row := &b.rows[b.count]
	row.WindowID = window.ID(b.identity.RecordingID, startSeconds)
	row.Identity = b.identity
	row.StartSeconds = startSeconds
	row.StartTime = time.Time{}
	row.Label = label
	row.Channels = b.channels
	if !b.started.IsZero() {
		row.StartTime = b.started.Add(time.Duration(startSeconds * float64(time.Second))).Round(time.Microsecond)
	}
	quality := &row.Quality
	quality.Amplitude = 0
	quality.Outlier = false
	quality.OK = false
	quality.Clipped = 0
	b.count++
	return row, b.Signal(b.count - 1)
}

// DropLast takes back the last Add.
func (b *Buffer) DropLast() { b.count-- }

// Row returns window i's columns.
func (b *Buffer) Row(i int) *Row { return &b.rows[i] }

// Signal returns window i's samples, channel after channel. They are float32 whatever the layout
// stores, and are aligned to 4 bytes only.
func (b *Buffer) Signal(i int) []float32 {
	n := b.layout.Values()
	return b.page[i*(1+n)+1:][:n:n]
}
