package shardfile

import (
	"slices"

	"github.com/eeglake/eeglake/internal/where"
	"github.com/eeglake/eeglake/shards/window"
)

// Shard describes a finished file.
type Shard struct {
	Path   string     `json:"path"` // relative to the table
	Size   int64      `json:"size"`
	Groups []RowGroup `json:"groups"` // in the order of the file
	// ChannelSets holds those of Groups, in a new shard of a native dataset.
	ChannelSets []*window.ChannelSet `json:"channel_sets,omitempty"`
}

// Rows returns the number of windows.
func (s *Shard) Rows() (rows int64) {
	for i := range s.Groups {
		rows += int64(s.Groups[i].Rows)
	}
	return rows
}

// RowGroup says where a row group lies and what it holds. It is a row of the catalog's index.
type RowGroup struct {
	Identity
	Shard       string `json:"shard" parquet:"shard,dict"`
	Offset      int64  `json:"offset" parquet:"offset"`
	MetaBytes   int32  `json:"meta_bytes" parquet:"meta_bytes"`
	SignalBytes int32  `json:"signal_bytes" parquet:"signal_bytes"`
	Compressed  bool   `json:"compressed" parquet:"compressed"` // the signal page, with zstd
	// Checksum is the XXH3-64 of the MetaBytes. They hold the windows' checksums, so it names the
	// content of the whole row group.
	Checksum int64 `json:"checksum" parquet:"checksum"`
	// FooterChecksum covers all that follows the shard's last row group.
	FooterChecksum int64 `json:"footer_checksum" parquet:"footer_checksum"`
	// ChannelSet is the [ChannelSetID] of the windows' channels, or 0 unless the dataset is native.
	ChannelSet int64 `json:"channel_set,omitempty" parquet:"channel_set,optional"`

	Rows         int32        `json:"rows" parquet:"rows"`
	FirstStart   float64      `json:"first_start_s" parquet:"first_start_s"`
	LastStart    float64      `json:"last_start_s" parquet:"last_start_s"`
	Labels       []LabelCount `json:"labels" parquet:"labels,list"` // sorted; without the unlabelled
	OKRows       int32        `json:"ok_rows" parquet:"ok_rows"`
	OutlierRows  int32        `json:"outlier_rows" parquet:"outlier_rows"`
	MinAmplitude float32      `json:"min_amplitude" parquet:"min_amplitude"`
	MaxAmplitude float32      `json:"max_amplitude" parquet:"max_amplitude"`
}

// LabelCount is the number of windows that have a label.
type LabelCount struct {
	Label string `json:"label" parquet:"label,dict"`
	Rows  int32  `json:"rows" parquet:"rows"`
}

// Clone returns a copy that has its own Labels.
func (g *RowGroup) Clone() RowGroup {
	clone := *g
	clone.Labels = append([]LabelCount(nil), g.Labels...)
	return clone
}

// Bytes returns the row group's size in the file.
func (g *RowGroup) Bytes() int { return int(g.MetaBytes) + int(g.SignalBytes) }

// Unlabelled returns the number of windows without a label.
func (g *RowGroup) Unlabelled() int32 {
	rows := g.Rows
	for _, count := range g.Labels {
		rows -= count.Rows
	}
	return rows
}

func summarize(rows []Row) RowGroup {
	first := &rows[0]
	g := RowGroup{
		Identity: first.Identity, Rows: int32(len(rows)),
		FirstStart: first.StartSeconds, LastStart: rows[len(rows)-1].StartSeconds,
		MinAmplitude: first.Quality.Amplitude, MaxAmplitude: first.Quality.Amplitude,
	}
	var labels []string
	for i := range rows {
		quality := &rows[i].Quality
		g.MinAmplitude = min(g.MinAmplitude, quality.Amplitude)
		g.MaxAmplitude = max(g.MaxAmplitude, quality.Amplitude)
		if quality.OK {
			g.OKRows++
		}
		if quality.Outlier {
			g.OutlierRows++
		}
		if rows[i].Label != "" {
			labels = append(labels, rows[i].Label)
		}
	}
	slices.Sort(labels)
	for i, label := range labels {
		if i == 0 || label != labels[i-1] {
			g.Labels = append(g.Labels, LabelCount{Label: label})
		}
		g.Labels[len(g.Labels)-1].Rows++
	}
	return g
}

// Stats returns what the index knows of a column.
func (g *RowGroup) Stats(column string) where.Stats {
	switch column {
	case "start_s":
		return where.Stats{Min: g.FirstStart, Max: g.LastStart, NoNils: true}
	case "label":
		if len(g.Labels) == 0 {
			return where.Constant(nil)
		}
		return where.Stats{Min: g.Labels[0].Label, Max: g.Labels[len(g.Labels)-1].Label, NoNils: g.Unlabelled() == 0}
	case "qc_amplitude":
		return where.Stats{Min: float64(g.MinAmplitude), Max: float64(g.MaxAmplitude), NoNils: true}
	case "qc_ok":
		return where.Stats{Min: g.OKRows == g.Rows, Max: g.OKRows > 0, NoNils: true}
	case "qc_outlier":
		return where.Stats{Min: g.OutlierRows == g.Rows, Max: g.OutlierRows > 0, NoNils: true}
	}
	return identityStats(&g.Identity, column)
}

// identityStats returns what holds for all of a recording's windows.
func identityStats(who *Identity, column string) where.Stats {
	switch column {
	case "corpus", "recording_id", "subject_id", "session_id", "split", "age", "sex":
		c, _ := ColumnNamed(column)
		return where.Constant(c.Value(&Row{Identity: *who}))
	case "window_id":
		return where.Stats{Min: who.RecordingID + "@", Max: who.RecordingID + "@:", NoNils: true} // ':' follows '9'
	}
	return where.Stats{}
}

// RecordingStats is [Content.Stats] for all of a recording's row groups at once.
func (c *Content) RecordingStats(who *Identity, column Column) where.Stats {
	if column.isAttribute {
		return c.Stats(&RowGroup{Identity: *who}, column)
	}
	return identityStats(who, column.Name)
}
