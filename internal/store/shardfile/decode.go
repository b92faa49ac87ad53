package shardfile

import (
	"bytes"
	"fmt"
	"sync/atomic"

	"github.com/parquet-go/parquet-go/encoding/rle"

	"github.com/eeglake/eeglake/internal/store/coltype"
	"github.com/eeglake/eeglake/internal/store/pqpage"
)

var levelEncoding = &rle.Encoding{BitWidth: 1}

// decodeRows returns rows [from, to) of a row group whose checksum has been verified.
func decodeRows(meta []byte, channels, from, to int) ([]Row, error) {
	rows := newRows(to-from, channels)
	for column, c := range Columns {
		page, rest, err := nextPage(meta, column)
		if err != nil {
			return nil, fmt.Errorf("column %s: %w", c.Name, err)
		}
		meta = rest
		defined, err := page.levels(c)
		if err != nil {
			return nil, fmt.Errorf("column %s: %w", c.Name, err)
		}
		before := from
		if c.Nullable {
			before = bytes.Count(defined[:min(from, len(defined))], []byte{1})
		}
		page.skip(c.Type, before, channels)
		for i := from; i < to; i++ {
			if !c.Nullable || i < len(defined) && defined[i] == 1 {
				c.decode(page, &rows[i-from])
			}
		}
		if page.short {
			return nil, fmt.Errorf("column %s has fewer values than the table's layout needs", c.Name)
		}
	}
	return rows, nil
}

type knownHeader struct {
	encoded   []byte
	bodyBytes int
}

// lastHeaders has each column's latest page header. Most row groups repeat it, and decoding it takes
// longer than decoding a row.
var lastHeaders = make([]atomic.Pointer[knownHeader], len(Columns))

// nextPage returns the body of the page at the start of meta, and what follows it.
func nextPage(meta []byte, column int) (page *values, rest []byte, err error) {
	known := lastHeaders[column].Load()
	if known == nil || !bytes.HasPrefix(meta, known.encoded) {
		header, after, err := pqpage.DecodeHeader(meta)
		if err != nil {
			return nil, nil, err
		}
		known = &knownHeader{bytes.Clone(meta[:len(meta)-len(after)]), header.StoredBytes}
		lastHeaders[column].Store(known)
	}
	all := values{data: meta[len(known.encoded):]}
	body := all.take(known.bodyBytes)
	return &values{data: body, short: all.short}, all.data, nil
}

// values reads the body of a page. Past its end it gives zeros, and sets short.
type values struct {
	data     []byte
	short    bool
	bits     int    // booleans read
	previous string // shared by the rows that repeat it
}

func (v *values) take(n int) []byte {
	if n < 0 || n > len(v.data) {
		v.short = true
		return make([]byte, 8)
	}
	taken := v.data[:n]
	v.data = v.data[n:]
	return taken
}

func (v *values) takePrefixed() []byte { return v.take(int(v.uint32())) }

// levels moves past the levels, and returns a nullable column's: 1 where a row has a value.
func (v *values) levels(c Column) ([]byte, error) {
	if c.Nullable {
		return levelEncoding.DecodeLevels(nil, v.takePrefixed())
	}
	if c.Type.IsList() {
		v.takePrefixed()
		v.takePrefixed()
	}
	return nil, nil
}

// skip moves past the values of a number of rows.
func (v *values) skip(t coltype.Type, rows, channels int) {
	switch t {
	case coltype.String:
		for range rows {
			v.takePrefixed()
		}
	case coltype.Bool:
		v.bits += rows
	case coltype.BoolList:
		v.bits += rows * channels
	case coltype.Float32List:
		v.take(4 * rows * channels)
	case coltype.Int32, coltype.Float32:
		v.take(4 * rows)
	default:
		v.take(8 * rows)
	}
}

func (v *values) uint32() uint32 { return le.Uint32(v.take(4)) }

func (v *values) uint64() uint64 { return le.Uint64(v.take(8)) }

func (v *values) text() string {
	if text := v.takePrefixed(); string(text) != v.previous {
		v.previous = string(text)
	}
	return v.previous
}

func (v *values) bit() bool {
	i := v.bits
	v.bits++
	v.short = v.short || i/8 >= len(v.data)
	return !v.short && v.data[i/8]>>(i%8)&1 == 1
}
