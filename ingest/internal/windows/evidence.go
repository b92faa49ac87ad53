package windows

import (
	"slices"
	"strconv"

	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/internal/text/labeltable"
)

// A Doubt says why a recording's events do not give the labels that a user may count on.
type Doubt int

// The doubts. Under the first two, time without an event gets no default label.
const (
	NoDoubt        Doubt = iota
	NotAnnotated         // nothing shows that anybody looked at the recording
	OnlyMoments          // its events have no length, and the windows slide
	UnknownWindows       // events name windows that there are not
)

// longestMoment is in seconds. Some formats give a marker the length of one sample.
const longestMoment = 0.05

func isInterval(e recording.Event) bool { return e.Duration > longestMoment }

// weighEvidence tells whether time without an event is known to have none. It also returns an example
// of what is in doubt.
func (l *labeller) weighEvidence(r *recipe.Recipe, rec Recording) (Doubt, string) {
	slides := len(r.Window.Events) == 0 && len(rec.Starts) == 0
	byTime := slides && (l.rule.Rule == recipe.Majority || l.rule.Rule == recipe.Coverage)
	switch {
	case rec.LabelsMissing, !byTime && l.rule.Rule != recipe.PerRecording:
		return NoDoubt, ""
	case len(rec.Events) == 0 && !rec.Reviewed && rec.Label == "":
		return NotAnnotated, ""
	case len(rec.Events) == 0 || !byTime || rec.NamesWindows:
		return NoDoubt, ""
	case !slices.ContainsFunc(rec.Events, isInterval):
		return OnlyMoments, rec.Events[0].Label
	}
	// What the recipe looks for may be marked by moments alone, beside other intervals.
	for _, label := range l.rule.Priority {
		marked := slices.DeleteFunc(slices.Clone(l.events), func(e recording.Event) bool { return e.Label != label })
		if len(marked) > 0 && !slices.ContainsFunc(marked, isInterval) {
			return OnlyMoments, label
		}
	}
	return NoDoubt, ""
}

// ofStart returns the label of the window that events name by its start. Calls must come in the
// order of time.
func (l *labeller) ofStart(start float64) string {
	label := ""
	for ; l.next < len(l.events) && l.events[l.next].Start <= start+labeltable.StartSlack; l.next++ {
		switch event := l.events[l.next]; {
		case event.Start < start-labeltable.StartSlack:
			l.missed = append(l.missed, event)
		case label == "" || l.compare(event.Label, label) < 0:
			label = event.Label
		}
	}
	if label == "" {
		return l.background
	}
	return label
}

// unknownWindow returns the start of a window that an event names in vain, once all windows have
// their labels, or "".
func (l *labeller) unknownWindow() string {
	missed := slices.Concat(l.missed, l.events[l.next:])
	if !l.namesWindows || l.rule.Rule == recipe.None || l.rule.Rule == recipe.PerRecording || len(missed) == 0 {
		return ""
	}
	return strconv.FormatFloat(missed[0].Start, 'f', -1, 64)
}
