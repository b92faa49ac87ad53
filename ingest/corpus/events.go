package corpus

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/internal/text/textfile"
)

// The labels that the seizure corpora share.
const (
	backgroundLabel = "bckg"
	seizureLabel    = "seiz"
)

// labelOfCell returns "" for n/a, but not for marks that could name a class, such as "none" or "NA".
// A no-break space becomes the plain one that it looks like.
func labelOfCell(cell string) string {
	if strings.EqualFold(strings.TrimPrefix(cell, "#"), "n/a") {
		return ""
	}
	return strings.ReplaceAll(cell, "\u00a0", " ")
}

// newEvent checks the times that a sidecar gives.
func newEvent(start, end float64, label, channel string) (Event, error) {
	switch {
	case math.Abs(start) > edf.MaxSeconds || math.Abs(end) > edf.MaxSeconds:
		return Event{}, fmt.Errorf("the times %g and %g pass the limit of one year; give seconds from the recording's start", start, end)
	case end < start:
		return Event{}, fmt.Errorf("the event ends at %g s, before its start at %g s", end, start)
	}
	return Event{Start: start, Duration: end - start, Label: label, Channel: channel}, nil
}

// eventOfRow reads a row's start from the named column, and its "end" or "duration".
func eventOfRow(row textfile.Row, startColumn, label, channel string) (Event, error) {
	start, ok, err := row.Number(startColumn)
	if err != nil {
		return Event{}, fmt.Errorf("%w; give seconds from the recording's start", err)
	}
	if !ok {
		return Event{}, row.Errorf("the event has no start")
	}
	end, ok, err := row.Number("end")
	if err == nil && !ok {
		var duration float64
		duration, _, err = row.Number("duration")
		end = start + duration
	}
	if err != nil {
		return Event{}, err
	}
	event, err := newEvent(start, end, label, channel)
	if err != nil {
		return Event{}, row.Errorf("%w", err)
	}
	return event, nil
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
