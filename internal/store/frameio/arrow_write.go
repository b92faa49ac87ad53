package frameio

import (
	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/eeglake/eeglake/featurestore/frame"
)

var arrowTypes = map[frame.Type]arrow.DataType{
	frame.String: arrow.BinaryTypes.String,
	frame.Bool:   arrow.FixedWidthTypes.Boolean,
	frame.Int:    arrow.PrimitiveTypes.Int64,
	frame.Float:  arrow.PrimitiveTypes.Float64,
	frame.Time:   arrow.FixedWidthTypes.Timestamp_us,
}

// ArrowField returns a field's Arrow form. A vector is a fixed-size list.
func ArrowField(field frame.Field) arrow.Field {
	typ := arrowTypes[field.Type]
	if field.Type == frame.Vector {
		typ = arrow.FixedSizeListOf(int32(field.Dim), arrow.PrimitiveTypes.Float32)
	}
	return arrow.Field{Name: field.Name, Type: typ, Nullable: true}
}

// ArrowSchema returns the Arrow form of a frame's fields.
func ArrowSchema(fields []frame.Field) *arrow.Schema {
	converted := make([]arrow.Field, len(fields))
	for i, field := range fields {
		converted[i] = ArrowField(field)
	}
	return arrow.NewSchema(converted, nil)
}

// ArrowRecord returns a frame as a record. Its memory is Go's, so it needs no releasing.
func ArrowRecord(f frame.Frame) arrow.Record {
	arrays := make([]arrow.Array, len(f))
	for i, c := range f {
		arrays[i] = ArrowArray(c)
	}
	return array.NewRecord(ArrowSchema(f.Fields()), arrays, int64(f.Len()))
}

// ArrowArray returns a column as an array, which shares its numbers.
func ArrowArray(c *frame.Column) arrow.Array {
	nulls := int(CountNulls(c))
	buffers := []*memory.Buffer{nil}
	if nulls > 0 {
		buffers[0] = memory.NewBufferBytes(appendBits(nil, c.Null, false))
	}
	var children []arrow.ArrayData
	switch c.Type {
	case frame.String:
		offsets := make([]int32, 1, c.Len()+1)
		text := []byte{}
		for _, s := range c.Strings {
			text = append(text, s...)
			offsets = append(offsets, int32(len(text)))
		}
		buffers = append(buffers, bufferOf(offsets), bufferOf(text))
	case frame.Bool:
		buffers = append(buffers, bufferOf(appendBits(nil, c.Bools, true)))
	case frame.Int, frame.Time:
		buffers = append(buffers, bufferOf(c.Ints))
	case frame.Float:
		buffers = append(buffers, bufferOf(c.Floats))
	case frame.Vector:
		children = append(children, array.NewData(arrow.PrimitiveTypes.Float32, len(c.Vectors), []*memory.Buffer{nil, bufferOf(c.Vectors)}, nil, 0, 0))
	}
	return array.MakeFromData(array.NewData(ArrowField(c.Field).Type, c.Len(), buffers, children, nulls, 0))
}

func bufferOf[T plainNumber](values []T) *memory.Buffer {
	return memory.NewBufferBytes(Cast[byte](values))
}
