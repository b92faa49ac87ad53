package labeltable

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/internal/text/textfile"
)

// Interval is a time in a recording, in seconds from its first sample. A moment ends as it starts.
type Interval struct{ Start, End float64 }

// Check says why the times cannot be those of an event.
func (i Interval) Check() error {
	switch {
	case math.Abs(i.Start) > edf.MaxSeconds || math.Abs(i.End) > edf.MaxSeconds:
		return fmt.Errorf("the times %g and %g pass the limit of one year; give seconds from the recording's start", i.Start, i.End)
	case i.End < i.Start:
		return fmt.Errorf("the event ends at %g s, before its start at %g s", i.End, i.Start)
	}
	return nil
}

// A Span is a row's times: an Interval, or else what only the recording can make one of.
type Span struct {
	Interval
	Written *Written
}

// Written are times in hours, minutes and seconds, which [Place] turns into an interval.
type Written struct {
	Date     string  `json:"date,omitempty"` // from a column of its own
	Start    string  `json:"start"`
	End      string  `json:"end,omitempty"`
	Duration float64 `json:"duration,omitempty"` // seconds; counts without an End
	Basis    Basis   `json:"basis,omitempty"`
}

// spanOf returns nil for a row without times.
func (c timeColumns) spanOf(row textfile.Row) (*Span, error) {
	hasStart := !textfile.IsMissing(row.Text(Start))
	hasEnd := !textfile.IsMissing(row.Text(End))
	hasDuration := !textfile.IsMissing(row.Text(Duration))
	switch {
	case !hasStart && !hasEnd && (!hasDuration || row.Text(Start) == "" && c.end.role != ""):
		return nil, c.checkNoTime(row)
	case !hasStart:
		return nil, row.Errorf("the event has no start")
	case c.end.role != "" && !hasEnd && !hasDuration:
		return nil, row.Errorf("the event has no end; for a moment, repeat its start")
	}
	var duration float64
	var err error
	if !hasEnd {
		if duration, err = c.duration.seconds(row); err != nil {
			return nil, err
		}
	}
	if isClockTime(row.Text(Start)) || isClockTime(row.Text(End)) {
		return c.writtenSpan(row, duration)
	}
	span := &Span{}
	if span.Start, err = c.start.seconds(row); err != nil {
		return nil, err
	}
	span.End = span.Start + duration
	if hasEnd {
		if span.End, err = c.end.seconds(row); err != nil {
			return nil, err
		}
	}
	if err := span.Check(); err != nil {
		return nil, row.Errorf("%w", err)
	}
	return span, nil
}

// checkNoTime refuses a labelled row whose start is unknown, which differs from having none.
func (c timeColumns) checkNoTime(row textfile.Row) error {
	start := row.Text(Start)
	if start != "" && LabelOfCell(row.Text(Label)) != "" {
		return row.Errorf("the start is %s; give it, or leave it empty if the label is that of the whole recording", start)
	}
	return nil
}

func (c timeColumns) writtenSpan(row textfile.Row, duration float64) (*Span, error) {
	w := &Written{Start: row.Text(Start), Duration: duration, Basis: cmp.Or(c.start.basis, c.end.basis)}
	if !textfile.IsMissing(row.Text(End)) {
		w.End = row.Text(End)
	}
	if !textfile.IsMissing(row.Text(date)) {
		w.Date = row.Text(date)
	}
	switch {
	case !isClockTime(w.Start) || w.End != "" && !isClockTime(w.End):
		return nil, row.Errorf("write the start %q and the end %q alike: in seconds, or as hh:mm:ss", w.Start, w.End)
	case w.Date != "" && !datePattern.MatchString(w.Date):
		return nil, row.Errorf("the date %s is not like 2021-06-17", textfile.Excerpt(w.Date))
	case duration < 0:
		return nil, row.Errorf("the duration is %g s, below 0", duration)
	}
	return &Span{Written: w}, nil
}

// withUnits matches lengths such as "12 s" and "1h02m03.5s".
var withUnits = regexp.MustCompile(`(?i)^(?:(\d+) ?h ?)?(?:(\d+) ?m(?:in)? ?)?(?:(\d+(?:\.\d+)?) ?s(?:ecs?|econds?)?)?$`)

// seconds reads a cell as a length of time. A missing one is 0.
func (h timeHeading) seconds(row textfile.Row) (float64, error) {
	if h.role == "" {
		return 0, nil
	}
	number, _, err := row.Number(h.role)
	if err == nil {
		return number * h.unit, nil
	}
	cell := row.Text(h.role)
	if t, ok := parseClockTime(cell); ok && t.date == "" && !t.meridiem {
		return t.seconds(true), nil
	}
	parts := withUnits.FindStringSubmatch(cell)
	if parts == nil {
		return 0, fmt.Errorf("%w; give seconds from the recording's start, or hh:mm:ss", err)
	}
	total := 0.0
	for _, part := range parts[1:] {
		value, _ := strconv.ParseFloat(part, 64) // an absent one is 0
		total = 60*total + value
	}
	return total, nil
}
