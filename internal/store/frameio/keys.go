package frameio

import (
	"context"
	"fmt"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
)

// ReadKeys reads a file that has one key on each line, or is a table with the named column. "-" is
// standard input.
func ReadKeys(ctx context.Context, location, column string, warn func(string)) ([]string, error) {
	keys, err := readKeys(ctx, location, frame.Field{Name: column, Type: frame.String}, warn)
	if err != nil {
		return nil, fmt.Errorf("cannot read the keys in %s: %w", location, err)
	}
	return keys, nil
}

func readKeys(ctx context.Context, location string, key frame.Field, warn func(string)) ([]string, error) {
	source, err := Open(ctx, location, ReadOptions{Known: []frame.Field{key}, Required: 1, Headless: true, Warn: warn})
	if err != nil {
		return nil, err
	}
	defer source.Close()
	rows, err := frame.Collect(source.Fields, source.Batches)
	if err != nil {
		return nil, err
	}
	listed := rows.Column(key.Name)
	if len(rows) == 1 {
		listed = rows[0]
	} else if listed == nil {
		return nil, fault.Errorf(fault.BadInput, "it has no column %s", key.Name)
	}
	keys, err := Convert(listed, key, 0)
	if err != nil {
		return nil, err
	}
	return keys.Strings, nil
}
