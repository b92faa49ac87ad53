package frameio

import (
	"cmp"
	"encoding/binary"
	"hash/crc32"
	"io"
	"iter"
	"math"
	"slices"

	"github.com/klauspost/compress/s2"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/eeglake/eeglake/featurestore/frame"
)

const (
	parquetMagic = "PAR1"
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
	footer format.FileMetaData
	page   []byte
	packed []byte
}

// NewParquetWriter starts a file with the given fields, all of them nullable.
func NewParquetWriter(out io.Writer, fields []frame.Field) (*ParquetWriter, error) {
	w := &ParquetWriter{out: out, footer: format.FileMetaData{Version: 1, CreatedBy: creator}}
	w.footer.Schema = append(w.footer.Schema, format.SchemaElement{Name: "schema", NumChildren: thrift.New(int32(len(fields)))})
	for _, field := range fields {
		w.footer.Schema = append(w.footer.Schema, schemaElements(field)...)
		w.footer.ColumnOrders = append(w.footer.ColumnOrders, format.ColumnOrder{Value: &format.TypeDefinedOrder{}})
	}
	w.footer.RowGroups = []format.RowGroup{}
	return w, w.write([]byte(parquetMagic))
}

var physicalTypes = map[frame.Type]format.Type{
	frame.String: format.ByteArray,
	frame.Bool:   format.Boolean,
	frame.Int:    format.Int64,
	frame.Float:  format.Double,
	frame.Time:   format.Int64,
	frame.Vector: format.Float,
}

func schemaElements(field frame.Field) []format.SchemaElement {
	physical := thrift.New(physicalTypes[field.Type])
	top := format.SchemaElement{Name: field.Name, Type: physical, RepetitionType: thrift.New(format.Optional)}
	switch field.Type {
	case frame.String:
		top.ConvertedType.Set(deprecated.UTF8)
		top.LogicalType.Value = &format.StringType{}
	case frame.Time:
		top.ConvertedType.Set(deprecated.TimestampMicros)
		top.LogicalType.Value = &format.TimestampType{IsAdjustedToUTC: true, Unit: format.TimeUnit{Value: &format.MicroSeconds{}}}
	case frame.Vector:
		top.Type.Reset()
		top.NumChildren.Set(1)
		top.ConvertedType.Set(deprecated.List)
		top.LogicalType.Value = &format.ListType{}
		return []format.SchemaElement{
			top,
			{Name: "list", RepetitionType: thrift.New(format.Repeated), NumChildren: top.NumChildren},
			{Name: "element", RepetitionType: thrift.New(format.Required), Type: physical},
		}
	}
	return []format.SchemaElement{top}
}

// Write adds f as a row group.
func (w *ParquetWriter) Write(f frame.Frame) error {
	if f.Len() == 0 {
		return nil
	}
	group := format.RowGroup{NumRows: int64(f.Len()), Ordinal: int16(len(w.footer.RowGroups))}
	for _, c := range f {
		chunk, err := w.writeChunk(c)
		if err != nil {
			return err
		}
		group.Columns = append(group.Columns, format.ColumnChunk{MetaData: chunk})
		group.TotalByteSize += chunk.TotalUncompressedSize
	}
	w.footer.RowGroups = append(w.footer.RowGroups, group)
	w.footer.NumRows += group.NumRows
	return nil
}

func (w *ParquetWriter) writeChunk(c *frame.Column) (format.ColumnMetaData, error) {
	chunk := format.ColumnMetaData{
		Type:         physicalTypes[c.Type],
		Encoding:     []format.Encoding{format.Plain, format.RLE},
		PathInSchema: []string{c.Name},
		NumValues:    int64(c.Len()),
	}
	w.page = appendLevels(w.page[:0], c)
	levelBytes := len(w.page)
	w.page = appendValues(w.page, c)
	chunk.Statistics = statistics(c) // now that the values are in the processor's cache
	if c.Type == frame.Vector {
		chunk.PathInSchema = append(chunk.PathInSchema, "list", "element")
		chunk.NumValues += (int64(c.Len()) - chunk.Statistics.NullCount) * int64(c.Dim-1)
	}
	body := w.page
	if c.Type == frame.String {
		w.packed = s2.EncodeSnappy(w.packed[:cap(w.packed)], w.page)
		body = w.packed
		chunk.Codec = format.Snappy
	}
	header, err := thrift.Marshal(new(thrift.CompactProtocol), &format.PageHeader{
		Type:                 format.DataPage,
		UncompressedPageSize: int32(len(w.page)),
		CompressedPageSize:   int32(len(body)),
		CRC:                  int32(crc32.ChecksumIEEE(body)),
		DataPageHeader: thrift.New(format.DataPageHeader{
			NumValues:               int32(chunk.NumValues),
			Encoding:                format.Plain,
			DefinitionLevelEncoding: format.RLE,
			RepetitionLevelEncoding: format.RLE,
			Statistics:              format.Statistics{NullCount: chunk.Statistics.NullCount},
		}),
	})
	if err != nil {
		return chunk, err
	}
	var gap []byte // the footer locates each chunk, so readers never see what lies between two
	if c.Type == frame.Vector || c.Type == frame.Float {
		gap = make([]byte, -(int(w.offset)+len(header)+levelBytes)&(cacheLine-1))
	}
	chunk.DataPageOffset = w.offset + int64(len(gap))
	chunk.TotalUncompressedSize = int64(len(header) + len(w.page))
	chunk.TotalCompressedSize = int64(len(header) + len(body))
	return chunk, w.write(append(gap, header...), body)
}

// Close writes the footer. It leaves the underlying writer open.
func (w *ParquetWriter) Close() error {
	footer, err := thrift.Marshal(new(thrift.CompactProtocol), &w.footer)
	if err != nil {
		return err
	}
	footer = binary.LittleEndian.AppendUint32(footer, uint32(len(footer)))
	return w.write(append(footer, parquetMagic...))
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
			repetition = appendRun(repetition, 1, 0)
			if !c.IsNull(row) && c.Dim > 1 {
				repetition = appendRun(repetition, c.Dim-1, 1)
			}
		}
		page = appendSized(page, repetition)
	}
	var definition []byte
	for start, end := range runs(c) {
		if c.IsNull(start) {
			definition = appendRun(definition, end-start, 0)
		} else {
			definition = appendRun(definition, (end-start)*perRow, present)
		}
	}
	return appendSized(page, definition)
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

func appendRun(dst []byte, count int, level byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(count)<<1), level)
}

func appendSized[T string | []byte](dst []byte, data T) []byte {
	return append(binary.LittleEndian.AppendUint32(dst, uint32(len(data))), data...)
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
			page = appendSized(page, s)
		}
		page = append(page, Cast[byte](run.Ints)...)
		page = append(page, Cast[byte](run.Floats)...)
		page = append(page, Cast[byte](run.Vectors)...)
		flags = append(flags, run.Bools...)
	}
	return appendBits(page, flags, true)
}

func statistics(c *frame.Column) format.Statistics {
	stats := format.Statistics{NullCount: CountNulls(c)}
	low, high := Bounds(c)
	stats.MinValue = plainBound(low)
	stats.MaxValue = plainBound(high)
	return stats
}

func plainBound(bound any) []byte {
	switch v := bound.(type) {
	case string:
		return append([]byte{}, v...)
	case int64:
		return binary.LittleEndian.AppendUint64(nil, uint64(v))
	case float64:
		return binary.LittleEndian.AppendUint64(nil, math.Float64bits(v))
	}
	return nil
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
