package frameio

import (
	"encoding/json"
	"fmt"
	"maps"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/eeglake/eeglake/internal/store/shardfile"
)

// WindowRecords presents windows as Arrow records of one schema, without copying their signal.
type WindowRecords struct {
	Schema  *arrow.Schema
	columns shardfile.Selection
}

// NewWindowRecords prepares for windows of a layout, whose DType is that of the signal. The
// schema's metadata is the layout's table properties, and more.
func NewWindowRecords(layout shardfile.Layout, columns shardfile.Selection, more map[string]string) *WindowRecords {
	var fields []arrow.Field
	for _, c := range columns.Columns {
		empty := windowColumn(c, nil, len(layout.Channels)*c.PerChannel)
		field := arrow.Field{Name: c.Name, Type: empty.DataType(), Nullable: c.Nullable}
		if c.PerChannel > 1 {
			field.Metadata = tensorMetadata(len(layout.Channels), c.PerChannel, "axis")
		}
		fields = append(fields, field)
	}
	if columns.Signal {
		fields = append(fields, signalField(layout))
	}
	metadata := layout.Properties()
	maps.Copy(metadata, more)
	return &WindowRecords{arrow.NewSchema(fields, new(arrow.MetadataFrom(metadata))), columns}
}

func signalField(layout shardfile.Layout) arrow.Field {
	sample := arrow.PrimitiveTypes.Float32
	if layout.DType == shardfile.Float16 {
		sample = arrow.FixedWidthTypes.Float16
	}
	return arrow.Field{
		Name:     shardfile.SignalColumn,
		Type:     arrow.FixedSizeListOf(int32(layout.Values()), sample),
		Metadata: tensorMetadata(len(layout.Channels), layout.Samples, "time"),
	}
}

// tensorMetadata marks a list as Arrow's canonical fixed-shape tensor, which arrow-go 17 lacks.
func tensorMetadata(channels, columns int, columnName string) arrow.Metadata {
	tensor, _ := json.Marshal(map[string]any{ // cannot fail
		"shape":     []int{channels, columns},
		"dim_names": []string{"channel", columnName},
	})
	return arrow.MetadataFrom(map[string]string{
		"ARROW:extension:name":     "arrow.fixed_shape_tensor",
		"ARROW:extension:metadata": string(tensor),
	})
}

// Record returns rows as a record, which shares the memory of their signal and needs no releasing.
func (w *WindowRecords) Record(rows []shardfile.Row, signal []byte) arrow.Record {
	var arrays []arrow.Array
	for i, c := range w.columns.Columns {
		length := 0
		if list, ok := w.Schema.Field(i).Type.(*arrow.FixedSizeListType); ok {
			length = int(list.Len())
		}
		data := windowColumn(c, rows, length)
		if c.Nullable {
			null := make([]bool, len(rows))
			for row := range rows {
				null[row] = c.IsNull(&rows[row])
			}
			data = withNulls(data, null)
		}
		arrays = append(arrays, array.MakeFromData(data))
	}
	if w.columns.Signal {
		tensor := w.Schema.Field(len(arrays)).Type.(*arrow.FixedSizeListType)
		samples := flatData(tensor.Elem(), len(rows)*int(tensor.Len()), signal)
		arrays = append(arrays, array.MakeFromData(listData(samples, int(tensor.Len()))))
	}
	return array.NewRecord(w.Schema, arrays, int64(len(rows)))
}

// windowColumn gathers one column of rows. Its lists, if it has any, have the given length.
func windowColumn(c shardfile.Column, rows []shardfile.Row, length int) arrow.ArrayData {
	switch field := c.Field(&shardfile.Row{}).(type) {
	case *string:
		return stringData(gather[string](c, rows))
	case *float64:
		return numberData(arrow.PrimitiveTypes.Float64, gather[float64](c, rows))
	case *float32:
		return numberData(arrow.PrimitiveTypes.Float32, gather[float32](c, rows))
	case *int32:
		return numberData(arrow.PrimitiveTypes.Int32, gather[int32](c, rows))
	case *int64:
		return numberData(arrow.PrimitiveTypes.Int64, gather[int64](c, rows))
	case *bool:
		return boolData(gather[bool](c, rows))
	case **float64:
		values := make([]float64, len(rows))
		for i, value := range gather[*float64](c, rows) {
			if value != nil {
				values[i] = *value
			}
		}
		return numberData(arrow.PrimitiveTypes.Float64, values)
	case *time.Time:
		micros := make([]int64, len(rows))
		for i, t := range gather[time.Time](c, rows) {
			if !t.IsZero() {
				micros[i] = t.UnixMicro()
			}
		}
		return numberData(arrow.FixedWidthTypes.Timestamp_us, micros)
	case *[]float32:
		return listData(numberData(arrow.PrimitiveTypes.Float32, gatherLists[float32](c, rows, length)), length)
	case *[]bool:
		return listData(boolData(gatherLists[bool](c, rows, length)), length)
	case *[]string:
		return listData(stringData(gatherLists[string](c, rows, length)), length)
	default:
		panic(fmt.Sprintf("frameio: column %s has the unknown type %T", c.Name, field))
	}
}

func gather[T any](c shardfile.Column, rows []shardfile.Row) []T {
	values := make([]T, len(rows))
	for i := range rows {
		values[i] = *c.Field(&rows[i]).(*T)
	}
	return values
}

func gatherLists[T any](c shardfile.Column, rows []shardfile.Row, length int) []T {
	values := make([]T, len(rows)*length)
	for i := range rows {
		copy(values[i*length:][:length], *c.Field(&rows[i]).(*[]T))
	}
	return values
}
