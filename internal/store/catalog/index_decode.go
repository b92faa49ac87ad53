package catalog

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/eeglake/eeglake/internal/store/shardfile"
)

// decodeIndex reads a part of the index column by column. Every loader waits for the index and then
// holds it, and this is several times faster than reflection, and lets neighbours share their text.
// It reuses the memory of an earlier result.
func decodeIndex(earlier []shardfile.RowGroup, file *parquet.File) ([]shardfile.RowGroup, error) {
	groups := slices.Grow(earlier[:0], int(file.NumRows()))[:file.NumRows()]
	for i := range groups {
		groups[i] = shardfile.RowGroup{Labels: groups[i].Labels[:0]}
	}
	columns := file.Schema().Columns()
	rest := groups
	buffer := make([]parquet.Value, 1024)
	for _, block := range file.RowGroups() {
		for i, chunk := range block.ColumnChunks() {
			name := strings.Join(columns[i], ".")
			if set := indexSetter(name); set != nil {
				if err := readColumn(rest, chunk, buffer, set); err != nil {
					return nil, fmt.Errorf("column %s: %w", name, err)
				}
			}
		}
		rest = rest[block.NumRows():]
	}
	return groups, nil
}

// setter stores a value. nth counts the values of a row that holds a list.
type setter func(g *shardfile.RowGroup, nth int, v parquet.Value)

func readColumn(dst []shardfile.RowGroup, chunk parquet.ColumnChunk, buffer []parquet.Value, set setter) error {
	values := parquet.NewColumnChunkValueReader(chunk)
	defer values.Close()
	for row, nth := -1, 0; ; {
		n, err := values.ReadValues(buffer)
		for _, v := range buffer[:n] {
			nth++
			if v.RepetitionLevel() == 0 {
				row++
				nth = 0
			}
			if !v.IsNull() {
				set(&dst[row], nth, v)
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// indexSetter returns nil for a column that a later release has added.
func indexSetter(column string) setter {
	type group = shardfile.RowGroup
	var previous string
	text := func(v parquet.Value) string {
		if string(v.ByteArray()) != previous {
			previous = string(v.ByteArray())
		}
		return previous
	}
	label := func(g *group, nth int) *shardfile.LabelCount {
		if nth == len(g.Labels) {
			g.Labels = append(g.Labels, shardfile.LabelCount{})
		}
		return &g.Labels[nth]
	}
	return map[string]setter{
		"corpus":                    func(g *group, _ int, v parquet.Value) { g.Corpus = text(v) },
		"recording_id":              func(g *group, _ int, v parquet.Value) { g.RecordingID = text(v) },
		"subject_id":                func(g *group, _ int, v parquet.Value) { g.SubjectID = text(v) },
		"session_id":                func(g *group, _ int, v parquet.Value) { g.SessionID = text(v) },
		"split":                     func(g *group, _ int, v parquet.Value) { g.Split = text(v) },
		"age":                       func(g *group, _ int, v parquet.Value) { g.Age = new(v.Double()) },
		"sex":                       func(g *group, _ int, v parquet.Value) { g.Sex = text(v) },
		"shard":                     func(g *group, _ int, v parquet.Value) { g.Shard = text(v) },
		"offset":                    func(g *group, _ int, v parquet.Value) { g.Offset = v.Int64() },
		"meta_bytes":                func(g *group, _ int, v parquet.Value) { g.MetaBytes = v.Int32() },
		"signal_bytes":              func(g *group, _ int, v parquet.Value) { g.SignalBytes = v.Int32() },
		"compressed":                func(g *group, _ int, v parquet.Value) { g.Compressed = v.Boolean() },
		"checksum":                  func(g *group, _ int, v parquet.Value) { g.Checksum = v.Int64() },
		"footer_checksum":           func(g *group, _ int, v parquet.Value) { g.FooterChecksum = v.Int64() },
		"channel_set":               func(g *group, _ int, v parquet.Value) { g.ChannelSet = v.Int64() },
		"rows":                      func(g *group, _ int, v parquet.Value) { g.Rows = v.Int32() },
		"first_start_s":             func(g *group, _ int, v parquet.Value) { g.FirstStart = v.Double() },
		"last_start_s":              func(g *group, _ int, v parquet.Value) { g.LastStart = v.Double() },
		"labels.list.element.label": func(g *group, nth int, v parquet.Value) { label(g, nth).Label = text(v) },
		"labels.list.element.rows":  func(g *group, nth int, v parquet.Value) { label(g, nth).Rows = v.Int32() },
		"ok_rows":                   func(g *group, _ int, v parquet.Value) { g.OKRows = v.Int32() },
		"outlier_rows":              func(g *group, _ int, v parquet.Value) { g.OutlierRows = v.Int32() },
		"min_amplitude":             func(g *group, _ int, v parquet.Value) { g.MinAmplitude = v.Float() },
		"max_amplitude":             func(g *group, _ int, v parquet.Value) { g.MaxAmplitude = v.Float() },
	}[column]
}
