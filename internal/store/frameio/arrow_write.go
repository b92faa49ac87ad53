package frameio

import (
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/bitutil"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/numeric/raw"
	"github.com/eeglake/eeglake/internal/store/coltype"
)

// ArrowField returns a field's Arrow form. A vector is a fixed-size list.
func ArrowField(field frame.Field) arrow.Field {
	return arrow.Field{Name: field.Name, Type: coltype.Of(field.Type).Arrow(field.Dim), Nullable: true}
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
	var data arrow.ArrayData
	switch c.Type {
	case frame.String:
		data = stringData(c.Strings)
	case frame.Bool:
		data = boolData(c.Bools)
	case frame.Int, frame.Time:
		data = numberData(coltype.Of(c.Type).Arrow(0), c.Ints)
	case frame.Float:
		data = numberData(coltype.Of(c.Type).Arrow(0), c.Floats)
	case frame.Vector:
		data = listData(numberData(arrow.PrimitiveTypes.Float32, c.Vectors), c.Dim)
	}
	return array.MakeFromData(withNulls(data, c.Null))
}

// All arrays are made by the functions below, from buffers. Arrow's builders would copy each value.

func flatData(typ arrow.DataType, length int, buffers ...[]byte) arrow.ArrayData {
	wrapped := []*memory.Buffer{nil} // the first is for nulls
	for _, buffer := range buffers {
		wrapped = append(wrapped, memory.NewBufferBytes(buffer))
	}
	return array.NewData(typ, length, wrapped, nil, 0, 0)
}

func numberData[T int32 | int64 | float32 | float64](typ arrow.DataType, values []T) arrow.ArrayData {
	return flatData(typ, len(values), raw.Bytes(values))
}

func boolData(values []bool) arrow.ArrayData {
	return flatData(arrow.FixedWidthTypes.Boolean, len(values), appendBits(nil, values, true))
}

func stringData(values []string) arrow.ArrayData {
	offsets := make([]int32, 1, len(values)+1)
	text := []byte{}
	for _, s := range values {
		text = append(text, s...)
		offsets = append(offsets, int32(len(text)))
	}
	return flatData(arrow.BinaryTypes.String, len(values), raw.Bytes(offsets), text)
}

// listData cuts elements into lists of one size.
func listData(elements arrow.ArrayData, size int) arrow.ArrayData {
	typ := arrow.FixedSizeListOf(int32(size), elements.DataType())
	return array.NewData(typ, elements.Len()/size, []*memory.Buffer{nil}, []arrow.ArrayData{elements}, 0, 0)
}

func withNulls(data arrow.ArrayData, null []bool) arrow.ArrayData {
	if !slices.Contains(null, true) {
		return data
	}
	valid := appendBits(nil, null, false)
	buffers := slices.Clone(data.Buffers())
	buffers[0] = memory.NewBufferBytes(valid)
	nulls := len(null) - bitutil.CountSetBits(valid, 0, len(null))
	return array.NewData(data.DataType(), data.Len(), buffers, data.Children(), nulls, 0)
}
