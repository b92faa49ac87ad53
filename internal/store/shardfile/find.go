package shardfile

import (
	"slices"

	"github.com/eeglake/eeglake/internal/store/bucket"
)

// denseShare is the share of a row group's rows from which decoding all beats decoding each alone.
const denseShare = 0.1

// Found is a row, and its number in its row group.
type Found struct {
	Number int
	Row    *Row // nil if the group has no such key
}

// Find returns the rows with these keys, without reading their signal or decoding many others.
func (r *Reader) Find(g *RowGroup, keys []string) ([]Found, error) {
	meta := r.scratch(int(g.MetaBytes))
	return bucket.Rechecked(r.Table, func() ([]Found, error) {
		if err := r.fetch(g.Shard, meta, g.Offset); err != nil {
			return nil, err
		}
		if float64(len(keys)-1) >= denseShare*float64(g.Rows) {
			return r.findAmongAll(g, meta, keys)
		}
		found := make([]Found, len(keys))
		for i, key := range keys {
			number := rowOfKey(meta, int(g.Rows), key)
			if number < 0 {
				return r.findAmongAll(g, meta, keys) // which also tells if the group is damaged
			}
			rows, err := r.decode(g, meta, number, number+1)
			if err != nil {
				return nil, err
			}
			found[i] = Found{number, &rows[0]}
		}
		return found, nil
	})
}

func (r *Reader) findAmongAll(g *RowGroup, meta []byte, keys []string) ([]Found, error) {
	rows, err := r.decode(g, meta, 0, int(g.Rows))
	if err != nil {
		return nil, err
	}
	found := make([]Found, len(keys))
	for i, key := range keys {
		if number := slices.IndexFunc(rows, func(row Row) bool { return row.WindowID == key }); number >= 0 {
			found[i] = Found{number, &rows[number]}
		}
	}
	return found, nil
}

// rowOfKey looks through the first column, which is window_id. It returns -1 if the key is not there.
func rowOfKey(meta []byte, rows int, key string) int {
	page, _, err := nextPage(meta, 0)
	for row := 0; err == nil && row < rows && !page.short; row++ {
		if string(page.takePrefixed()) == key {
			return row
		}
	}
	return -1
}
