package explorer

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/shards"
)

// The columns in which a classifier's views have their answers.
const (
	predictedColumn  = "predicted"
	confidenceColumn = "confidence"
)

const noScores = "none"

// scores is one column of a view along a recording: predicted classes, or numbers.
type scores struct {
	*recording
	offered []string // as VIEW/COLUMN
	chosen  string
	values  map[string]score // by window; nil if none is chosen

	classes   figure.Palette // in the recording; nil for numbers
	class     string         // an event is a run of windows of this class,
	threshold float64        // or of numbers above this
	low, high float64
}

type score struct {
	class  string
	number float64 // for a class, the confidence or NaN
}

// scoreControls is the form below the traces.
type scoreControls struct {
	Menus          []menu
	Threshold      *field
	Events         int
	Shown          bool
	Previous, Next string // URLs
}

// scoresOf reads the column that the address names or, without one, the newest predictions.
func (e *explorer) scoresOf(ctx context.Context, r *recording, at *address) (*scores, error) {
	views, err := e.viewsOfDataset(ctx, r.pin, func(view *featurestore.View) bool { return len(scoreColumns(view)) > 0 })
	if err != nil {
		return nil, err
	}
	s := &scores{recording: r, offered: []string{noScores}}
	for _, view := range views {
		for _, column := range scoreColumns(view) {
			s.offered = append(s.offered, view.Name()+"/"+column)
		}
	}
	isPrediction := func(name string) bool { return strings.HasSuffix(name, "/"+predictedColumn) }
	usual := s.offered[max(slices.IndexFunc(s.offered, isPrediction), 0)]
	s.chosen = at.choice("scores", slices.Compact(append([]string{usual}, s.offered...))...)
	if s.chosen == noScores {
		return s, nil
	}
	at.set("scores", s.chosen)
	name, column, _ := strings.Cut(s.chosen, "/")
	view := views[slices.IndexFunc(views, func(view *featurestore.View) bool { return view.Name() == name })]
	if err := s.read(ctx, view, column); err != nil {
		return nil, err
	}
	s.defineEvents(at)
	return s, nil
}

// scoreColumns returns those of a view that a lane can show.
func scoreColumns(view *featurestore.View) (columns []string) {
	for _, f := range view.Features() {
		if f.Type == frame.Float || f.Type == frame.String && f.Name == predictedColumn {
			columns = append(columns, f.Name)
		}
	}
	return columns
}

func (s *scores) read(ctx context.Context, view *featurestore.View, column string) error {
	keys := make([]string, len(s.windows))
	for i := range s.windows {
		keys[i] = s.windows[i].WindowID
	}
	columns := []string{view.Key(), column}
	if column == predictedColumn && slices.Contains(scoreColumns(view), confidenceColumn) {
		columns = append(columns, confidenceColumn)
	}
	rows, _, err := view.Get(ctx, keys, featurestore.Query{Columns: columns})
	if err != nil {
		return err
	}
	s.values = map[string]score{}
	for i, key := range rows[0].Strings {
		value := score{number: math.NaN()}
		if numbers := rows[len(rows)-1]; numbers.Type == frame.Float {
			value.number = numbers.Floats[i]
		}
		if rows[1].Type == frame.String {
			value.class = rows[1].Strings[i]
		}
		if value.class != "" || rows[1].Type == frame.Float && !math.IsNaN(value.number) && !math.IsInf(value.number, 0) {
			s.values[key] = value
		}
	}
	return nil
}

// defineEvents takes, unless the address says otherwise, the recording's rarest class, probabilities
// above a half, or the highest twentieth of other numbers.
func (s *scores) defineEvents(at *address) {
	counts := map[string]int{}
	var numbers []float64
	for _, value := range s.values {
		if value.class == "" {
			numbers = append(numbers, value.number)
		} else {
			counts[value.class]++
		}
	}
	if len(counts) > 0 {
		s.classes = slices.Sorted(maps.Keys(counts))
		s.class = cmp.Or(at.get("event"), slices.MinFunc(s.classes, func(a, b string) int { return counts[a] - counts[b] }))
	}
	if len(numbers) == 0 {
		return
	}
	slices.Sort(numbers)
	s.low = min(numbers[0], 0)
	s.high = max(numbers[len(numbers)-1], 1)
	s.threshold = 0.5
	if s.low < 0 || s.high > 1 {
		s.low = numbers[0]
		s.high = numbers[len(numbers)-1]
		s.threshold = numbers[(len(numbers)-1)*19/20]
	}
	s.threshold = at.number("above", s.threshold, -math.MaxFloat64, math.MaxFloat64)
}

func (s *scores) isEvent(w *shards.Window) bool {
	value, known := s.values[w.WindowID]
	if s.classes != nil {
		return known && value.class == s.class
	}
	return known && value.number > s.threshold
}

func (s *scores) colourOf(w *shards.Window) figure.Colour {
	switch {
	case s.classes != nil:
		return s.labels.With(s.classes).Colour(s.values[w.WindowID].class)
	case s.isEvent(w):
		return figure.Bad
	}
	return figure.Muted
}

// An event is a run of windows that touch or overlap.
type event struct {
	first *shards.Window
	figure.Period
}

func (s *scores) found() (events []event) {
	running := false
	for i := range s.windows {
		w := &s.windows[i]
		continues := running && w.StartSeconds <= events[len(events)-1].To+slack
		running = s.isEvent(w)
		if running && continues {
			events[len(events)-1].To = s.signal.PeriodOf(w).To
		} else if running {
			events = append(events, event{w, s.signal.PeriodOf(w)})
		}
	}
	return events
}

func (s *scores) eventSpans() (spans []figure.Span) {
	for _, e := range s.found() {
		spans = append(spans, figure.Span{Period: e.Period, Colour: s.colourOf(e.first)})
	}
	return spans
}

func (s *scores) lanes(shown figure.Period) []figure.Lane {
	if s.values == nil {
		return nil
	}
	lane := figure.Lane{Name: "scores"}
	if s.classes != nil {
		lane.Name = predictedColumn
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
	c := &scoreControls{Menus: []menu{at.menu("Scores", "scores", s.offered...)}, Shown: s.values != nil}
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
