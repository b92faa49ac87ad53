package stream

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/frameio"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/shards"
)

// Join is a feature view whose columns follow the windows', under the names VIEW.COLUMN. They are
// null for a window whose key the view lacks.
type Join struct {
	view   *featurestore.View
	chosen string // as typed, with its colon
	key    shardfile.Column
	fields []frame.Field
}

// OpenJoins opens views given as VIEW, for all their features, or as VIEW:COLUMN,COLUMN.
func OpenJoins(
	ctx context.Context, open func(context.Context, string) (*featurestore.View, error), specs []string,
) ([]Join, error) {
	var joins []Join
	for _, spec := range specs {
		name, columns, _ := strings.Cut(spec, ":")
		view, err := open(ctx, name)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(joins, func(j Join) bool { return j.view.Name() == view.Name() }) {
			return nil, fmt.Errorf("%w: the view %s is joined twice; name its columns together, as VIEW:A,B",
				featurestore.ErrInvalid, view.Name())
		}
		key, ok := shardfile.ColumnNamed(view.Entity())
		if !ok {
			return nil, fault.Errorf(fault.Mismatch, "the view %s has the key %s, which windows lack", view, view.Entity())
		}
		j := Join{view: view, chosen: spec[len(name):], key: key, fields: view.Features()}
		if columns != "" {
			if j.fields, err = view.Select(strings.Split(columns, ",")); err != nil {
				return nil, err
			}
		}
		joins = append(joins, j)
	}
	return joins, nil
}

// String pins the view's version, in the form that OpenJoins takes.
func (j Join) String() string { return j.view.String() + j.chosen }

func joinedSchema(schema *arrow.Schema, joins []Join) *arrow.Schema {
	fields := schema.Fields()
	for _, j := range joins {
		for _, field := range j.fields {
			field.Name = j.view.Name() + "." + field.Name
			fields = append(fields, frameio.ArrowField(field))
		}
	}
	return arrow.NewSchema(fields, new(schema.Metadata()))
}

func joinedRecord(
	ctx context.Context, schema *arrow.Schema, record arrow.Record, windows []shards.Window, joins []Join,
) (arrow.Record, error) {
	arrays := slices.Clone(record.Columns())
	keys := make([]string, len(windows))
	for _, j := range joins {
		for i := range windows {
			keys[i] = fmt.Sprint(j.key.Value(&windows[i]))
		}
		rows, err := j.view.Lookup(ctx, keys, frame.Names(j.fields))
		if err != nil {
			return nil, err
		}
		for _, field := range j.fields {
			arrays = append(arrays, frameio.ArrowArray(rows.Column(field.Name)))
		}
	}
	return array.NewRecord(schema, arrays, record.NumRows()), nil
}
