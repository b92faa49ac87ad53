package frameio

import (
	"cmp"
	"hash/crc32"
	"io"
	"iter"
	"math"
	"slices"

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
	longestBound = 256 // longer strings would bloat the footer, so their chunk gets no bounds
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
	w.page = appendLevels(w.page[:0], c)
	levelBytes := len(w.page)
	w.page = appendValues(w.page, c)
	stats := statistics(c) // while the values are in the processor's cache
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
func appendLevels(page []byte, c *frame.Column) []byte {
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
	for start, end := range runs(c) {
		if c.IsNull(start) {
			definition = pqpage.AppendRun(definition, end-start, 0)
		} else {
			definition = pqpage.AppendRun(definition, (end-start)*perRow, present)
		}
	}
	return pqpage.AppendSized(page, definition)
}

// runs yields the bounds of each stretch of rows that are all null, or all not.
func runs(c *frame.Column) iter.Seq2[int, int] {
	return func(yield func(start, end int) bool) {
		for start, end := 0, 0; start < c.Len(); start = end {
			end = c.Len()
			if c.Null != nil {
				if n := slices.Index(c.Null[start:], !c.Null[start]); n >= 0 {
					end = start + n
				}
			}
			if !yield(start, end) {
				return
			}
		}
	}
}

// appendValues adds the rows that are not null, in Parquet's plain encoding.
func appendValues(page []byte, c *frame.Column) []byte {
	var flags []bool
	for start, end := range runs(c) {
		if c.IsNull(start) {
			continue
		}
		run := c.Slice(start, end) // of whose slices all but one are empty
		for _, s := range run.Strings {
			page = pqpage.AppendSized(page, s)
		}
		page = append(page, raw.Bytes(run.Ints)...)
		page = append(page, raw.Bytes(run.Floats)...)
		page = append(page, raw.Bytes(run.Vectors)...)
		flags = append(flags, run.Bools...)
	}
	return appendBits(page, flags, true)
}

func statistics(c *frame.Column) format.Statistics {
	stats := format.Statistics{NullCount: CountNulls(c)}
	low, high := Bounds(c)
	stats.MinValue = pqpage.Bound(low)
	stats.MaxValue = pqpage.Bound(high)
	return stats
}

// CountNulls returns the number of null rows.
func CountNulls(c *frame.Column) (n int64) {
	for _, missing := range c.Null {
		if missing {
			n++
		}
	}
	return n
}

// Bounds returns a column's least and greatest value as string, int64 (for times too) or
// float64. They are nil if the column has none that are fit for statistics.
func Bounds(c *frame.Column) (low, high any) {
	switch c.Type {
	case frame.String:
		return boundsOf(c.Strings, c.Null, func(s string) bool { return len(s) <= longestBound })
	case frame.Int, frame.Time:
		return boundsOf(c.Ints, c.Null, func(int64) bool { return true })
	case frame.Float:
		return boundsOf(c.Floats, c.Null, func(x float64) bool { return !math.IsNaN(x) })
	}
	return nil, nil
}

func boundsOf[T cmp.Ordered](values []T, null []bool, fit func(T) bool) (low, high any) {
	first := slices.Index(null, false)
	if len(values) == 0 || null != nil && first < 0 {
		return nil, nil
	}
	least := values[max(first, 0)]
	greatest := values[max(first, 0)]
	for row, value := range values {
		switch {
		case null != nil && null[row]:
		case cmp.Less(value, least): // a NaN is the least
			least = value
		case value > greatest:
			greatest = value
		}
	}
	if !fit(least) || !fit(greatest) {
		return nil, nil
	}
	return least, greatest
}
