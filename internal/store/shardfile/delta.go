package shardfile

import "github.com/eeglake/eeglake/internal/store/table"

// Schema returns the Delta schema of a dataset.
func Schema(layout Layout) table.Schema {
	var schema table.Schema
	for _, c := range parquetColumns(storedColumns(layout.Native, 0), signalColumn) {
		schema = append(schema, table.Field{Name: c.Name, Type: c.Type.Delta(), Nullable: c.Nullable})
	}
	return schema
}

// File returns the shard's entry in the Delta log, with the statistics by which other readers of
// the table skip it.
func (s *Shard) File() (table.File, error) {
	stats := table.Stats{
		NumRecords: s.Rows(),
		MinValues:  map[string]any{},
		MaxValues:  map[string]any{},
		NullCount:  map[string]any{},
	}
	for _, column := range []string{"corpus", "recording_id", "subject_id", "split"} {
		bounds := s.Groups[0].Stats(column)
		low := bounds.Min.(string)
		high := bounds.Max.(string)
		for i := range s.Groups {
			value := s.Groups[i].Stats(column).Min.(string)
			low = min(low, value)
			high = max(high, value)
		}
		stats.MinValues[column] = low
		stats.MaxValues[column] = high
		stats.NullCount[column] = 0
	}
	file := table.File{Path: s.Path, Size: s.Size}
	err := file.SetStats(stats)
	return file, err
}
