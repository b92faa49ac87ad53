package shardfile

import (
	"math"
	"strconv"
	"time"

	"github.com/eeglake/eeglake/internal/where"
)

// Identity holds the columns that are the same for all windows of a recording.
type Identity struct {
	Corpus      string   `json:"corpus" parquet:"corpus,dict"`
	RecordingID string   `json:"recording_id" parquet:"recording_id"`
	SubjectID   string   `json:"subject_id" parquet:"subject_id"`
	SessionID   string   `json:"session_id" parquet:"session_id"`
	Split       string   `json:"split" parquet:"split,dict"`
	Age         *float64 `json:"age" parquet:"age,optional"`      // years; nil if unknown
	Sex         string   `json:"sex" parquet:"sex,optional,dict"` // empty if unknown
}

// Row holds all columns of a window but its signal. Its slices have an element per channel.
type Row struct {
	WindowID string
	Identity
	StartSeconds  float64   // from the start of the recording
	StartTime     time.Time // zero if the file has no valid date
	Label         string    // empty if there is none
	ChannelMask   []bool    // false where the recording lacks the channel
	Offset, Scale []float32 // µV = signal × Scale + Offset
	Quality       Quality
	Checksum      int64 // XXH3-64 of the signal as stored; set by the writer
}

// Quality holds a window's qc_ columns.
type Quality struct {
	PeakToPeak []float32 // µV, before filtering
	MaxAbs     []float32 // µV, after filtering
	Saturated  []float32 // share of the samples that are at the amplifier's limits
	LineNoise  []float32 // power at the mains frequency, as a ratio
	Flat       []bool
	BadChannel []bool
	Amplitude  float32 // the largest MaxAbs
	Outlier    bool
	OK         bool  // nothing is flat, saturated or outlying
	Clipped    int32 // samples changed by the outlier policy or by float16's range
}

// WindowID returns the key of a recording's window.
func WindowID(recordingID string, startSeconds float64) string {
	return recordingID + "@" + strconv.FormatInt(Milliseconds(startSeconds), 10)
}

// Milliseconds rounds a start as a window's key does.
func Milliseconds(seconds float64) int64 { return int64(math.Round(seconds * 1000)) }

// Column is one of a dataset's columns other than the signal.
type Column struct {
	Name     string
	Nullable bool // then the field's zero value stands for null
	// Field points into a row: at a string, *float64, float64, float32, int32, int64, bool,
	// time.Time, []float32 or []bool.
	Field func(*Row) any
}

// SignalColumn names the column that follows [Columns].
const SignalColumn = "signal"

// Columns lists the columns in the order of the file. Every schema is derived from it.
var Columns = []Column{
	{"window_id", false, func(r *Row) any { return &r.WindowID }},
	{"corpus", false, func(r *Row) any { return &r.Corpus }},
	{"recording_id", false, func(r *Row) any { return &r.RecordingID }},
	{"subject_id", false, func(r *Row) any { return &r.SubjectID }},
	{"session_id", false, func(r *Row) any { return &r.SessionID }},
	{"split", false, func(r *Row) any { return &r.Split }},
	{"start_s", false, func(r *Row) any { return &r.StartSeconds }},
	{"start_time", true, func(r *Row) any { return &r.StartTime }},
	{"label", true, func(r *Row) any { return &r.Label }},
	{"age", true, func(r *Row) any { return &r.Age }},
	{"sex", true, func(r *Row) any { return &r.Sex }},
	{"channel_mask", false, func(r *Row) any { return &r.ChannelMask }},
	{"offset", false, func(r *Row) any { return &r.Offset }},
	{"scale", false, func(r *Row) any { return &r.Scale }},
	{"qc_peak_to_peak", false, func(r *Row) any { return &r.Quality.PeakToPeak }},
	{"qc_max_abs", false, func(r *Row) any { return &r.Quality.MaxAbs }},
	{"qc_saturated", false, func(r *Row) any { return &r.Quality.Saturated }},
	{"qc_line_noise", false, func(r *Row) any { return &r.Quality.LineNoise }},
	{"qc_flat", false, func(r *Row) any { return &r.Quality.Flat }},
	{"qc_bad_channel", false, func(r *Row) any { return &r.Quality.BadChannel }},
	{"qc_amplitude", false, func(r *Row) any { return &r.Quality.Amplitude }},
	{"qc_outlier", false, func(r *Row) any { return &r.Quality.Outlier }},
	{"qc_ok", false, func(r *Row) any { return &r.Quality.OK }},
	{"qc_clipped", false, func(r *Row) any { return &r.Quality.Clipped }},
	{"signal_xxh3", false, func(r *Row) any { return &r.Checksum }},
}

// ColumnNamed finds one of [Columns].
func ColumnNamed(name string) (Column, bool) {
	for _, c := range Columns {
		if c.Name == name {
			return c, true
		}
	}
	return Column{}, false
}

// IsNull reports whether the row has no value in this column.
func (c Column) IsNull(r *Row) bool {
	if !c.Nullable {
		return false
	}
	switch field := c.Field(r).(type) {
	case *string:
		return *field == ""
	case **float64:
		return *field == nil
	case *time.Time:
		return field.IsZero()
	}
	return false
}

// Value returns the row's value in the form that package where takes.
func (c Column) Value(r *Row) any {
	if c.IsNull(r) {
		return nil
	}
	switch field := c.Field(r).(type) {
	case *string:
		return *field
	case **float64:
		return **field
	case *float64:
		return *field
	case *float32:
		return float64(*field)
	case *int32:
		return int64(*field)
	case *int64:
		return *field
	case *bool:
		return *field
	case *time.Time:
		return *field
	case *[]float32:
		return *field
	case *[]bool:
		return *field
	}
	panic("shardfile: column " + c.Name + " has an unknown type")
}

// Kinds returns the columns that a filter may use.
func Kinds() map[string]where.Kind {
	kinds := make(map[string]where.Kind, len(Columns))
	for _, c := range Columns {
		kinds[c.Name] = c.storage().kind
	}
	return kinds
}

// newRows returns rows whose slices have their lengths.
func newRows(count, channels int) []Row {
	rows := make([]Row, count)
	for _, c := range Columns {
		switch c.storage().kind {
		case where.FloatList:
			floats := make([]float32, count*channels)
			for i := range rows {
				*c.Field(&rows[i]).(*[]float32) = floats[i*channels:][:channels:channels]
			}
		case where.BoolList:
			bools := make([]bool, count*channels)
			for i := range rows {
				*c.Field(&rows[i]).(*[]bool) = bools[i*channels:][:channels:channels]
			}
		}
	}
	return rows
}
