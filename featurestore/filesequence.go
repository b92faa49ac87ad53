package featurestore

import (
	"context"
	"slices"
	"time"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/store/frameio"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/shards/window"
)

// The sizes at which a file and a row group are closed. A row group fits in a core's cache while
// a search goes over it, and is cheap to fetch for one key. Tests shrink both.
var (
	fileBytes     = 64 << 20
	rowGroupBytes = 768 << 10
)

// A fileSequence turns rows into files, each sorted by key so that statistics can find a key.
type fileSequence struct {
	table   *table.Table
	schema  schema
	written []table.File

	buffer   frame.Frame
	buffered int // bytes
}

func (s *fileSequence) add(ctx context.Context, rows frame.Frame) error {
	for from, step := 0, s.groupRows(); from < rows.Len(); from += step {
		if s.buffer == nil {
			s.buffer = frame.Empty(s.schema)
		}
		piece := rows.Slice(from, min(from+step, rows.Len()))
		s.buffer.Append(piece)
		for _, c := range piece {
			s.buffered += c.Bytes()
		}
		if s.buffered >= fileBytes {
			if err := s.flush(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *fileSequence) groupRows() int {
	return max(8, rowGroupBytes/frameio.RowBytes(s.schema)&^7)
}

func (s *fileSequence) flush(ctx context.Context) error {
	if s.buffer.Len() == 0 {
		return nil
	}
	out, err := s.table.NewFile(ctx)
	if err != nil {
		return err
	}
	defer out.Abort()
	parquet, err := frameio.NewParquetWriter(out, s.schema)
	if err != nil {
		return err
	}
	for rows := range slices.Chunk(keyOrder(s.buffer[0].Strings), s.groupRows()) {
		if err := parquet.Write(s.buffer.Take(rows)); err != nil {
			return err
		}
	}
	if err := parquet.Close(); err != nil {
		return err
	}
	file, err := out.Commit(logStats(s.buffer))
	if err != nil {
		return err
	}
	s.written = append(s.written, file)
	s.buffered = 0
	for _, c := range s.buffer {
		*c = frame.Column{Field: c.Field, Vectors: c.Vectors[:0]}
	}
	return nil
}

func keyOrder(keys []string) []int {
	order := make([]int, len(keys))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return window.CompareIDs(keys[a], keys[b]) })
	return order
}

// logStats returns a file's statistics for the Delta log.
func logStats(rows frame.Frame) table.Stats {
	const mostColumns, millis = 32, "2006-01-02T15:04:05.000Z" // both are Delta's conventions
	stats := table.Stats{
		NumRecords: int64(rows.Len()), MinValues: map[string]any{}, MaxValues: map[string]any{}, NullCount: map[string]any{},
	}
	for _, c := range rows[:min(len(rows), mostColumns)] {
		stats.NullCount[c.Name] = frameio.CountNulls(c)
		low, high := frameio.Bounds(c)
		if low == nil {
			continue
		}
		if c.Type == frame.Time {
			low = time.UnixMicro(low.(int64)).UTC().Format(millis)
			high = time.UnixMicro(high.(int64) + 999).UTC().Format(millis)
		}
		stats.MinValues[c.Name] = low
		stats.MaxValues[c.Name] = high
	}
	return stats
}
