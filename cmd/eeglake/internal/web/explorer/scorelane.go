package explorer

import (
	"math"
	"strings"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/report"
	"github.com/eeglake/eeglake/shards"
)

// scoreControls is the form below the traces.
type scoreControls struct {
	Menus          []menu
	Threshold      *field
	Events         int
	Chosen         string // the column that the event or the threshold is meant for
	Scored         bool   // it has a value for some window of the recording
	Previous, Next string // URLs
}

func (s *scores) eventSpans() (spans []figure.Span) {
	for _, e := range s.found() {
		spans = append(spans, figure.Span{Period: e.Period, Colour: s.colourOf(e.first)})
	}
	return spans
}

func (s *scores) lanes(shown figure.Period) []figure.Lane {
	if len(s.values) == 0 {
		return nil
	}
	lane := figure.Lane{Name: "scores"}
	if s.classes != nil {
		lane.Name = report.PredictedColumn
	}
	windows := s.within(shown)
	for i := range windows {
		value, known := s.values[windows[i].WindowID]
		if !known {
			continue
		}
		span := figure.Span{Period: s.slot(windows, i), Colour: s.colourOf(&windows[i]), Text: value.class}
		if !math.IsNaN(value.number) {
			span.Text = strings.TrimSpace(value.class + " " + figure.Number(value.number))
		}
		if s.classes == nil && s.high > s.low {
			span.Level = (value.number - s.low) / (s.high - s.low)
		}
		span.Hint = s.chosen + ": " + span.Text
		lane.Spans = append(lane.Spans, span)
	}
	return []figure.Lane{lane}
}

// controls returns nil if there is nothing to choose from. The jumps count from the selected window.
func (s *scores) controls(at *address, shown figure.Period, selected *shards.Window) *scoreControls {
	if len(s.offered) == 1 {
		return nil
	}
	c := &scoreControls{Menus: []menu{at.menu("Scores", "scores", s.offered...)}, Chosen: s.chosen, Scored: len(s.values) > 0}
	if s.classes != nil {
		at.set("event", s.class)
		c.Menus = append(c.Menus, at.menu("Event", "event", s.classes...))
	} else if len(s.values) > 0 {
		c.Threshold = new(at.field("above", formatNumber(s.threshold)))
	}
	for i := range c.Menus {
		c.Menus[i].Form = "display"
	}
	now := shown.From
	if selected != nil {
		now = selected.StartSeconds
	}
	for _, e := range s.found() {
		c.Events++
		// A little of what leads up to an event shows too.
		jump := at.with("t", max(e.From-shown.Seconds()/5, 0), "window", e.first.WindowID, "mark", "")
		if e.From < now-slack {
			c.Previous = jump
		} else if e.From > now+slack && c.Next == "" {
			c.Next = jump
		}
	}
	return c
}
