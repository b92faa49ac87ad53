package shardfile

import (
	"maps"
	"math"
	"slices"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/eeglake/eeglake/internal/where"
)

const magic = "PAR1"

// chunk returns the footer's record of a column chunk of one page, header included.
func (l leaf) chunk(offset int64, values, plainBytes, storedBytes int) format.ColumnChunk {
	return format.ColumnChunk{MetaData: format.ColumnMetaData{
		Type:                  l.parquet,
		Encoding:              []format.Encoding{format.Plain, format.RLE},
		PathInSchema:          l.path(),
		NumValues:             int64(values),
		TotalUncompressedSize: int64(plainBytes),
		TotalCompressedSize:   int64(storedBytes),
		DataPageOffset:        offset,
	}}
}

// chunkStatistics gives other readers of the file what the index knows.
func chunkStatistics(c Column, known where.Stats, rows []Row) format.Statistics {
	statistics := format.Statistics{MinValue: plainBound(c, known.Min), MaxValue: plainBound(c, known.Max)}
	if c.Name == "window_id" { // readers may take these for values, which the index's bounds are not
		statistics.MinValue = nil
		statistics.MaxValue = nil
	}
	for i := range rows {
		if c.IsNull(&rows[i]) {
			statistics.NullCount++
		}
	}
	return statistics
}

func plainBound(c Column, bound any) []byte {
	switch v := bound.(type) {
	case string:
		return []byte(v)
	case float64:
		if c.storage().parquet == format.Double {
			return le.AppendUint64(nil, math.Float64bits(v))
		}
		return le.AppendUint32(nil, math.Float32bits(float32(v)))
	}
	return nil
}

func footerGroup(ordinal int, rows int, chunks []format.ColumnChunk) format.RowGroup {
	group := format.RowGroup{
		Columns: chunks, NumRows: int64(rows), FileOffset: chunks[0].MetaData.DataPageOffset,
		Ordinal: int16(min(ordinal, math.MaxInt16)),
	}
	for i := range chunks {
		group.TotalByteSize += chunks[i].MetaData.TotalUncompressedSize
		group.TotalCompressedSize += chunks[i].MetaData.TotalCompressedSize
	}
	return group
}

// encodeFooter returns all that follows the last row group.
func encodeFooter(columns []leaf, groups []format.RowGroup, properties map[string]string) ([]byte, error) {
	meta := format.FileMetaData{
		Version: 1, CreatedBy: "eeglake version 1", RowGroups: append([]format.RowGroup{}, groups...),
		Schema: []format.SchemaElement{{Name: "window", NumChildren: thrift.New(int32(len(columns)))}},
	}
	for _, l := range columns {
		meta.Schema = append(meta.Schema, l.elements()...)
		meta.ColumnOrders = append(meta.ColumnOrders, format.ColumnOrder{Value: &format.TypeDefinedOrder{}})
	}
	for _, key := range slices.Sorted(maps.Keys(properties)) {
		meta.KeyValueMetadata = append(meta.KeyValueMetadata, format.KeyValue{Key: key, Value: properties[key]})
	}
	for i := range groups {
		meta.NumRows += groups[i].NumRows
	}
	footer, err := thrift.Marshal(thriftProtocol, &meta)
	return append(le.AppendUint32(footer, uint32(len(footer))), magic...), err
}
