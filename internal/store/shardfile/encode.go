package shardfile

import (
	"encoding/binary"
	"fmt"

	"github.com/parquet-go/parquet-go/format"

	"github.com/eeglake/eeglake/internal/store/pqpage"
	"github.com/eeglake/eeglake/internal/where"
)

var le = binary.LittleEndian

// columnEncoder lays out a row group's columns other than the signal.
type columnEncoder struct {
	column  page
	meta    []byte
	headers map[pqpage.Header][]byte // the same few recur in every row group, and are slow to encode
}

// encodeColumns fills e.meta with the pages that are to lie at offset, and returns their records
// for the footer.
func (e *columnEncoder) encodeColumns(
	columns []Column, rows []Row, channels int, offset int64, known func(string) where.Stats,
) ([]format.ColumnChunk, error) {
	e.meta = e.meta[:0]
	chunks := make([]format.ColumnChunk, 0, len(columns)+1)
	for _, c := range columns {
		values, err := e.column.encode(c, rows, channels)
		if err != nil {
			return nil, err
		}
		statistics := chunkStatistics(c, known(c.Name), rows)
		body := e.column.body
		shape := pqpage.Header{Values: values, Nulls: int(statistics.NullCount), PlainBytes: len(body), StoredBytes: len(body)}
		header, err := e.pageHeader(shape)
		if err != nil {
			return nil, err
		}
		chunk := c.Chunk(offset+int64(len(e.meta)), len(header), shape)
		chunk.MetaData.Statistics = statistics
		chunks = append(chunks, chunk)
		e.meta = append(append(e.meta, header...), body...)
	}
	return chunks, nil
}

// page is the body of a data page: levels, if the column has any, and PLAIN values.
type page struct {
	body   []byte
	bits   int // used in the last byte, by a column of booleans
	length int // of each list
}

// encode fills p with one column of rows, and returns the number of values, nulls included.
func (p *page) encode(c Column, rows []Row, channels int) (values int, err error) {
	p.body = p.body[:0]
	p.bits = 0
	p.length = channels * c.PerChannel
	values = len(rows)
	if c.Type.IsList() {
		p.appendListLevels(len(rows), p.length)
		values *= p.length
	} else if c.Nullable {
		p.appendNullLevels(c, rows)
	}
	for i := range rows {
		if c.IsNull(&rows[i]) {
			continue
		}
		if err := c.encode(p, &rows[i]); err != nil {
			return 0, fmt.Errorf("window %q: %s %w", rows[i].WindowID, c.Name, err)
		}
	}
	return values, nil
}

// appendUint32 and appendUint64 cannot fail. They return an error to serve as a [fieldType]'s encode.
func (p *page) appendUint32(bits uint32) error {
	p.body = le.AppendUint32(p.body, bits)
	return nil
}

func (p *page) appendUint64(bits uint64) error {
	p.body = le.AppendUint64(p.body, bits)
	return nil
}

func (p *page) checkLength(length int) error {
	if length != p.length {
		return fmt.Errorf("has %d values for %d channels", length, p.length)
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
		repetition = pqpage.AppendRun(repetition, 1, 0)
		repetition = pqpage.AppendRun(repetition, length-1, 1)
	}
	p.body = pqpage.AppendSized(p.body, repetition)
	p.body = pqpage.AppendSized(p.body, pqpage.AppendRun(nil, lists*length, 1))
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
		definition = pqpage.AppendRun(definition, end-start, level)
	}
	p.body = pqpage.AppendSized(p.body, definition)
}

func (e *columnEncoder) pageHeader(shape pqpage.Header) ([]byte, error) {
	if header, ok := e.headers[shape]; ok {
		return header, nil
	}
	header, err := shape.Encode()
	if err != nil {
		return nil, err
	}
	if e.headers == nil {
		e.headers = map[pqpage.Header][]byte{}
	}
	e.headers[shape] = header
	return header, nil
}
