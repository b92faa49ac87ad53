package frameio

import (
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/s2"
	"github.com/parquet-go/parquet-go/format"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/numeric/raw"
	"github.com/eeglake/eeglake/internal/store/coltype"
	"github.com/eeglake/eeglake/internal/store/pqpage"
)

const (
	parquetMagic = pqpage.Magic
	creator      = "eeglake"
	cacheLine    = 64
	tileRows     = 512 // so few that they are still in the processor's cache when their bounds are taken
)

// ParquetWriter writes one row group for each frame, with one page for each column.
//
// It lays the pages out itself, for two things that parquet-go's writer cannot give: vectors go
// to the file without a Value for each float, and they lie there as one aligned, uncompressed
// block, which a search reads in place from a memory map.
type ParquetWriter struct {
	out    io.Writer
	offset int64
	footer pqpage.Footer
	spans  []span
	page   []byte
	packed []byte
}

// NewParquetWriter starts a file with the given fields, all of them nullable.
func NewParquetWriter(out io.Writer, fields []frame.Field) (*ParquetWriter, error) {
	w := &ParquetWriter{out: out, footer: pqpage.Footer{Creator: creator, Root: "schema"}}
	for _, field := range fields {
		w.footer.Columns = append(w.footer.Columns, parquetColumn(field))
	}
	return w, w.write([]byte(pqpage.Magic))
}

func parquetColumn(field frame.Field) pqpage.Column {
	return pqpage.Column{Name: field.Name, Type: coltype.Of(field.Type), Nullable: true}
}

// Write adds f as a row group.
func (w *ParquetWriter) Write(f frame.Frame) error {
	if f.Len() == 0 {
		return nil
	}
	group := format.RowGroup{NumRows: int64(f.Len()), Ordinal: int16(len(w.footer.Groups))}
	for _, c := range f {
		chunk, err := w.writeChunk(c)
		if err != nil {
			return err
		}
		group.Columns = append(group.Columns, chunk)
		group.TotalByteSize += chunk.MetaData.TotalUncompressedSize
	}
	w.footer.Groups = append(w.footer.Groups, group)
	return nil
}

func (w *ParquetWriter) writeChunk(c *frame.Column) (format.ColumnChunk, error) {
	w.spans = appendSpans(w.spans[:0], c)
	w.page = appendLevels(w.page[:0], c, w.spans)
	levelBytes := len(w.page)
	stats := w.appendAll(c)
	body := w.page
	codec := format.Uncompressed
	if c.Type == frame.String {
		w.packed = s2.EncodeSnappy(w.packed[:cap(w.packed)], w.page)
		body = w.packed
		codec = format.Snappy
	}
	shape := pqpage.Header{
		Values: c.Len(), Nulls: int(stats.NullCount),
		PlainBytes: len(w.page), StoredBytes: len(body), CRC: crc32.ChecksumIEEE(body),
	}
	if c.Type == frame.Vector {
		shape.Values += (c.Len() - shape.Nulls) * (c.Dim - 1)
	}
	header, err := shape.Encode()
	if err != nil {
		return format.ColumnChunk{}, err
	}
	var gap []byte // the footer locates each chunk, so readers never see what lies between two
	if c.Type == frame.Vector || c.Type == frame.Float {
		gap = make([]byte, -(int(w.offset)+len(header)+levelBytes)&(cacheLine-1))
	}
	chunk := parquetColumn(c.Field).Chunk(w.offset+int64(len(gap)), len(header), shape)
	chunk.MetaData.Codec = codec
	chunk.MetaData.Statistics = stats
	return chunk, w.write(append(gap, header...), body)
}

// appendAll adds the rows that are not null to the page, and returns their statistics.
func (w *ParquetWriter) appendAll(c *frame.Column) format.Statistics {
	var b bounder
	for _, s := range w.spans {
		for from := s.from; from < s.to; from += tileRows {
			tile := span{from, min(from+tileRows, s.to)}
			w.page = appendValues(w.page, c, tile)
			b.add(c, tile)
		}
	}
	if c.Type == frame.Bool {
		w.page = appendFlags(w.page, c, w.spans)
	}
	low, high := b.result()
	return format.Statistics{NullCount: CountNulls(c), MinValue: pqpage.Bound(low), MaxValue: pqpage.Bound(high)}
}

// Close writes the footer. It leaves the underlying writer open.
func (w *ParquetWriter) Close() error {
	footer, err := w.footer.Encode()
	if err != nil {
		return err
	}
	return w.write(footer)
}

func (w *ParquetWriter) write(parts ...[]byte) error {
	for _, part := range parts {
		if _, err := w.out.Write(part); err != nil {
			return err
		}
		w.offset += int64(len(part))
	}
	return nil
}

// appendLevels adds a page's repetition and definition levels, as runs of Parquet's RLE encoding.
func appendLevels(page []byte, c *frame.Column, spans []span) []byte {
	present := byte(1)
	perRow := 1
	if c.Type == frame.Vector {
		present = 2
		perRow = c.Dim
		var repetition []byte
		for row := range c.Len() {
			repetition = pqpage.AppendRun(repetition, 1, 0)
			if !c.IsNull(row) && c.Dim > 1 {
				repetition = pqpage.AppendRun(repetition, c.Dim-1, 1)
			}
		}
		page = pqpage.AppendSized(page, repetition)
	}
	var definition []byte
	end := 0
	for _, s := range spans {
		definition = pqpage.AppendRun(definition, s.from-end, 0)
		definition = pqpage.AppendRun(definition, (s.to-s.from)*perRow, present)
		end = s.to
	}
	return pqpage.AppendSized(page, pqpage.AppendRun(definition, c.Len()-end, 0))
}

// appendValues adds some rows in Parquet's plain encoding, unless they are flags.
func appendValues(page []byte, c *frame.Column, s span) []byte {
	switch c.Type {
	case frame.String:
		for _, text := range c.Strings[s.from:s.to] {
			page = pqpage.AppendSized(page, text)
		}
	case frame.Int, frame.Time:
		page = append(page, raw.Bytes(c.Ints[s.from:s.to])...)
	case frame.Float:
		page = append(page, raw.Bytes(c.Floats[s.from:s.to])...)
	case frame.Vector:
		page = append(page, raw.Bytes(c.Vectors[s.from*c.Dim:s.to*c.Dim])...)
	case frame.Bool:
	}
	return page
}

// appendFlags packs all spans at once, since they share their bytes.
func appendFlags(page []byte, c *frame.Column, spans []span) []byte {
	var flags []bool
	for _, s := range spans {
		flags = append(flags, c.Bools[s.from:s.to]...)
	}
	return appendBits(page, flags, true)
}
