// Package coltype lists the types that a column of a dataset or a view can have, each with its form
// in Parquet, Delta Lake, Arrow and filters.
package coltype

import (
	"github.com/apache/arrow/go/v17/arrow"
	"github.com/parquet-go/parquet-go/format"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/internal/where"
)

// Type is the type of a column.
type Type int

// The types.
const (
	String Type = iota
	Bool
	Int32
	Int64
	Float32
	Float64
	Time // microseconds since 1970, in UTC
	Binary
	Float32List
	BoolList
	StringList
)

// noFilter is the kind of a column that a filter cannot use.
const noFilter where.Kind = -1

// forms holds each type's forms. For a list, all but filter describe its elements.
var forms = [...]struct {
	parquet format.Type
	delta   table.Type
	arrow   arrow.DataType
	filter  where.Kind
}{
	String:      {format.ByteArray, table.String, arrow.BinaryTypes.String, where.String},
	Bool:        {format.Boolean, table.Boolean, arrow.FixedWidthTypes.Boolean, where.Bool},
	Int32:       {format.Int32, table.Integer, arrow.PrimitiveTypes.Int32, where.Int},
	Int64:       {format.Int64, table.Long, arrow.PrimitiveTypes.Int64, where.Int},
	Float32:     {format.Float, table.Float, arrow.PrimitiveTypes.Float32, where.Float},
	Float64:     {format.Double, table.Double, arrow.PrimitiveTypes.Float64, where.Float},
	Time:        {format.Int64, table.Timestamp, arrow.FixedWidthTypes.Timestamp_us, where.Time},
	Binary:      {format.ByteArray, table.Binary, arrow.BinaryTypes.Binary, noFilter},
	Float32List: {format.Float, table.Float, arrow.PrimitiveTypes.Float32, where.FloatList},
	BoolList:    {format.Boolean, table.Boolean, arrow.FixedWidthTypes.Boolean, where.BoolList},
	StringList:  {format.ByteArray, table.String, arrow.BinaryTypes.String, noFilter},
}

var ofFrame = map[frame.Type]Type{
	frame.String: String,
	frame.Bool:   Bool,
	frame.Int:    Int64,
	frame.Float:  Float64,
	frame.Time:   Time,
	frame.Vector: Float32List,
}

// Of returns the type in which a frame's column is stored.
func Of(t frame.Type) Type { return ofFrame[t] }

// InFrame returns the type of a frame's column that is stored as delta, or "" if there is none.
func InFrame(delta table.Type) frame.Type {
	for inFrame, t := range ofFrame {
		if t.Delta() == delta {
			return inFrame
		}
	}
	return ""
}

// IsList reports whether a value is a list.
func (t Type) IsList() bool { return t == Float32List || t == BoolList || t == StringList }

// Parquet returns the physical type of the values, or of a list's elements.
func (t Type) Parquet() format.Type { return forms[t].parquet }

// Delta returns the type in a Delta table's schema.
func (t Type) Delta() table.Type {
	if t.IsList() {
		return table.ListOf(forms[t].delta)
	}
	return forms[t].delta
}

// Arrow returns the Arrow type. A list has a fixed length, which other types ignore.
func (t Type) Arrow(length int) arrow.DataType {
	if t.IsList() {
		return arrow.FixedSizeListOf(int32(length), forms[t].arrow)
	}
	return forms[t].arrow
}

// Filter returns the kind of value that a filter sees.
func (t Type) Filter() where.Kind { return forms[t].filter }
