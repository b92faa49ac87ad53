package shardfile

import (
	"time"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/internal/where"
)

// storage is how a Go type appears to filters, to Parquet and to Delta Lake. For a list, the last
// two describe its elements.
type storage struct {
	kind    where.Kind
	parquet format.Type
	delta   table.Type
}

func (s storage) isList() bool { return s.kind == where.FloatList || s.kind == where.BoolList }

var blankRow Row

func (c Column) storage() storage {
	switch c.Field(&blankRow).(type) {
	case *string:
		return storage{where.String, format.ByteArray, table.String}
	case *float64, **float64:
		return storage{where.Float, format.Double, table.Double}
	case *float32:
		return storage{where.Float, format.Float, table.Float}
	case *int32:
		return storage{where.Int, format.Int32, table.Integer}
	case *int64:
		return storage{where.Int, format.Int64, table.Long}
	case *bool:
		return storage{where.Bool, format.Boolean, table.Boolean}
	case *time.Time:
		return storage{where.Time, format.Int64, table.Timestamp}
	case *[]float32:
		return storage{where.FloatList, format.Float, table.Float}
	case *[]bool:
		return storage{where.BoolList, format.Boolean, table.Boolean}
	}
	panic("shardfile: column " + c.Name + " has an unknown type")
}

// leaf is a column as Parquet sees it.
type leaf struct {
	name     string
	nullable bool
	storage
}

func (c Column) leaf() leaf { return leaf{c.Name, c.Nullable, c.storage()} }

var signalLeaf = leaf{name: SignalColumn, storage: storage{kind: -1, parquet: format.ByteArray, delta: table.Binary}}

func (l leaf) path() []string {
	if l.isList() {
		return []string{l.name, "list", "element"}
	}
	return []string{l.name}
}

// elements returns the column's part of the footer's schema, which is a tree in prefix order.
func (l leaf) elements() []format.SchemaElement {
	required := thrift.New(format.Required)
	one := thrift.New[int32](1)
	value := format.SchemaElement{Name: l.name, Type: thrift.New(l.parquet), RepetitionType: required}
	if l.nullable {
		value.RepetitionType = thrift.New(format.Optional)
	}
	switch l.kind {
	case where.String:
		value.ConvertedType = thrift.New(deprecated.UTF8)
		value.LogicalType.Value = &format.StringType{}
	case where.Time:
		value.ConvertedType = thrift.New(deprecated.TimestampMicros)
		value.LogicalType.Value = &format.TimestampType{IsAdjustedToUTC: true, Unit: format.TimeUnit{Value: &format.MicroSeconds{}}}
	case where.FloatList, where.BoolList:
		value.Name = "element"
		return []format.SchemaElement{
			{
				Name: l.name, RepetitionType: required, NumChildren: one,
				ConvertedType: thrift.New(deprecated.List), LogicalType: format.LogicalType{Value: &format.ListType{}},
			},
			{Name: "list", RepetitionType: thrift.New(format.Repeated), NumChildren: one},
			value,
		}
	}
	return []format.SchemaElement{value}
}

func leaves() []leaf {
	var all []leaf
	for _, c := range Columns {
		all = append(all, c.leaf())
	}
	return append(all, signalLeaf)
}
