package shardfile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/pqpage"
)

// Fetch fills dst with a shard's bytes from offset on.
type Fetch func(shard string, dst []byte, offset int64) error

// Reader reads the row groups of one table, and checks all that it returns. It reuses its memory,
// so each goroutine needs its own.
type Reader struct {
	*Content
	Table bucket.Bucket
	Fetch Fetch

	stored, plain []byte
}

// NewReader returns a reader that makes one ranged read of the table's folder for each need.
func NewReader(ctx context.Context, table bucket.Bucket, content *Content) *Reader {
	r := &Reader{}
	r.Use(ctx, table, content)
	return r
}

// Use turns the reader to another table.
func (r *Reader) Use(ctx context.Context, table bucket.Bucket, content *Content) {
	r.Content = content
	r.Table = table
	r.Fetch = func(shard string, dst []byte, offset int64) error { return table.ReadRange(ctx, shard, dst, offset) }
}

// Signals holds the stored signals of consecutive windows.
type Signals struct {
	page        []byte
	windowBytes int
}

// Window returns the bytes of window i, counted from the first that was read.
func (s Signals) Window(i int) []byte {
	return s.page[i*(lengthBytes+s.windowBytes)+lengthBytes:][:s.windowBytes:s.windowBytes]
}

// Rows returns rows [from, to) of a row group, without reading its signal.
func (r *Reader) Rows(g *RowGroup, from, to int) ([]Row, error) {
	meta := r.scratch(int(g.MetaBytes))
	return bucket.Rechecked(r.Table, func() ([]Row, error) {
		if err := r.fetch(g.Shard, meta, g.Offset); err != nil {
			return nil, err
		}
		return r.decode(g, meta, from, to)
	})
}

// Read returns rows [from, to) of a row group, and their signals, which last until the next call.
func (r *Reader) Read(g *RowGroup, from, to int) (rows []Row, signals Signals, err error) {
	err = r.Table.Recheck(func() error {
		rows, signals, err = r.readOnce(g, from, to)
		return err
	})
	return rows, signals, err
}

func (r *Reader) readOnce(g *RowGroup, from, to int) ([]Row, Signals, error) {
	start := 0
	end := int(g.SignalBytes)
	if !g.Compressed {
		step := lengthBytes + r.WindowBytes(g)
		start = from * step
		end = to * step
	}
	metaBytes := int(g.MetaBytes)
	data := r.scratch(metaBytes + end - start)
	var err error
	if start == 0 {
		err = r.fetch(g.Shard, data, g.Offset)
	} else if err = r.fetch(g.Shard, data[:metaBytes], g.Offset); err == nil {
		err = r.fetch(g.Shard, data[metaBytes:], g.Offset+int64(metaBytes+start))
	}
	if err != nil {
		return nil, Signals{}, err
	}
	return r.check(g, data[:metaBytes], data[metaBytes:], from, to)
}

// Stored returns the whole row group as it lies in the file, unchecked. It lasts until the next call.
func (r *Reader) Stored(g *RowGroup) ([]byte, error) {
	data := r.scratch(g.Bytes())
	return data, r.fetch(g.Shard, data, g.Offset)
}

// Decode is Read, from the bytes that Stored returns.
func (r *Reader) Decode(g *RowGroup, stored []byte, from, to int) ([]Row, Signals, error) {
	signal := stored[g.MetaBytes:]
	if !g.Compressed {
		step := lengthBytes + r.WindowBytes(g)
		signal = signal[min(from*step, len(signal)):min(to*step, len(signal))]
	}
	return r.check(g, stored[:g.MetaBytes], signal, from, to)
}

// Signal reads window i of an uncompressed row group straight into dst. row is that window's.
func (r *Reader) Signal(dst []byte, g *RowGroup, i int, row *Row) error {
	return r.Table.Recheck(func() error {
		if err := r.fetch(g.Shard, dst, r.windowOffset(g, i)+lengthBytes); err != nil {
			return err
		}
		return r.checkWindow(g, row, dst)
	})
}

func (r *Reader) windowOffset(g *RowGroup, i int) int64 {
	return g.Offset + int64(g.MetaBytes) + int64(i*(lengthBytes+r.WindowBytes(g)))
}

// Verify reads every byte of a shard. What is wrong with it comes as a [*DamageError].
func (r *Reader) Verify(s *Shard) error {
	end := int64(len(pqpage.Magic))
	for i := range s.Groups {
		g := &s.Groups[i]
		if _, _, err := r.Read(g, 0, int(g.Rows)); err != nil {
			return err
		}
		end += int64(g.Bytes())
	}
	return r.Table.Recheck(func() error { return r.verifyEnds(s, end) })
}

// verifyEnds checks a shard's header, and its footer, which starts at end.
func (r *Reader) verifyEnds(s *Shard, end int64) error {
	head := make([]byte, len(pqpage.Magic))
	footer := r.scratch(int(max(s.Size-end, 0)))
	if err := r.fetch(s.Path, head, 0); err != nil {
		return err
	}
	if err := r.fetch(s.Path, footer, end); err != nil {
		return err
	}
	if string(head) != pqpage.Magic || len(s.Groups) > 0 && checksum(footer) != s.Groups[0].FooterChecksum {
		return r.damaged(s.Path, "its header or footer has changed")
	}
	return nil
}

func (r *Reader) decode(g *RowGroup, meta []byte, from, to int) ([]Row, error) {
	if checksum(meta) != g.Checksum {
		return nil, r.damaged(g.Shard, "the row group at byte %d fails its checksum", g.Offset)
	}
	channels := r.Sets[g.ChannelSet]
	rows, err := decodeRows(meta, channels.Len(), from, to)
	if err != nil {
		return nil, r.damaged(g.Shard, "the row group at byte %d: %v", g.Offset, err)
	}
	attributes := r.Attributes[g.RecordingID]
	for i := range rows {
		rows[i].Channels = channels
		rows[i].Attributes = attributes
	}
	return rows, nil
}

// check takes the signal of rows [from, to), or all of it if it is compressed.
func (r *Reader) check(g *RowGroup, meta, signal []byte, from, to int) ([]Row, Signals, error) {
	rows, err := r.decode(g, meta, from, to)
	if err != nil {
		return nil, Signals{}, err
	}
	size := r.WindowBytes(g)
	step := lengthBytes + size
	if g.Compressed {
		r.plain, err = decompressor().DecodeAll(signal, slices.Grow(r.plain[:0], int(g.Rows)*step))
		signal = r.plain[min(from*step, len(r.plain)):min(to*step, len(r.plain))]
	}
	if err != nil || len(signal) != len(rows)*step {
		return nil, Signals{}, r.damaged(g.Shard, "the signal of the row group at byte %d cannot be decoded", g.Offset)
	}
	signals := Signals{signal, size}
	for i := range rows {
		if le.Uint32(signal[i*step:]) != uint32(size) {
			return nil, Signals{}, r.damaged(g.Shard, "window %s has the wrong length", rows[i].WindowID)
		}
		if err := r.checkWindow(g, &rows[i], signals.Window(i)); err != nil {
			return nil, Signals{}, err
		}
	}
	return rows, signals, nil
}

func (r *Reader) checkWindow(g *RowGroup, row *Row, signal []byte) error {
	if checksum(signal) != row.Checksum {
		return r.damaged(g.Shard, "window %s fails its checksum", row.WindowID)
	}
	return nil
}

func (r *Reader) fetch(shard string, dst []byte, offset int64) error {
	switch err := r.Fetch(shard, dst, offset); {
	case err == nil:
		return nil
	case errors.Is(err, bucket.ErrNotFound):
		return r.damaged(shard, "it is missing (gc and forget delete the shards of old versions)")
	case errors.Is(err, io.ErrUnexpectedEOF):
		return r.damaged(shard, "it ends before byte %d", offset+int64(len(dst)))
	default:
		return fmt.Errorf("reading the shard %s: %w", r.Table.URL(shard), err)
	}
}

func (r *Reader) scratch(size int) []byte {
	r.stored = slices.Grow(r.stored[:0], size)[:size]
	return r.stored
}

func (r *Reader) damaged(shard, format string, args ...any) error {
	return &DamageError{Shard: r.Table.URL(shard), Cause: fmt.Sprintf(format, args...), Dataset: r.Dataset}
}

var decompressor = sync.OnceValue(func() *zstd.Decoder {
	// With the cap, a damaged frame cannot ask for more memory than the row group needs.
	decoder, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(0), zstd.WithDecodeAllCapLimit(true))
	if err != nil {
		panic(err)
	}
	return decoder
})
