package corpus

import (
	"fmt"
	"slices"
	"sort"

	"github.com/eeglake/eeglake/internal/text/labeltable"
	"github.com/eeglake/eeglake/internal/text/textfile"
	"github.com/eeglake/eeglake/internal/text/wording"
)

// The labels that the seizure corpora share.
const (
	backgroundLabel = "bckg"
	seizureLabel    = "seiz"
)

// newEvent checks the times that a sidecar gives. An event that ends before it starts is left for dropReversed.
func newEvent(start, end float64, label, channel string) (Event, error) {
	if err := (labeltable.Interval{Start: min(start, end), End: max(start, end)}).Check(); err != nil {
		return Event{}, err
	}
	return Event{Start: start, Duration: end - start, Label: label, Channel: channel}, nil
}

// intervalOfRow reads a row's start from the named column, and its "end" or "duration".
func intervalOfRow(row textfile.Row, startColumn string) (at labeltable.Interval, err error) {
	start, ok, err := row.Number(startColumn)
	if err != nil {
		return at, fmt.Errorf("%w; give seconds from the recording's start", err)
	}
	if !ok {
		return at, row.Errorf("the event has no start")
	}
	end, ok, err := row.Number("end")
	if err == nil && !ok {
		var duration float64
		duration, _, err = row.Number("duration")
		end = start + duration
	}
	if err != nil {
		return at, err
	}
	if _, err := newEvent(start, end, "", ""); err != nil {
		return at, row.Errorf("%w", err)
	}
	return labeltable.Interval{Start: start, End: end}, nil
}

// dropReversed leaves out the events that end before they start. A published corpus cannot be
// corrected, and one such slip should not cost a whole recording.
func (d *description) dropReversed() {
	isReversed := func(e Event) bool { return e.Duration < 0 }
	i := slices.IndexFunc(d.Events, isReversed)
	if i < 0 {
		return
	}
	first := d.Events[i]
	before := len(d.Events)
	d.Events = slices.DeleteFunc(d.Events, isReversed)
	d.note("events_reversed", "%s dropped for ending before the start, such as %q from %.10g to %.10g s",
		wording.Plural(before-len(d.Events), "event was", "events were"), first.Label, first.Start, first.End())
}

// union returns the stretches that the events cover, in order, and without labels.
func union(events []Event) []Event {
	var stretches []Event
	for _, e := range slices.SortedFunc(slices.Values(events), byStart) {
		if n := len(stretches); n > 0 && e.Start <= stretches[n-1].End() {
			stretches[n-1].Duration = max(stretches[n-1].End(), e.End()) - stretches[n-1].Start
		} else {
			stretches = append(stretches, Event{Start: e.Start, Duration: e.Duration})
		}
	}
	return stretches
}

// settleBackground cuts the background down to the time that has no other event. Otherwise the
// quiet channels would outvote a focal seizure.
func settleBackground(events []Event) []Event {
	var background, others []Event
	for _, e := range events {
		if e.Label == backgroundLabel {
			background = append(background, e)
		} else {
			others = append(others, e)
		}
	}
	add := func(start, end float64) {
		const rounding = 1e-9
		if end-start > rounding {
			others = append(others, Event{Start: start, Duration: end - start, Label: backgroundLabel})
		}
	}
	busy := union(others)
	for _, quiet := range union(background) {
		from := quiet.Start
		first := sort.Search(len(busy), func(i int) bool { return busy[i].End() > from })
		for i := first; i < len(busy) && busy[i].Start < quiet.End(); i++ {
			add(from, busy[i].Start)
			from = busy[i].End()
		}
		add(from, quiet.End())
	}
	return others
}

// fillBackground is for corpora in which every seizure is marked, so that all else is background.
func (d *description) fillBackground() {
	d.Events = settleBackground(append(d.Events, Event{Duration: d.end, Label: backgroundLabel}))
}
