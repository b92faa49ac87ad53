package export

import (
	"context"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/eeglake/eeglake/shards"
)

// Join is a feature view whose columns follow the windows'.
type Join struct{}

func (Join) String() string { return "" }

func joinedSchema(schema *arrow.Schema, _ []Join) *arrow.Schema { return schema }

func joinedRecord(_ context.Context, _ *arrow.Schema, record arrow.Record, _ []shards.Window, _ []Join) (arrow.Record, error) {
	return record, nil
}
