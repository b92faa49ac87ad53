package eval

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// SzCOREScores judge a detector by the rules of Dan et al., "SzCORE: Seizure Community Open-Source
// Research Evaluation framework". Events, and alarms, that are under 90 s apart are merged, and
// those over 5 minutes long are split. An alarm counts from 30 s before an event until 60 s after.
type SzCOREScores struct {
	Events              int      `json:"events"` // after merging and splitting
	Sensitivity         Number   `json:"sensitivity"`
	SensitivityInterval Interval `json:"sensitivity_interval"`
	Precision           Number   `json:"precision"`
	PrecisionInterval   Interval `json:"precision_interval"`
	F1                  Number   `json:"f1"`
	F1Interval          Interval `json:"f1_interval"`
	FalseAlarms         Number   `json:"false_alarms_per_24h"`
	FalseAlarmsInterval Interval `json:"false_alarms_per_24h_interval"`
}

// SzCORE's rules, in seconds.
const (
	toleranceBefore = 30
	toleranceAfter  = 60
	shortestGap     = 90
	longestEvent    = 5 * 60
)

func summariseSzCORE(seeds []eventCounts, subjects int) *SzCOREScores {
	e := bootstrap(seeds, subjects)
	return &SzCOREScores{
		Events:      int(floats.Sum(seeds[0].events)),
		Sensitivity: e.means[0], SensitivityInterval: e.intervals[0],
		FalseAlarms: e.means[1], FalseAlarmsInterval: e.intervals[1],
		Precision: e.means[2], PrecisionInterval: e.intervals[2],
		F1: e.means[3], F1Interval: e.intervals[3],
	}
}

// matchBySzCORE counts one recording's events, those that were found, and the false alarms.
func matchBySzCORE(events, alarms spans) (total, found, falseAlarms int) {
	alarms = alarms.regular()
	var detected spans // with their tolerance
	for _, event := range events.regular() {
		total++
		tolerated := span{event.start - toleranceBefore, event.end + toleranceAfter}
		if slices.ContainsFunc(alarms, tolerated.sharesTick) {
			detected = append(detected, tolerated)
		}
	}
	for _, alarm := range alarms {
		if !slices.ContainsFunc(detected, alarm.sharesTick) {
			falseAlarms++
		}
	}
	return total, len(detected), falseAlarms
}

// regular merges the spans that are close, and then splits the long ones.
func (s spans) regular() spans {
	var merged, split spans
	for _, next := range s {
		if last := len(merged) - 1; last >= 0 && next.start-merged[last].end < shortestGap {
			merged[last].end = next.end
		} else {
			merged = append(merged, next)
		}
	}
	for _, rest := range merged {
		for rest.end-rest.start > longestEvent {
			split = append(split, span{rest.start, rest.start + longestEvent})
			rest.start += longestEvent
		}
		split = append(split, rest)
	}
	return split
}

// sharesTick reports an overlap in tenths of a second, as SzCORE's timescoring package measures it.
func (s span) sharesTick(other span) bool {
	tick := func(seconds float64) float64 { return math.RoundToEven(10 * seconds) }
	return max(tick(s.start), tick(other.start)) < min(tick(s.end), tick(other.end))
}
