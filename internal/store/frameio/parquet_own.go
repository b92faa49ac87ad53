package frameio

import (
	"encoding/binary"
	"hash/crc32"
	"slices"
	"unsafe"

	"github.com/klauspost/compress/s2"
	"github.com/parquet-go/parquet-go/format"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/numeric/raw"
	"github.com/eeglake/eeglake/internal/store/pqpage"
)

// This file reads what [ParquetWriter] wrote, where a chunk is one plain page, with at most one copy.
// Whatever has nulls, or is not as expected, is left to the general reader, which also names any damage.

// IsPlain reports whether a chunk is one that [ParquetWriter] wrote, without nulls.
func (p *Parquet) IsPlain(group, field int) bool {
	return p.file.Metadata().CreatedBy == creator && p.metadata(group, field).Statistics.NullCount == 0
}

// decodePlain returns nil if it cannot. Floats and vectors point into data.
func decodePlain(field frame.Field, rows int, chunk *format.ColumnMetaData, data []byte) *frame.Column {
	count := rows * max(field.Dim, 1)
	header, body, err := pqpage.DecodeHeader(data)
	if err != nil || chunk.Type != parquetColumn(field).Type.Parquet() || header.Values != count ||
		header.StoredBytes != len(body) || header.CRC != crc32.ChecksumIEEE(body) {
		return nil
	}
	c := &frame.Column{Field: field}
	switch {
	case field.Type == frame.String && chunk.Codec == format.Snappy:
		c.Strings = plainStrings(body, rows, header.PlainBytes)
	case chunk.Codec != format.Uncompressed:
	case field.Type == frame.Vector:
		c.Vectors = raw.Cast[float32](tail(body, 4*count))
	case field.Type == frame.Float:
		c.Floats = raw.Cast[float64](tail(body, 8*count))
	case field.Type == frame.Int, field.Type == frame.Time:
		c.Ints = raw.Cast[int64](slices.Clone(tail(body, 8*count))) // the file does not align them
	}
	if c.Len() != rows {
		return nil
	}
	return c
}

// tail returns the values, which follow the levels, or nil.
func tail(page []byte, size int) []byte {
	if size < 0 || size > len(page) {
		return nil
	}
	return page[len(page)-size:]
}

// plainStrings returns strings that share the unpacked page, or nil.
func plainStrings(packed []byte, count, plainBytes int) []string {
	const lengthBytes = 4
	if size, err := s2.DecodedLen(packed); err != nil || size != plainBytes || count < 0 || count > size/lengthBytes {
		return nil
	}
	page, err := s2.Decode(nil, packed)
	if err != nil {
		return nil
	}
	values := make([]string, 1+count) // the levels come first, and are laid out like a string
	for i := range values {
		if len(page) < lengthBytes || int(binary.LittleEndian.Uint32(page)) > len(page)-lengthBytes {
			return nil
		}
		value := page[lengthBytes:][:binary.LittleEndian.Uint32(page)]
		values[i] = unsafe.String(unsafe.SliceData(value), len(value))
		page = page[lengthBytes+len(value):]
	}
	return values[1:]
}
