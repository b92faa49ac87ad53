package explorer

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/report"
	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/shards"
)

const noScores = "none"

// scores is one column of a view along a recording: predicted classes, or numbers.
type scores struct {
	*recording
	offered []string // as VIEW/COLUMN
	chosen  string
	values  map[string]score // by window; nil if none is chosen

	classes   figure.Palette // the classifier's, or else those in the recording; nil for numbers
	class     string         // an event is a run of windows of this class,
	threshold float64        // or of numbers above this
	low, high float64
}

type score struct {
	class  string
	number float64 // for a class, the confidence or NaN
}

// scoresOf reads the column that the address names or, without one, the newest predictions for the recording.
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
	if at.get("scores") == "" {
		err = s.readNewestPredictions(ctx, views)
	} else if chosen := at.choice("scores", s.offered...); chosen != noScores {
		name, column, _ := strings.Cut(chosen, "/")
		err = s.read(ctx, views[slices.IndexFunc(views, func(v *featurestore.View) bool { return v.Name() == name })], column)
	}
	if s.values != nil {
		at.set("scores", s.chosen)
		s.defineEvents(at)
	}
	return s, err
}

// readNewestPredictions passes over the views that have nothing on this recording, unless all are such.
func (s *scores) readNewestPredictions(ctx context.Context, views []*featurestore.View) error {
	for _, view := range views {
		if !slices.Contains(scoreColumns(view), report.PredictedColumn) {
			continue
		}
		if err := s.read(ctx, view, report.PredictedColumn); err != nil || len(s.values) > 0 {
			return err
		}
	}
	return nil
}

// scoreColumns returns those of a view that a lane can show.
func scoreColumns(view *featurestore.View) (columns []string) {
	for _, f := range view.Features() {
		if f.Type == frame.Float || f.Type == frame.String && f.Name == report.PredictedColumn {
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
	if column == report.PredictedColumn && slices.Contains(scoreColumns(view), report.ConfidenceColumn) {
		columns = append(columns, report.ConfidenceColumn)
	}
	rows, _, err := view.Get(ctx, keys, featurestore.Query{Columns: columns})
	if err != nil {
		return err
	}
	s.chosen = view.Name() + "/" + column
	s.classes = nil
	if column == report.PredictedColumn {
		s.classes = report.ClassesOf(view)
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

// defineEvents takes, unless the address says otherwise, the class of interest, probabilities
// above a half, or the highest twentieth of other numbers.
func (s *scores) defineEvents(at *address) {
	// The form says which column its event and threshold were chosen for.
	if earlier := at.get("of"); earlier != "" && earlier != s.chosen {
		at.set("event", "", "above", "")
	}
	at.set("of", "")
	counts := map[string]int{}
	var numbers []float64
	for _, value := range s.values {
		if value.class == "" {
			numbers = append(numbers, value.number)
		} else {
			counts[value.class]++
		}
	}
	if s.classes == nil && len(counts) > 0 {
		s.classes = slices.Sorted(maps.Keys(counts))
	}
	if s.classes != nil {
		s.class = cmp.Or(at.get("event"), classOfInterest(s.classes, counts))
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

// classOfInterest returns the rarest class that occurs, or else any, but never one that means "no event"
// if there is a choice.
func classOfInterest(classes []string, counts map[string]int) string {
	rank := func(class string) int {
		switch {
		case class == "other" || class == "bckg":
			return math.MaxInt
		case counts[class] == 0:
			return math.MaxInt - 1
		}
		return counts[class]
	}
	return slices.MinFunc(classes, func(a, b string) int { return cmp.Compare(rank(a), rank(b)) })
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
