// Package pqpage has the parts of a Parquet file, for the writers that lay out their own pages so
// that samples and vectors reach the file without a copy.
//
// A file is [Magic], column chunks, and a [Footer]. A chunk is one version 1 data page: a [Header],
// the levels as runs, and the values in the PLAIN encoding.
package pqpage

import (
	"encoding/binary"
	"math"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// Magic starts and ends a file.
const Magic = "PAR1"

var protocol = new(thrift.CompactProtocol)

// Header describes a data page.
type Header struct {
	Values      int // nulls included; for a list, its elements
	Nulls       int
	PlainBytes  int
	StoredBytes int    // after compression
	CRC         uint32 // of the stored bytes; 0 for none
}

// Encode returns the bytes that precede the page's body.
func (h Header) Encode() ([]byte, error) {
	return thrift.Marshal(protocol, &format.PageHeader{
		Type:                 format.DataPage,
		UncompressedPageSize: int32(h.PlainBytes),
		CompressedPageSize:   int32(h.StoredBytes),
		CRC:                  int32(h.CRC),
		DataPageHeader: thrift.New(format.DataPageHeader{
			NumValues:               int32(h.Values),
			Encoding:                format.Plain,
			DefinitionLevelEncoding: format.RLE,
			RepetitionLevelEncoding: format.RLE,
			Statistics:              format.Statistics{NullCount: int64(h.Nulls)},
		}),
	})
}

// DecodeHeader reads the header at the start of data, and returns what follows it.
func DecodeHeader(data []byte) (h Header, rest []byte, err error) {
	var stored format.PageHeader
	reader := protocol.NewReaderFromBytes(data)
	if err := thrift.NewDecoder(reader).Decode(&stored); err != nil {
		return Header{}, nil, err
	}
	page := &stored.DataPageHeader.V
	h = Header{
		Values:      int(page.NumValues),
		Nulls:       int(page.Statistics.NullCount),
		PlainBytes:  int(stored.UncompressedPageSize),
		StoredBytes: int(stored.CompressedPageSize),
		CRC:         uint32(stored.CRC),
	}
	return h, data[reader.BytesRead():], nil
}

// AppendRun adds count equal levels, in the run-length encoding.
func AppendRun(dst []byte, count int, level byte) []byte {
	if count == 0 {
		return dst
	}
	return append(binary.AppendUvarint(dst, uint64(count)<<1), level)
}

// AppendSized adds data after its length, as a page holds a string or the runs of its levels.
func AppendSized[T string | []byte](dst []byte, data T) []byte {
	return append(binary.LittleEndian.AppendUint32(dst, uint32(len(data))), data...)
}

// Bound returns a least or greatest value as a chunk's statistics hold it. It returns nil for
// anything but a string, an int64, a float32 or a float64.
func Bound(value any) []byte {
	switch v := value.(type) {
	case string:
		return append([]byte{}, v...)
	case int64:
		return binary.LittleEndian.AppendUint64(nil, uint64(v))
	case float32:
		return binary.LittleEndian.AppendUint32(nil, math.Float32bits(v))
	case float64:
		return binary.LittleEndian.AppendUint64(nil, math.Float64bits(v))
	}
	return nil
}
