package eval

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/text/labeltable"
	"github.com/eeglake/eeglake/internal/text/textfile"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/shards"
)

// LabelOptions say what is to be predicted. The zero value means the classes in the column label.
type LabelOptions struct {
	Label     string // the column with the classes
	Target    string // a numeric column, such as age, in place of classes
	LabelFile string // a table, or EDF+ annotations, that has the column
}

func (o LabelOptions) column() string { return cmp.Or(o.Target, o.Label, featurestore.Label) }

func (o LabelOptions) validate() error {
	if o.Target != "" && o.Label != "" && o.Label != featurestore.Label {
		return fault.Errorf(fault.Invalid, "give either %s, for classes, or %s, for numbers",
			fault.Option("label"), fault.Option("target"))
	}
	return nil
}

func (o LabelOptions) newTask(rows []Row, warn func(string)) (*Task, error) {
	const fewClasses = 5 // as sleep has stages, which corpora often number
	if o.Target != "" && len(rows) == 0 {
		return nil, fault.Errorf(fault.BadInput, "no row has a value for %s; name a table that has it with %s",
			o.Target, fault.Option("labels"))
	}
	if o.Target != "" {
		return NewRegression(rows)
	}
	t, err := NewTask(rows)
	if err != nil {
		return nil, err
	}
	isWord := func(class string) bool {
		_, isNumber := parseNumber(class)
		return !isNumber
	}
	if len(t.Classes) > fewClasses && o.column() != featurestore.Label && !slices.ContainsFunc(t.Classes, isWord) {
		warn(fmt.Sprintf("the %d values of %s are taken as classes; to predict it as a number, give --target %[2]s",
			len(t.Classes), o.column()))
	}
	return t, nil
}

// labelFromFile replaces the rows' labels with those in the file. key is the name of their key column.
func (o LabelOptions) labelFromFile(rows []Row, key string, warn func(string)) error {
	table, err := labeltable.ReadFile(o.LabelFile, labeltable.Options{Column: o.column(), Key: key, Warn: warn})
	if err != nil {
		return err
	}
	if o.Target != "" {
		table.Rows = slices.DeleteFunc(table.Rows, func(r labeltable.Row) bool { return textfile.IsMissing(r.Label) })
	}
	targets := make([]labeltable.Target, len(rows))
	for i, r := range rows {
		targets[i] = labeltable.Target{
			Key: r.Key, Recording: r.Recording, Subject: r.Subject,
			Start: r.Start, Seconds: r.End - r.Start, RecordingStart: r.RecordingStart,
		}
	}
	labels, err := table.Label(targets)
	for i, label := range labels {
		rows[i].Label = label
	}
	return err
}

// DatasetTask returns the task of a dataset's labelled windows that pass a filter, in their order.
func DatasetTask(ctx context.Context, d *shards.Dataset, filter string, opts LabelOptions, warn func(string)) (*Task, error) {
	if err := opts.validate(); err != nil {
		return nil, err
	}
	columns := shardfile.FilterColumns(d.Layout())
	column, stored := shardfile.Find(columns, opts.column())
	if !stored && opts.LabelFile == "" {
		return nil, fault.Errorf(fault.Invalid, "%w",
			wording.Unknown("column", opts.column(), shardfile.Selection{Columns: columns}.Names()))
	}
	var rows []Row
	for w, err := range d.Scan(ctx, filter) {
		if err != nil {
			return nil, err
		}
		row := Row{
			Key: w.WindowID, Recording: w.RecordingID, Subject: w.SubjectID, Split: w.Split,
			Start: w.StartSeconds, End: w.StartSeconds + d.Layout().Seconds(),
			RecordingStart: recordingStart(w.StartTime, w.StartSeconds),
		}
		if opts.LabelFile == "" {
			row.Label = text(column.Value(w))
		}
		if opts.LabelFile != "" || row.Label != "" {
			rows = append(rows, row)
		}
	}
	if opts.LabelFile != "" {
		if err := opts.labelFromFile(rows, featurestore.WindowID, warn); err != nil {
			return nil, err
		}
	}
	return opts.newTask(slices.DeleteFunc(rows, Row.isUnlabelled), warn)
}

func (r Row) isUnlabelled() bool { return r.Label == "" }

func text(value any) string {
	if value == nil {
		return ""
	}
	return fmt.Sprint(value)
}

// recordingStart is zero if the window's own clock time is.
func recordingStart(windowStart time.Time, seconds float64) time.Time {
	if windowStart.IsZero() {
		return windowStart
	}
	return windowStart.Add(-time.Duration(seconds * float64(time.Second)))
}
