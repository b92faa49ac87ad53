package shardfile

import (
	"time"

	"github.com/eeglake/eeglake/internal/store/coltype"
	"github.com/eeglake/eeglake/internal/store/pqpage"
)

// Column is one of a dataset's columns other than the signal. If it is Nullable, the zero value of
// its field stands for null.
type Column struct {
	pqpage.Column
	// Field points into a row: at a string, *float64, float64, float32, int32, int64, bool,
	// time.Time, []float32, []bool or []string.
	Field func(*Row) any
	// PerChannel is the number of elements that a list has for each channel.
	PerChannel int

	isAttribute bool
	isZero      func(*Row) bool
	value       func(*Row) any
	encode      func(*page, *Row) error
	decode      func(*values, *Row)
}

// SignalColumn names the column that follows [Columns].
const SignalColumn = "signal"

var signalColumn = pqpage.Column{Name: SignalColumn, Type: coltype.Binary}

// Columns lists the columns in the order of the file. Every schema is derived from it.
var Columns = []Column{
	textField.column("window_id", func(r *Row) *string { return &r.WindowID }),
	textField.column("corpus", func(r *Row) *string { return &r.Corpus }),
	textField.column("recording_id", func(r *Row) *string { return &r.RecordingID }),
	textField.column("subject_id", func(r *Row) *string { return &r.SubjectID }),
	textField.column("session_id", func(r *Row) *string { return &r.SessionID }),
	textField.column("split", func(r *Row) *string { return &r.Split }),
	float64Field.column("start_s", func(r *Row) *float64 { return &r.StartSeconds }),
	timeField.nullable("start_time", func(r *Row) *time.Time { return &r.StartTime }),
	textField.nullable("label", func(r *Row) *string { return &r.Label }),
	optionalFloat64Field.nullable("age", func(r *Row) **float64 { return &r.Age }),
	textField.nullable("sex", func(r *Row) *string { return &r.Sex }),
	boolListField.column("channel_mask", func(r *Row) *[]bool { return &r.ChannelMask }),
	floatListField.column("offset", func(r *Row) *[]float32 { return &r.Offset }),
	floatListField.column("scale", func(r *Row) *[]float32 { return &r.Scale }),
	floatListField.column("qc_peak_to_peak", func(r *Row) *[]float32 { return &r.Quality.PeakToPeak }),
	floatListField.column("qc_max_abs", func(r *Row) *[]float32 { return &r.Quality.MaxAbs }),
	floatListField.column("qc_saturated", func(r *Row) *[]float32 { return &r.Quality.Saturated }),
	floatListField.column("qc_line_noise", func(r *Row) *[]float32 { return &r.Quality.LineNoise }),
	boolListField.column("qc_flat", func(r *Row) *[]bool { return &r.Quality.Flat }),
	boolListField.column("qc_bad_channel", func(r *Row) *[]bool { return &r.Quality.BadChannel }),
	float32Field.column("qc_amplitude", func(r *Row) *float32 { return &r.Quality.Amplitude }),
	boolField.column("qc_outlier", func(r *Row) *bool { return &r.Quality.Outlier }),
	boolField.column("qc_ok", func(r *Row) *bool { return &r.Quality.OK }),
	int32Field.column("qc_clipped", func(r *Row) *int32 { return &r.Quality.Clipped }),
	int64Field.column("signal_xxh3", func(r *Row) *int64 { return &r.Checksum }),
}

// ColumnNamed finds one of [Columns].
func ColumnNamed(name string) (Column, bool) { return Find(Columns, name) }

// Find returns the column of that name.
func Find(columns []Column, name string) (Column, bool) {
	for _, c := range columns {
		if c.Name == name {
			return c, true
		}
	}
	return Column{}, false
}

// IsNull reports whether the row has no value in this column.
func (c Column) IsNull(r *Row) bool { return c.Nullable && c.isZero(r) }

// Value returns the row's value in the form that package where takes.
func (c Column) Value(r *Row) any {
	if c.IsNull(r) {
		return nil
	}
	return c.value(r)
}

// parquetColumns returns some columns and then the signal, as a footer lists them.
func parquetColumns(columns []Column, signal ...pqpage.Column) []pqpage.Column {
	var all []pqpage.Column
	for _, c := range columns {
		all = append(all, c.Column)
	}
	return append(all, signal...)
}

// newRows returns rows whose slices have their lengths.
func newRows(count, channels int) []Row {
	rows := make([]Row, count)
	for _, c := range Columns {
		switch c.Type {
		case coltype.Float32List:
			allocateLists[float32](c, rows, channels)
		case coltype.BoolList:
			allocateLists[bool](c, rows, channels)
		}
	}
	return rows
}

func allocateLists[T any](c Column, rows []Row, length int) {
	elements := make([]T, len(rows)*length)
	for i := range rows {
		*c.Field(&rows[i]).(*[]T) = elements[i*length:][:length:length]
	}
}
