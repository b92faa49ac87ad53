// Package arrowbatch presents batches of windows as Arrow records, without copying the signal.
package arrowbatch

import (
	"encoding/json"
	"fmt"
	"maps"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/shards"
)

// Converter makes records of one schema. Their memory is Go's, so they need no releasing.
type Converter struct {
	Schema  *arrow.Schema
	columns shardfile.Selection
}

// New returns the converter for batches of a layout, whose DType says whether they fill Signal or
// Half. The schema's metadata is the layout's table properties, and more.
func New(layout shards.Layout, columns shardfile.Selection, more map[string]string) *Converter {
	var fields []arrow.Field
	for _, c := range columns.Columns {
		fields = append(fields, arrow.Field{Name: c.Name, Type: typeOf(c, len(layout.Channels)), Nullable: c.Nullable})
	}
	if columns.Signal {
		fields = append(fields, signalField(layout))
	}
	metadata := layout.Properties()
	maps.Copy(metadata, more)
	return &Converter{arrow.NewSchema(fields, new(arrow.MetadataFrom(metadata))), columns}
}

// signalField is Arrow's canonical fixed-shape tensor, spelt out because arrow-go 17 lacks it.
func signalField(layout shards.Layout) arrow.Field {
	sample := arrow.PrimitiveTypes.Float32
	if layout.DType == shardfile.Float16 {
		sample = arrow.FixedWidthTypes.Float16
	}
	tensor, _ := json.Marshal(map[string]any{"shape": []int{len(layout.Channels), layout.Samples}, "dim_names": []string{"channel", "time"}})
	return arrow.Field{
		Name: shardfile.SignalColumn, Type: arrow.FixedSizeListOf(int32(layout.Values()), sample),
		Metadata: arrow.MetadataFrom(map[string]string{
			"ARROW:extension:name": "arrow.fixed_shape_tensor", "ARROW:extension:metadata": string(tensor),
		}),
	}
}

func typeOf(c shardfile.Column, channels int) arrow.DataType {
	switch field := c.Field(&shards.Window{}).(type) {
	case *string:
		return arrow.BinaryTypes.String
	case *float64, **float64:
		return arrow.PrimitiveTypes.Float64
	case *float32:
		return arrow.PrimitiveTypes.Float32
	case *int32:
		return arrow.PrimitiveTypes.Int32
	case *int64:
		return arrow.PrimitiveTypes.Int64
	case *bool:
		return arrow.FixedWidthTypes.Boolean
	case *time.Time:
		return arrow.FixedWidthTypes.Timestamp_us
	case *[]float32:
		return arrow.FixedSizeListOf(int32(channels), arrow.PrimitiveTypes.Float32)
	case *[]bool:
		return arrow.FixedSizeListOf(int32(channels), arrow.FixedWidthTypes.Boolean)
	default:
		panic(fmt.Sprintf("arrowbatch: column %s has the unknown type %T", c.Name, field))
	}
}

// Record returns a batch as a record, which is valid as long as the batch is.
func (c *Converter) Record(batch *shards.Batch) arrow.Record {
	var arrays []arrow.Array
	for i, column := range c.columns.Columns {
		builder := array.NewBuilder(memory.DefaultAllocator, c.Schema.Field(i).Type)
		builder.Reserve(batch.Len())
		if list, ok := builder.(*array.FixedSizeListBuilder); ok {
			list.ValueBuilder().Reserve(len(batch.Mask))
		}
		for row := range batch.Windows {
			if column.IsNull(&batch.Windows[row]) {
				builder.AppendNull()
			} else {
				appendField(builder, column.Field(&batch.Windows[row]))
			}
		}
		arrays = append(arrays, builder.NewArray())
	}
	if c.columns.Signal {
		tensor := c.Schema.Field(len(arrays)).Type.(*arrow.FixedSizeListType)
		samples := array.NewData(tensor.Elem(), batch.Len()*int(tensor.Len()),
			[]*memory.Buffer{nil, memory.NewBufferBytes(SignalBytes(batch))}, nil, 0, 0)
		arrays = append(arrays, array.MakeFromData(array.NewData(tensor, batch.Len(), []*memory.Buffer{nil}, []arrow.ArrayData{samples}, 0, 0)))
	}
	return array.NewRecord(c.Schema, arrays, int64(batch.Len()))
}

// SignalBytes returns the memory of Signal or Half, whichever the batch has.
func SignalBytes(batch *shards.Batch) []byte {
	if batch.Half != nil {
		return shardfile.Bytes(batch.Half)
	}
	return shardfile.Bytes(batch.Signal)
}

func appendField(builder array.Builder, field any) {
	switch v := field.(type) {
	case *string:
		builder.(*array.StringBuilder).Append(*v)
	case **float64:
		builder.(*array.Float64Builder).Append(**v)
	case *float64:
		builder.(*array.Float64Builder).Append(*v)
	case *float32:
		builder.(*array.Float32Builder).Append(*v)
	case *int32:
		builder.(*array.Int32Builder).Append(*v)
	case *int64:
		builder.(*array.Int64Builder).Append(*v)
	case *bool:
		builder.(*array.BooleanBuilder).Append(*v)
	case *time.Time:
		builder.(*array.TimestampBuilder).Append(arrow.Timestamp(v.UnixMicro()))
	case *[]float32:
		nextList(builder).(*array.Float32Builder).AppendValues(*v, nil)
	case *[]bool:
		nextList(builder).(*array.BooleanBuilder).AppendValues(*v, nil)
	}
}

// nextList starts a list, and returns the builder of its elements.
func nextList(builder array.Builder) array.Builder {
	list := builder.(*array.FixedSizeListBuilder)
	list.Append(true)
	return list.ValueBuilder()
}
