package eval

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// EventScores judge a detector by whole events, as seizure studies do. Windows that touch form one
// event or one alarm; an event is found, and an alarm is true, if the two overlap at all.
type EventScores struct {
	Classes             []string `json:"classes"` // those that count as an event
	Events              int      `json:"events"`
	Hours               float64  `json:"hours"` // covered by the test windows
	Sensitivity         Number   `json:"sensitivity"`
	SensitivityInterval Interval `json:"sensitivity_interval"`
	FalseAlarms         Number   `json:"false_alarms_per_24h"`
	FalseAlarmsInterval Interval `json:"false_alarms_per_24h_interval"`
	// SzCORE scores the same alarms with the tolerances of that benchmark.
	SzCORE *SzCOREScores `json:"szcore,omitempty"`
}

// seizureLabels are the corpora's words for a seizure and its types.
var seizureLabels = []string{
	"seiz", "seizure", "fnsz", "gnsz", "spsz", "cpsz", "absz", "tnsz", "cnsz", "tcsz", "atsz", "mysz",
}

// eventCounts holds one seed's totals, each per subject.
type eventCounts struct{ events, found, falseAlarms, hours []float64 }

// measure returns the sensitivity, the false alarms in a day, the precision and F1.
func (c eventCounts) measure(weights []float64) []float64 {
	events := floats.Dot(c.events, weights)
	found := floats.Dot(c.found, weights)
	falseAlarms := floats.Dot(c.falseAlarms, weights)
	return []float64{
		found / events,
		24 * falseAlarms / floats.Dot(c.hours, weights),
		found / (found + falseAlarms),
		2 * found / (found + falseAlarms + events),
	}
}

// A matcher counts one recording's events, those that were found, and the false alarms.
type matcher func(events, alarms spans) (total, found, falseAlarms int)

func matchByOverlap(events, alarms spans) (total, found, falseAlarms int) {
	return len(events), events.overlapping(alarms), len(alarms) - alarms.overlapping(events)
}

// scoreEvents returns nil unless the rows are windows of known length.
func (s *scorer) scoreEvents(classes []string) *EventScores {
	if len(classes) == 0 || slices.ContainsFunc(s.rows, func(i int) bool { return s.Rows[i].End <= s.Rows[i].Start }) {
		return nil
	}
	var seeds, tolerant []eventCounts
	for _, p := range s.seeds {
		seeds = append(seeds, s.countEvents(p, classes, matchByOverlap))
		tolerant = append(tolerant, s.countEvents(p, classes, matchBySzCORE))
	}
	e := bootstrap(seeds, len(s.subjects))
	return &EventScores{
		Classes: classes, Events: int(floats.Sum(seeds[0].events)), Hours: floats.Sum(seeds[0].hours),
		Sensitivity: e.means[0], SensitivityInterval: e.intervals[0],
		FalseAlarms: e.means[1], FalseAlarmsInterval: e.intervals[1],
		SzCORE: summariseSzCORE(tolerant, len(s.subjects)),
	}
}

func (s *scorer) countEvents(p Predictions, classes []string, match matcher) eventCounts {
	n := len(s.subjects)
	c := eventCounts{make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)}
	for _, rows := range s.recordings {
		slices.SortFunc(rows, func(a, b int) int { return cmp.Compare(s.Rows[a].Start, s.Rows[b].Start) })
		var covered, events, alarms spans
		for _, i := range rows {
			covered.add(s.Rows[i])
			if slices.Contains(classes, s.Rows[i].Label) {
				events.add(s.Rows[i])
			}
			if slices.Contains(classes, s.Classes[floats.MaxIdx(p[i])]) {
				alarms.add(s.Rows[i])
			}
		}
		subject := s.subjectOf(rows[0])
		total, found, falseAlarms := match(events, alarms)
		c.events[subject] += float64(total)
		c.found[subject] += float64(found)
		c.falseAlarms[subject] += float64(falseAlarms)
		for _, span := range covered {
			c.hours[subject] += (span.end - span.start) / 3600
		}
	}
	return c
}

type span struct{ start, end float64 }

// spans are disjoint and in order.
type spans []span

// timeSlack absorbs the rounding of window starts to whole milliseconds or samples.
const timeSlack = 0.02

func (s *spans) add(window Row) {
	if last := len(*s) - 1; last >= 0 && window.Start <= (*s)[last].end+timeSlack {
		(*s)[last].end = max((*s)[last].end, window.End)
		return
	}
	*s = append(*s, span{window.Start, window.End})
}

// overlapping counts the spans that overlap one of the others.
func (s spans) overlapping(others spans) int {
	count := 0
	for _, span := range s {
		for len(others) > 0 && others[0].end <= span.start+timeSlack {
			others = others[1:]
		}
		if len(others) > 0 && others[0].start < span.end-timeSlack {
			count++
		}
	}
	return count
}
