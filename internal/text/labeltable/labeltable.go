// Package labeltable reads the label files that users write, for every command that takes one.
//
// A file is a table, or EDF+ annotations. Each row is about a subject, a recording, an interval of a
// recording, or one window. A row whose times are not understood is an error, and never passes for
// one about a whole recording.
package labeltable

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/textfile"
	"github.com/eeglake/eeglake/shards/window"
)

// The columns, by the names under which [Table.Has] and a row's cells know them.
const (
	Key      = "window_id"
	File     = "file"
	Subject  = "subject"
	Label    = "label"
	Start    = "start"
	End      = "end"
	Duration = "duration"
	Channel  = "channel"
	date     = "date"
)

// StartOfWindow is the heading under which eeglake itself writes when a window starts.
const StartOfWindow = "start_s"

// Options say how a file is read. The zero value works.
type Options struct {
	Column string            // the heading of the labels; empty means one of the usual ones
	Key    string            // the heading of a view's keys, if it is not window_id
	Also   []textfile.Column // further columns that the caller reads from the cells
	Warn   func(message string)
}

// Table is a label file.
type Table struct {
	Rows []Row
	// Origin is the clock time from which an EDF+ file counts. It is zero for a table.
	Origin time.Time
	// WindowColumn is Key or StartOfWindow if the rows name single windows by that column.
	WindowColumn string

	name  string // of the file, if it is known
	opts  Options
	cells *textfile.Table
	times timeColumns
}

// Row is one line of a table, or one annotation.
type Row struct {
	textfile.Row
	Key, File, Subject string
	Label              string   // empty for none
	Channels           []string // empty for all
	Span               *Span    // nil if the row is about whole recordings
}

// ReadFile is [Parse] for a local file, which its errors and warnings name.
func ReadFile(path string, opts Options) (*Table, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if warn := opts.Warn; warn != nil {
		opts.Warn = func(message string) { warn(path + ": " + message) }
	}
	t, err := Parse(data, opts)
	if err != nil {
		return nil, fault.Errorf(fault.BadInput, "%s: %w", path, err)
	}
	t.name = path
	return t, nil
}

// Parse reads a CSV or TSV table with a header, or the annotations of an EDF+ or BDF+ file.
func Parse(data []byte, opts Options) (*Table, error) {
	if opts.Warn == nil {
		opts.Warn = func(string) {}
	}
	t := &Table{opts: opts}
	var text string
	var err error
	if isEDF(data) {
		t.opts.Column = ""
		text, t.Origin, err = annotationsAsText(data)
	} else {
		text, err = textfile.DecodeStrict(data, opts.Warn)
	}
	if err != nil {
		return nil, err
	}
	if t.cells, err = textfile.ParseTable(text, t.columns()...); err != nil {
		return nil, err
	}
	for _, step := range []func() error{t.findTimes, t.findLabels, t.readRows} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func (t *Table) columns() []textfile.Column {
	columns := []textfile.Column{
		{Name: Key},
		{Name: File, Aliases: []string{"path", "file_path", "file_name", "recording", "recording_id", "record_name", "record"}},
		{Name: Subject, Aliases: []string{"subject_id", "participant_id", "participant", "patient_id", "patient"}},
		{Name: Channel, Aliases: []string{"channels", "linked_channel", "ch_names"}},
		{Name: "a start or end", Resembles: func(heading string) bool { return readHeading(heading).role != "" }},
	}
	if t.opts.Key != "" {
		columns[0].Aliases = []string{t.opts.Key, "key"}
	}
	return slices.Concat(columns, t.opts.Also, []textfile.Column{{Name: Label, Resembles: t.isLabelHeading}})
}

var (
	labelHeadings = []string{Label, "labels", "class", "trial_type"}
	// eventHeadings count only beside times: of a person, a "type" or a "description" is no label.
	eventHeadings = []string{"annotation", "event_type", "event", "seizure_type", "stage", "sleep_stage", "description", "type"}
)

func (t *Table) isLabelHeading(heading string) bool {
	names := slices.Concat(labelHeadings, eventHeadings, []string{t.opts.Column})
	return heading != "" && slices.ContainsFunc(names, func(name string) bool { return textfile.SameHeading(name, heading) })
}

func (t *Table) findLabels() error {
	names := labelHeadings
	switch {
	case t.opts.Column != "" && t.opts.Column != Label:
		names = []string{t.opts.Column}
	case t.Has(Start):
		names = slices.Concat(labelHeadings, eventHeadings)
	}
	for _, name := range names {
		if place := t.cells.Find(name); place >= 0 {
			return t.cells.Assign(textfile.Column{Name: Label}, place)
		}
	}
	if len(names) == 1 {
		return fmt.Errorf("it has no column %q, only %q", t.opts.Column, t.cells.Written)
	}
	return nil
}

// Has reports whether the table has one of the columns, or one of [Options].Also.
func (t *Table) Has(column string) bool { return t.cells.Has(column) }

// Heading is a column that is not read here. [textfile.Row.Cell] gives its cells by Place.
type Heading struct {
	Text  string
	Place int
}

// Others returns the columns that are none of the known ones, in order.
func (t *Table) Others() []Heading {
	var others []Heading
	for _, heading := range t.cells.Ignored {
		// Some tables give each time in two ways.
		if !t.Has(Start) || readHeading(heading).role == "" {
			others = append(others, Heading{heading, slices.Index(t.cells.Written, heading)})
		}
	}
	return others
}

// Advice ends an error about a missing column with the headings that might be meant.
func (t *Table) Advice() string {
	if len(t.cells.Ignored) == 0 {
		return ""
	}
	return fmt.Sprintf("; rename one of %q", t.cells.Ignored)
}

func (t *Table) readRows() error {
	if len(t.cells.Rows) == 0 {
		return errors.New("it has a header, but no rows")
	}
	hasIntervals := t.Has(End) || t.Has(Duration)
	// Without its underscore, the heading may as well mean "start in seconds".
	start := t.times.start.text
	likeOurs := strings.EqualFold(start, StartOfWindow) ||
		textfile.SameHeading(start, StartOfWindow) && t.cells.Find("recording_id") >= 0
	if likeOurs && !hasIntervals {
		t.WindowColumn = StartOfWindow
	}
	keysAreWindows := t.Has(Key) && (t.opts.Key == "" || t.opts.Key == Key)
	if keysAreWindows && (!t.Has(File) || !hasIntervals || t.opts.Key == Key) {
		t.WindowColumn = Key
	}
	for _, cells := range t.cells.Rows {
		row := Row{
			Row: cells, Key: cells.Text(Key), File: cells.Text(File), Subject: cells.Text(Subject),
			Label: LabelOfCell(cells.Text(Label)), Channels: ChannelsOfCell(cells.Text(Channel)),
		}
		var err error
		if t.WindowColumn == Key && row.Key != "" {
			err = row.readWindowID()
		} else {
			row.Span, err = t.times.spanOf(cells)
		}
		if err != nil {
			return err
		}
		if t.WindowColumn != "" && row.Span == nil && row.Label != "" {
			return row.Errorf("the label %q has no %s", row.Label, t.WindowColumn)
		}
		t.Rows = append(t.Rows, row)
	}
	isLabelled := func(row Row) bool { return row.Label != "" }
	if t.Has(Label) && t.Rows[0].Span != nil && !slices.ContainsFunc(t.Rows, isLabelled) {
		t.opts.Warn("its rows have times, but none has a label")
	}
	return nil
}

func (r *Row) readWindowID() error {
	recording, milliseconds, ok := window.ParseID(r.Key)
	if !ok {
		return r.Errorf("%s is no window's id, which is like eegmmidb/S001R04@5000", textfile.Excerpt(r.Key))
	}
	r.File = recording
	start := float64(milliseconds) / 1000
	r.Span = &Span{Interval: Interval{start, start}}
	return nil
}

// LabelOfCell returns "" for n/a, but not for marks that could name a class, such as "none" or "NA".
// A no-break space becomes the plain one that it looks like.
func LabelOfCell(cell string) string {
	if strings.EqualFold(strings.TrimPrefix(cell, "#"), "n/a") {
		return ""
	}
	return strings.ReplaceAll(cell, "\u00a0", " ")
}

// ChannelsOfCell splits a list of channels. It is empty for an event on all of them.
func ChannelsOfCell(cell string) []string {
	if textfile.IsMissing(cell) || strings.EqualFold(cell, "all") {
		return nil
	}
	var channels []string
	for _, name := range strings.FieldsFunc(cell, func(r rune) bool { return strings.ContainsRune(",;", r) }) {
		if name = strings.Trim(name, ` []()'"`); name != "" {
			channels = append(channels, name)
		}
	}
	return channels
}

// CaseClash returns two labels that differ only in case, and the line of the second. It is 0 if there are none.
func (t *Table) CaseClash() (first, second string, line int) {
	spellings := map[string]string{}
	for _, row := range t.Rows {
		lower := strings.ToLower(row.Label)
		spellings[lower] = cmp.Or(spellings[lower], row.Label)
		if spellings[lower] != row.Label {
			return spellings[lower], row.Label, row.Line
		}
	}
	return "", "", 0
}
