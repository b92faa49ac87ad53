package table

import (
	"encoding/json"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/parquet-go/parquet-go"
)

// structStats reads the statistics that another tool's checkpoint holds as the struct add.stats_parsed,
// in step with its actions. Under delta.checkpoint.writeStatsAsJson=false they are the only ones.
type structStats struct {
	reader parquet.Rows // nil if there is no such struct
	paths  [][]string   // of each column, below the struct; nil for the others
	types  []parquet.Type
}

func newStructStats(file *parquet.File) *structStats {
	s := &structStats{}
	for _, path := range file.Schema().Columns() {
		leaf, _ := file.Schema().Lookup(path...)
		s.types = append(s.types, leaf.Node.Type())
		if len(path) > 2 && slices.Equal(path[:2], []string{"add", "stats_parsed"}) {
			s.paths = append(s.paths, path[2:])
		} else {
			s.paths = append(s.paths, nil)
		}
	}
	if slices.ContainsFunc(s.paths, func(path []string) bool { return path != nil }) {
		s.reader = parquet.MultiRowGroup(file.RowGroups()...).Rows()
	}
	return s
}

func (s *structStats) close() {
	if s.reader != nil {
		s.reader.Close()
	}
}

// fill gives the checkpoint's next actions their statistics as JSON, where they lack that.
func (s *structStats) fill(actions []action) error {
	if s.reader == nil {
		return nil
	}
	rows := make([]parquet.Row, 1)
	for _, a := range actions {
		if n, err := s.reader.ReadRows(rows); n == 0 {
			return errors.Join(io.ErrUnexpectedEOF, err)
		}
		if a.Add == nil || a.Add.Stats != "" {
			continue
		}
		if stats, ok := s.statsIn(rows[0]); ok {
			text, err := json.Marshal(stats)
			if err != nil {
				return err
			}
			a.Add.Stats = string(text)
		}
	}
	return nil
}

func (s *structStats) statsIn(row parquet.Row) (stats Stats, counted bool) {
	stats = Stats{MinValues: map[string]any{}, MaxValues: map[string]any{}, NullCount: map[string]any{}}
	byColumn := map[string]map[string]any{"minValues": stats.MinValues, "maxValues": stats.MaxValues, "nullCount": stats.NullCount}
	for _, value := range row {
		switch path := s.paths[value.Column()]; {
		case value.IsNull():
		case len(path) == 1 && path[0] == "numRecords":
			stats.NumRecords = value.Int64()
			counted = true
		case len(path) == 2 && byColumn[path[0]] != nil:
			if plain, ok := plainValue(value, s.types[value.Column()]); ok {
				byColumn[path[0]][path[1]] = plain
			}
		}
	}
	return stats, counted
}

// plainValue converts text and numbers. Other bounds, such as times, are left out, which only means
// that they rule out no file.
func plainValue(value parquet.Value, typ parquet.Type) (any, bool) {
	logical := typ.LogicalType()
	switch {
	case value.Kind() == parquet.ByteArray && logical != nil && logical.String() == "STRING":
		return value.String(), true
	case value.Kind() == parquet.Int64 && (logical == nil || logical.String() == "INT(64,true)"):
		return value.Int64(), true
	case value.Kind() == parquet.Double:
		return value.Double(), !math.IsNaN(value.Double()) && !math.IsInf(value.Double(), 0)
	}
	return nil, false
}
