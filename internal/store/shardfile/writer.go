package shardfile

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/internal/numeric/raw"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/pqpage"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/shards/window"
)

// Writer writes one shard. After an error, only Abort is of use.
type Writer struct {
	// Compress stores the signal with zstd. Readers then fetch whole row groups, not single windows.
	Compress bool

	layout Layout
	out    bucket.Writer
	shard  Shard
	footer []format.RowGroup
	setIDs map[*window.ChannelSet]int64

	columnEncoder
	halves, compressed []byte
}

// Create starts a shard under a new name in a table's folder.
func Create(ctx context.Context, folder bucket.Bucket, layout Layout) (*Writer, error) {
	path := table.NewPath("part-", ".parquet")
	out, err := folder.NewWriter(ctx, path)
	if err != nil {
		return nil, err
	}
	w := &Writer{layout: layout, out: out, shard: Shard{Path: path}, setIDs: map[*window.ChannelSet]int64{}}
	if err := w.emit([]byte(pqpage.Magic)); err != nil {
		out.Abort()
		return nil, err
	}
	return w, nil
}

// Size returns the bytes written so far.
func (w *Writer) Size() int64 { return w.shard.Size }

// Write appends the buffer's windows as a row group. With float16, it adds the samples that
// overflow to their row's Clipped.
func (w *Writer) Write(b *Buffer) error {
	if b.count == 0 {
		return nil
	}
	rows := b.rows[:b.count]
	size := b.layout.WindowBytes()
	page := Signals{windowBytes: size, page: raw.Bytes(b.page)[:len(rows)*(lengthBytes+size)]}
	if w.layout.DType == Float16 {
		w.halves = slices.Grow(w.halves[:0], len(page.page))[:len(page.page)]
		page.page = w.halves
	}
	for i := range rows {
		if i > 0 && rows[i].StartSeconds <= rows[i-1].StartSeconds {
			return fmt.Errorf("window %s does not start after %s", rows[i].WindowID, rows[i-1].WindowID)
		}
		if w.layout.DType == Float16 {
			rows[i].Quality.Clipped += raw.EncodeFloat16(page.Window(i), b.Signal(i))
		}
		le.PutUint32(page.page[i*(lengthBytes+size):], uint32(size))
		rows[i].Checksum = checksum(page.Window(i))
	}
	return w.writeGroup(rows, page.page, w.Compress)
}

// Copy appends a row group of another shard, which it checks on the way.
func (w *Writer) Copy(from *Reader, g *RowGroup) error {
	rows, signals, err := from.Read(g, 0, int(g.Rows))
	if err != nil {
		return err
	}
	return w.writeGroup(rows, signals.page, g.Compressed)
}

func (w *Writer) writeGroup(rows []Row, signal []byte, compress bool) error {
	g := summarize(rows)
	g.Shard = w.shard.Path
	g.Offset = w.shard.Size
	g.Compressed = compress
	channels := len(w.layout.Channels)
	if w.layout.Native {
		channels = rows[0].Channels.Len()
		g.ChannelSet = w.register(rows[0].Channels)
	}
	chunks, err := w.encodeColumns(storedColumns(w.layout.Native, g.ChannelSet), rows, channels, g.Offset, g.Stats)
	if err != nil {
		return err
	}
	stored := signal
	codec := format.Uncompressed
	if compress {
		w.compressed = compressor().EncodeAll(signal, w.compressed[:0])
		stored = w.compressed
		codec = format.Zstd
	}
	shape := signalPage(len(rows), len(signal), len(stored))
	header, err := w.pageHeader(shape)
	if err != nil {
		return err
	}
	chunk := signalColumn.Chunk(g.Offset+int64(len(w.meta)), len(header), shape)
	chunk.MetaData.Codec = codec
	w.meta = append(w.meta, header...)
	g.MetaBytes = int32(len(w.meta))
	g.SignalBytes = int32(len(stored))
	g.Checksum = checksum(w.meta)

	w.footer = append(w.footer, footerGroup(len(w.footer), len(rows), append(chunks, chunk)))
	w.shard.Groups = append(w.shard.Groups, g)
	return w.emit(w.meta, stored)
}

// register adds a channel set to the shard's, unless an equal one is there, and returns its id.
func (w *Writer) register(set *window.ChannelSet) int64 {
	if id, ok := w.setIDs[set]; ok {
		return id
	}
	id := ChannelSetID(set)
	if !slices.ContainsFunc(w.shard.Groups, func(g RowGroup) bool { return g.ChannelSet == id }) {
		w.shard.ChannelSets = append(w.shard.ChannelSets, set)
	}
	w.setIDs[set] = id
	return id
}

func signalPage(rows, plainBytes, storedBytes int) pqpage.Header {
	return pqpage.Header{Values: rows, PlainBytes: plainBytes, StoredBytes: storedBytes}
}

func (w *Writer) emit(parts ...[]byte) error {
	for _, part := range parts {
		if _, err := w.out.Write(part); err != nil {
			return err
		}
		w.shard.Size += int64(len(part))
	}
	return nil
}

// Close makes the shard durable. No table knows of it until a commit names it.
func (w *Writer) Close() (Shard, error) {
	footer, err := encodeFooter(parquetColumns(storedColumns(w.layout.Native, 0), signalColumn), w.footer, nil)
	if err != nil {
		return Shard{}, err
	}
	if err := w.emit(footer); err != nil {
		return Shard{}, err
	}
	if err := w.out.Commit(); err != nil {
		return Shard{}, err
	}
	sum := checksum(footer)
	for i := range w.shard.Groups {
		w.shard.Groups[i].FooterChecksum = sum
	}
	return w.shard, nil
}

// Abort discards the shard. It does nothing after Close, so it can be deferred.
func (w *Writer) Abort() { w.out.Abort() }

// checksum is signed because Delta Lake has no unsigned type.
func checksum(data []byte) int64 { return int64(xxh3.Hash(data)) }

var compressor = sync.OnceValue(func() *zstd.Encoder {
	// Samples hardly repeat, so nearly all that can be saved comes from entropy coding.
	encoder, err := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithAllLitEntropyCompression(true))
	if err != nil {
		panic(err)
	}
	return encoder
})
