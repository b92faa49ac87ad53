package shardfile

import (
	"math"

	"github.com/parquet-go/parquet-go/format"

	"github.com/eeglake/eeglake/internal/store/coltype"
	"github.com/eeglake/eeglake/internal/store/pqpage"
	"github.com/eeglake/eeglake/internal/where"
)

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

// plainBound takes a bound as a filter sees it, where every float is a float64.
func plainBound(c Column, bound any) []byte {
	if x, ok := bound.(float64); ok && c.Type == coltype.Float32 {
		return pqpage.Bound(float32(x))
	}
	return pqpage.Bound(bound)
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
func encodeFooter(columns []pqpage.Column, groups []format.RowGroup, properties map[string]string) ([]byte, error) {
	footer := pqpage.Footer{
		Creator: "eeglake version 1", Root: "window",
		Columns: columns, Groups: groups, Properties: properties,
	}
	return footer.Encode()
}
