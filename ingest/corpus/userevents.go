package corpus

import (
	"fmt"
	"slices"
	"time"

	"github.com/eeglake/eeglake/internal/text/labeltable"
)

// labelSource is the user's label file, with those of its times that only the open recording can settle.
type labelSource struct {
	Name         string         `json:"name,omitempty"`
	Origin       time.Time      `json:"origin,omitzero"`
	WindowColumn string         `json:"window_column,omitempty"`
	Written      []writtenEvent `json:"written,omitempty"`
}

type writtenEvent struct {
	labeltable.Written
	Label    string   `json:"label"`
	Channels []string `json:"channels,omitempty"`
}

// unsettled returns what has to enter the recording's stamp, or nil if there is nothing.
func (s *labelSource) unsettled() any {
	if s == nil || s.Origin.IsZero() && s.WindowColumn == "" && len(s.Written) == 0 {
		return nil
	}
	return labelSource{Origin: s.Origin, WindowColumn: s.WindowColumn, Written: s.Written}
}

func (c *candidate) addUserEvent(table *labeltable.Table, row labeltable.Row) {
	source := c.LabelFile
	source.Origin = table.Origin
	source.WindowColumn = table.WindowColumn
	if written := row.Span.Written; written != nil {
		source.Written = append(source.Written, writtenEvent{*written, row.Label, row.Channels})
		return
	}
	c.Known.Events = appendEvents(c.Known.Events, row.Span.Interval, row.Label, row.Channels)
}

// appendEvents adds an event for each of the channels, or one for all.
func appendEvents(events []Event, at labeltable.Interval, label string, channels []string) []Event {
	if len(channels) == 0 {
		channels = []string{""}
	}
	for _, channel := range channels {
		events = append(events, Event{Start: at.Start, Duration: at.End - at.Start, Label: label, Channel: channel})
	}
	return events
}

// takeUserLabels puts the user's labels in place of the corpus's.
func (d *description) takeUserLabels() error {
	known := d.rec.Known
	d.Label = known.Label
	d.Events = slices.Clone(known.Events)
	d.LabelsMissing = known.LabelsMissing
	d.Reviewed = true
	source := d.rec.LabelFile
	if source == nil {
		return nil
	}
	d.WindowColumn = source.WindowColumn
	if shift := labeltable.Shift(source.Origin, d.header.Start); shift != 0 {
		d.note("labels_moved", "%s starts %g s after the recording, so its events were moved by that", source.Name, shift)
		for i := range d.Events {
			d.Events[i].Start += shift
		}
	}
	if err := d.placeWritten(source.Written); err != nil {
		return fmt.Errorf("%s: %w", source.Name, err)
	}
	d.checkEventsInside(source.Name)
	return nil
}

func (d *description) placeWritten(events []writtenEvent) error {
	if len(events) == 0 {
		return nil
	}
	times := make([]labeltable.Written, len(events))
	for i, e := range events {
		times[i] = e.Written
	}
	intervals, err := labeltable.Place(times, labeltable.Timeline{Start: d.header.Start, Seconds: d.end})
	if err != nil {
		return err
	}
	for i, e := range events {
		d.Events = appendEvents(d.Events, intervals[i], e.Label, e.Channels)
	}
	return nil
}

// checkEventsInside catches times in another unit, or of another recording. If none of them fits, the
// table says nothing about this one.
func (d *description) checkEventsInside(table string) {
	outside := 0
	for _, e := range d.Events {
		if e.Start > d.end || e.End() < 0 {
			outside++
		}
	}
	const advice = "check that its times are seconds from the first sample, and not samples or milliseconds"
	switch {
	case outside == 0:
	case outside == len(d.Events):
		d.LabelsMissing = true
		d.note("events_outside", "all of the recording's events in %s lie outside its %g s, so it has no labels from them; %s",
			table, d.end, advice)
	case d.rec.UserLabels:
		d.note("events_outside", "%d of the recording's %d events in %s lie outside its %g s; %s",
			outside, len(d.Events), table, d.end, advice)
	}
}
