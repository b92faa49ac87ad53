package shardfile

import (
	"encoding/binary"
	"fmt"
	"math"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/eeglake/eeglake/internal/where"
)

var (
	le             = binary.LittleEndian
	thriftProtocol = new(thrift.CompactProtocol)
)

// columnEncoder lays out a row group's columns other than the signal.
type columnEncoder struct {
	column  page
	meta    []byte
	headers map[pageShape][]byte // the same few recur in every row group, and are slow to encode
}

// encodeColumns fills e.meta with the pages that are to lie at offset, and returns their records
// for the footer.
func (e *columnEncoder) encodeColumns(columns []Column, rows []Row, channels int, offset int64, known func(string) where.Stats) ([]format.ColumnChunk, error) {
	e.meta = e.meta[:0]
	chunks := make([]format.ColumnChunk, 0, len(columns)+1)
	for _, c := range columns {
		values, err := e.column.encode(c, rows, channels)
		if err != nil {
			return nil, err
		}
		statistics := chunkStatistics(c, known(c.Name), rows)
		body := e.column.body
		header, err := e.pageHeader(pageShape{values, int(statistics.NullCount), len(body), len(body)})
		if err != nil {
			return nil, err
		}
		size := len(header) + len(body)
		chunk := c.leaf().chunk(offset+int64(len(e.meta)), values, size, size)
		chunk.MetaData.Statistics = statistics
		chunks = append(chunks, chunk)
		e.meta = append(append(e.meta, header...), body...)
	}
	return chunks, nil
}

// page is the body of a data page: levels, if the column has any, and PLAIN values.
type page struct {
	body []byte
	bits int // used in the last byte, by a column of booleans
}

// encode fills p with one column of rows, and returns the number of values, nulls included.
func (p *page) encode(c Column, rows []Row, channels int) (values int, err error) {
	p.body = p.body[:0]
	p.bits = 0
	values = len(rows)
	if c.storage().isList() {
		p.appendListLevels(len(rows), channels)
		values *= channels
	} else if c.Nullable {
		p.appendNullLevels(c, rows)
	}
	for i := range rows {
		if c.IsNull(&rows[i]) {
			continue
		}
		if err := p.appendValue(c.Field(&rows[i]), channels); err != nil {
			return 0, fmt.Errorf("window %q: %s %w", rows[i].WindowID, c.Name, err)
		}
	}
	return values, nil
}

func (p *page) appendValue(field any, channels int) error {
	length := channels
	switch v := field.(type) {
	case *string:
		if !utf8.ValidString(*v) {
			return fmt.Errorf("is not valid UTF-8: %q", *v)
		}
		p.body = append(le.AppendUint32(p.body, uint32(len(*v))), *v...)
	case **float64:
		p.body = le.AppendUint64(p.body, math.Float64bits(**v))
	case *float64:
		p.body = le.AppendUint64(p.body, math.Float64bits(*v))
	case *float32:
		p.body = le.AppendUint32(p.body, math.Float32bits(*v))
	case *int32:
		p.body = le.AppendUint32(p.body, uint32(*v))
	case *int64:
		p.body = le.AppendUint64(p.body, uint64(*v))
	case *time.Time:
		p.body = le.AppendUint64(p.body, uint64(v.UnixMicro()))
	case *bool:
		p.appendBools(*v)
	case *[]float32:
		p.body = append(p.body, Bytes(*v)...)
		length = len(*v)
	case *[]bool:
		p.appendBools(*v...)
		length = len(*v)
	}
	if length != channels {
		return fmt.Errorf("has %d values for %d channels", length, channels)
	}
	return nil
}

func (p *page) appendBools(values ...bool) {
	for _, v := range values {
		if p.bits == 0 {
			p.body = append(p.body, 0)
		}
		if v {
			p.body[len(p.body)-1] |= 1 << p.bits
		}
		p.bits = (p.bits + 1) % 8
	}
}

// appendListLevels writes the repetition and definition levels of lists that have one length.
func (p *page) appendListLevels(lists, length int) {
	var repetition []byte
	for range lists {
		repetition = appendRun(appendRun(repetition, 1, 0), length-1, 1)
	}
	p.appendLevels(repetition)
	p.appendLevels(appendRun(nil, lists*length, 1))
}

func (p *page) appendNullLevels(c Column, rows []Row) {
	var definition []byte
	for start, end := 0, 0; start < len(rows); start = end {
		null := c.IsNull(&rows[start])
		level := byte(1)
		for end < len(rows) && c.IsNull(&rows[end]) == null {
			end++
		}
		if null {
			level = 0
		}
		definition = appendRun(definition, end-start, level)
	}
	p.appendLevels(definition)
}

func (p *page) appendLevels(runs []byte) {
	p.body = append(le.AppendUint32(p.body, uint32(len(runs))), runs...)
}

// appendRun writes count equal levels in Parquet's run-length encoding.
func appendRun(dst []byte, count int, level byte) []byte {
	if count == 0 {
		return dst
	}
	return append(binary.AppendUvarint(dst, uint64(count)<<1), level)
}

type pageShape struct{ values, nulls, plainBytes, storedBytes int }

func (e *columnEncoder) pageHeader(shape pageShape) (header []byte, err error) {
	if header, ok := e.headers[shape]; ok {
		return header, nil
	}
	header, err = thrift.Marshal(thriftProtocol, &format.PageHeader{
		Type:                 format.DataPage,
		UncompressedPageSize: int32(shape.plainBytes),
		CompressedPageSize:   int32(shape.storedBytes),
		DataPageHeader: thrift.New(format.DataPageHeader{
			NumValues: int32(shape.values), Encoding: format.Plain, Statistics: format.Statistics{NullCount: int64(shape.nulls)},
			DefinitionLevelEncoding: format.RLE, RepetitionLevelEncoding: format.RLE,
		}),
	})
	if err != nil {
		return nil, err
	}
	if e.headers == nil {
		e.headers = map[pageShape][]byte{}
	}
	e.headers[shape] = header
	return header, nil
}
