package catalog

import (
	"errors"
	"io"

	"github.com/parquet-go/parquet-go"
)

// A selection is some rows of a table. Its zero value is none.
type selection[T any] struct {
	has func(*T) bool
	// If there are columns, each of the rows has one of the keys in one of them.
	columns []string
	keys    set
}

// among selects the rows whose key, which comes from one of the columns, is in keys.
func among[T any](keys set, key func(*T) string, columns ...string) selection[T] {
	if len(keys) == 0 {
		return selection[T]{}
	}
	return selection[T]{func(row *T) bool { return keys[key(row)] }, columns, keys}
}

// mayBeIn reads only the key's columns, which is many times faster than reading the rows.
func (s selection[T]) mayBeIn(file *parquet.File) (bool, error) {
	for _, column := range s.columns {
		if places, err := s.keys.placesIn(file, column); len(places) > 0 || err != nil {
			return len(places) > 0, err
		}
	}
	return false, nil
}

// placesIn returns the numbers of the rows whose text in a column is in the set.
func (s set) placesIn(file *parquet.File, name string) (places []int64, err error) {
	column, _ := file.Schema().Lookup(name)
	var row int64
	for _, group := range file.RowGroups() {
		err := eachValue(group.ColumnChunks()[column.ColumnIndex], func(value parquet.Value) {
			if s[string(value.ByteArray())] {
				places = append(places, row)
			}
			row++
		})
		if err != nil {
			return nil, err
		}
	}
	return places, nil
}

func eachValue(chunk parquet.ColumnChunk, use func(parquet.Value)) error {
	values := parquet.NewColumnChunkValueReader(chunk)
	defer values.Close()
	for buffer := make([]parquet.Value, rowsPerRead); ; {
		n, err := values.ReadValues(buffer)
		for _, value := range buffer[:n] {
			use(value)
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}
