package pqpage

import (
	"encoding/binary"
	"maps"
	"slices"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/eeglake/eeglake/internal/store/coltype"
)

// Column is a column of a file. The elements of a list are never null.
type Column struct {
	Name     string
	Type     coltype.Type
	Nullable bool
}

// Chunk returns the footer's record of a chunk whose page, with a header of headerBytes, lies at offset.
func (c Column) Chunk(offset int64, headerBytes int, page Header) format.ColumnChunk {
	path := []string{c.Name}
	if c.Type.IsList() {
		path = append(path, "list", "element")
	}
	return format.ColumnChunk{MetaData: format.ColumnMetaData{
		Type:                  c.Type.Parquet(),
		Encoding:              []format.Encoding{format.Plain, format.RLE},
		PathInSchema:          path,
		NumValues:             int64(page.Values),
		TotalUncompressedSize: int64(headerBytes + page.PlainBytes),
		TotalCompressedSize:   int64(headerBytes + page.StoredBytes),
		DataPageOffset:        offset,
	}}
}

// schema returns the column's part of the footer's schema, which is a tree in prefix order.
func (c Column) schema() []format.SchemaElement {
	physical := thrift.New(c.Type.Parquet())
	top := format.SchemaElement{Name: c.Name, Type: physical, RepetitionType: thrift.New(format.Required)}
	if c.Nullable {
		top.RepetitionType.Set(format.Optional)
	}
	switch {
	case c.Type == coltype.String:
		markAsText(&top)
	case c.Type == coltype.Time:
		top.ConvertedType.Set(deprecated.TimestampMicros)
		top.LogicalType.Value = &format.TimestampType{IsAdjustedToUTC: true, Unit: format.TimeUnit{Value: &format.MicroSeconds{}}}
	case c.Type.IsList():
		top.Type.Reset()
		top.NumChildren.Set(1)
		top.ConvertedType.Set(deprecated.List)
		top.LogicalType.Value = &format.ListType{}
		element := format.SchemaElement{Name: "element", RepetitionType: thrift.New(format.Required), Type: physical}
		if c.Type == coltype.StringList {
			markAsText(&element)
		}
		return []format.SchemaElement{
			top,
			{Name: "list", RepetitionType: thrift.New(format.Repeated), NumChildren: top.NumChildren},
			element,
		}
	}
	return []format.SchemaElement{top}
}

func markAsText(e *format.SchemaElement) {
	e.ConvertedType.Set(deprecated.UTF8)
	e.LogicalType.Value = &format.StringType{}
}

// Footer is what a file says of itself.
type Footer struct {
	Creator    string
	Root       string // the name of the schema
	Columns    []Column
	Groups     []format.RowGroup
	Properties map[string]string
}

// Encode returns all that follows the last row group.
func (f *Footer) Encode() ([]byte, error) {
	meta := format.FileMetaData{
		Version:   1,
		CreatedBy: f.Creator,
		RowGroups: append([]format.RowGroup{}, f.Groups...), // required, so never nil
		Schema:    []format.SchemaElement{{Name: f.Root, NumChildren: thrift.New(int32(len(f.Columns)))}},
	}
	for _, c := range f.Columns {
		meta.Schema = append(meta.Schema, c.schema()...)
		meta.ColumnOrders = append(meta.ColumnOrders, format.ColumnOrder{Value: &format.TypeDefinedOrder{}})
	}
	for _, key := range slices.Sorted(maps.Keys(f.Properties)) {
		meta.KeyValueMetadata = append(meta.KeyValueMetadata, format.KeyValue{Key: key, Value: f.Properties[key]})
	}
	for i := range f.Groups {
		meta.NumRows += f.Groups[i].NumRows
	}
	encoded, err := thrift.Marshal(protocol, &meta)
	if err != nil {
		return nil, err
	}
	return append(binary.LittleEndian.AppendUint32(encoded, uint32(len(encoded))), Magic...), nil
}
