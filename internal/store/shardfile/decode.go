package shardfile

import (
	"fmt"

	"github.com/parquet-go/parquet-go/encoding/rle"

	"github.com/eeglake/eeglake/internal/store/pqpage"
)

var levelEncoding = &rle.Encoding{BitWidth: 1}

// decodeRows returns rows [from, to) of a row group whose checksum has been verified.
func decodeRows(meta []byte, channels, from, to int) ([]Row, error) {
	rows := newRows(to-from+1, channels)
	skipped := &rows[to-from] // takes the values that come before from
	for _, c := range Columns {
		header, after, err := pqpage.DecodeHeader(meta)
		if err != nil {
			return nil, fmt.Errorf("column %s: %w", c.Name, err)
		}
		rest := values{data: after}
		page := values{data: rest.take(header.StoredBytes)}
		meta = rest.data
		defined, err := page.levels(c)
		if err != nil {
			return nil, fmt.Errorf("column %s: %w", c.Name, err)
		}
		for i := range to {
			row := skipped
			if i >= from {
				row = &rows[i-from]
			}
			if !c.Nullable || i < len(defined) && defined[i] == 1 {
				c.decode(&page, row)
			}
		}
		if rest.short || page.short {
			return nil, fmt.Errorf("column %s has fewer values than the table's layout needs", c.Name)
		}
	}
	return rows[:to-from], nil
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
