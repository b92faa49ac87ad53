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
	for _, name := range s.columns {
		column, _ := file.Schema().Lookup(name)
		for _, group := range file.RowGroups() {
			if found, err := s.keys.hasAnyOf(group.ColumnChunks()[column.ColumnIndex]); found || err != nil {
				return found, err
			}
		}
	}
	return false, nil
}

func (s set) hasAnyOf(chunk parquet.ColumnChunk) (bool, error) {
	values := parquet.NewColumnChunkValueReader(chunk)
	defer values.Close()
	for buffer := make([]parquet.Value, rowsPerRead); ; {
		n, err := values.ReadValues(buffer)
		for _, value := range buffer[:n] {
			if s[string(value.ByteArray())] {
				return true, nil
			}
		}
		if errors.Is(err, io.EOF) {
			return false, nil
		} else if err != nil {
			return false, err
		}
	}
}
