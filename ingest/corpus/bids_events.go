package corpus

import (
	"path"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/text/labeltable"
	"github.com/eeglake/eeglake/internal/text/textfile"
	"github.com/eeglake/eeglake/internal/text/wording"
)

// bidsLabelColumns are tried in turn, unless the user names one. "eventType" is what SzCORE's datasets use.
var bidsLabelColumns = []string{"trial_type", "eventType", "value"}

// readBIDSEvents takes the labels and joins of an events.tsv. Under the user's labels only the joins
// count, and a file that cannot be read does no harm.
func (d *description) readBIDSEvents(sidecar string) error {
	name := path.Base(sidecar)
	if d.rec.UserLabels {
		unused := &description{ctx: d.ctx, source: d.source, rec: d.rec}
		if unused.readText(sidecar, func(text string) error { return unused.parseBIDSEvents(name, text, bidsLabelColumns) }) == nil {
			d.Joins = append(d.Joins, unused.Joins...)
		}
		return nil
	}
	columns := bidsLabelColumns
	if d.rec.LabelColumn != "" {
		columns = []string{d.rec.LabelColumn}
	}
	if err := d.readText(sidecar, func(text string) error { return d.parseBIDSEvents(name, text, columns) }); err != nil {
		return err
	}
	d.dropReversed()
	d.checkEventsInside(name)
	return nil
}

func (d *description) parseBIDSEvents(name, text string, labelColumns []string) error {
	if strings.TrimSpace(text) == "" {
		d.note("events_unlabelled", "%s is empty, so the recording has no labels", name)
		return nil
	}
	table, err := textfile.ParseTable(text,
		textfile.Column{Name: "onset", Required: true, Numeric: true},
		textfile.Column{Name: "duration", Numeric: true},
		textfile.Column{Name: "channel", Aliases: []string{"channels"}})
	if err != nil {
		return err
	}
	if len(table.Rows) == 0 {
		d.note("events_unlabelled", "%s is empty but for its columns %q, so the recording has no labels", name, table.Written)
		return nil
	}
	marks := d.addBIDSJoins(table)
	place := firstFilled(table, labelColumns)
	switch {
	case place < 0 && marks == len(table.Rows):
		return nil
	case place < 0:
		d.note("events_unlabelled", "%s has no label under %s; its columns are %q: name one with --label-column",
			name, strings.Join(labelColumns, " or "), table.Written)
		return nil
	}
	var untimed []textfile.Row
	for _, row := range table.Rows {
		label := labeltable.LabelOfCell(row.Cell(place))
		switch {
		case label == "":
			d.note("events_skipped", "events without a label were skipped")
		case textfile.IsMissing(row.Text("onset")):
			untimed = append(untimed, row)
		default:
			at, err := intervalOfRow(row, "onset")
			if err != nil {
				return err
			}
			d.Events = appendEvents(d.Events, at, label, labeltable.ChannelsOfCell(row.Text("channel")))
		}
	}
	if len(untimed) > 0 {
		d.note("events_untimed", "%s has %s without an onset, first on line %d, which label nothing; its columns are %q",
			name, wording.Count(len(untimed), "row"), untimed[0].Line, table.Written)
	}
	return nil
}

// firstFilled returns the place of the first of the columns that has a label, or -1. One that only
// marks joins has none.
func firstFilled(table *textfile.Table, columns []string) int {
	for _, column := range columns {
		place := table.Find(column)
		hasLabel := func(row textfile.Row) bool {
			label := labeltable.LabelOfCell(row.Cell(place))
			return label != "" && !joinMark.MatchString(label)
		}
		if place >= 0 && slices.ContainsFunc(table.Rows, hasLabel) {
			return place
		}
	}
	return -1
}

// addBIDSJoins looks in each column in which converters leave the marks, whichever has the labels.
// It returns how many it found.
func (d *description) addBIDSJoins(table *textfile.Table) int {
	var events []Event
	for _, column := range append([]string{"type"}, bidsLabelColumns...) {
		place := table.Find(column)
		if place < 0 {
			continue
		}
		for _, row := range table.Rows {
			// A number there is as likely a code of the experiment.
			if _, isNumber := textfile.ParseNumber(row.Cell(place)); isNumber {
				continue
			}
			if at, err := intervalOfRow(row, "onset"); err == nil {
				events = appendEvents(events, at, row.Cell(place), nil)
			}
		}
	}
	before := len(d.Joins)
	d.addJoins(events)
	return len(d.Joins) - before
}
