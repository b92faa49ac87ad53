package windows

import (
	"cmp"
	"slices"

	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/ingest/recording"
)

// timeSlack is the difference in seconds below which two coverages are equal.
const timeSlack = 1e-9

// labeller applies a recipe's label rule to one recording.
type labeller struct {
	rule       recipe.Labels
	ranking    []string
	events     []recording.Event // renamed, by rising start
	background string            // the label of the time that no event covers

	// The sweep over sliding windows: events[:next] have begun, and open have not yet ended.
	next   int
	open   []recording.Event
	shares map[string]share

	namesWindows bool              // see Recording.NamesWindows
	missed       []recording.Event // those of events[:next] that named no window
}

// share is how much of a window some events cover. They may overlap, as when several channels
// are marked, so each counts only from where the last one ended.
type share struct{ seconds, end float64 }

func (s share) add(start, end float64) share {
	if s.seconds > 0 {
		start = max(start, s.end)
	}
	if end <= start {
		return s
	}
	return share{s.seconds + end - start, end}
}

func newLabeller(r *recipe.Recipe, rec Recording) *labeller {
	renamed := map[string]string{}
	rename := func(label string) string {
		if _, known := renamed[label]; !known {
			renamed[label] = r.Labels.Rename(label)
		}
		return renamed[label]
	}
	l := &labeller{
		rule:         r.Labels,
		ranking:      slices.Concat(r.Labels.Priority, r.Window.Events),
		background:   rename(rec.Label),
		events:       make([]recording.Event, 0, len(rec.Events)),
		shares:       map[string]share{},
		namesWindows: rec.NamesWindows,
	}
	for _, event := range rec.Events {
		event.Label = rename(event.Label)
		if event.Label != "" {
			l.events = append(l.events, event)
		}
	}
	slices.SortStableFunc(l.events, func(a, b recording.Event) int { return cmp.Compare(a.Start, b.Start) })
	return l
}

// compare orders labels by the recipe's ranking, then by name, so that the order of the events
// in a file never matters.
func (l *labeller) compare(a, b string) int {
	return cmp.Or(cmp.Compare(l.rank(a), l.rank(b)), cmp.Compare(a, b))
}

func (l *labeller) rank(label string) int {
	if i := slices.Index(l.ranking, label); i >= 0 {
		return i
	}
	return len(l.ranking)
}

// ofEvent returns the label of a window that is locked to an event.
func (l *labeller) ofEvent(label string) string {
	switch l.rule.Rule {
	case recipe.None:
		return ""
	case recipe.PerRecording:
		return l.background
	}
	return label
}

// ofInterval returns the label of a sliding window. Calls must come in the order of time.
func (l *labeller) ofInterval(start, end float64) string {
	if l.rule.Rule != recipe.Majority && l.rule.Rule != recipe.Coverage {
		return l.ofEvent("")
	}
	if l.namesWindows {
		return l.ofStart(start)
	}
	uncovered := l.measure(start, end)
	if len(l.shares) == 0 {
		return l.background
	}
	if l.rule.Rule == recipe.Coverage {
		label, _ := l.best(l.rule.Coverage*(end-start), true)
		return cmp.Or(label, l.background)
	}
	label, seconds := l.best(0, false)
	if uncovered+l.shares[l.background].seconds > seconds+timeSlack {
		return l.background
	}
	return label
}

// measure fills l.shares for one window, and returns the seconds that no event covers.
func (l *labeller) measure(start, end float64) float64 {
	for ; l.next < len(l.events) && l.events[l.next].Start < end; l.next++ {
		l.open = append(l.open, l.events[l.next])
	}
	l.open = slices.DeleteFunc(l.open, func(e recording.Event) bool { return e.Start+e.Duration <= start })
	clear(l.shares)
	var all share
	for _, event := range l.open {
		from := max(event.Start, start)
		to := min(event.Start+event.Duration, end)
		if to-from > timeSlack {
			l.shares[event.Label] = l.shares[event.Label].add(from, to)
			all = all.add(from, to)
		}
	}
	return end - start - all.seconds
}

// best returns the winner among the labels that cover at least the given seconds.
func (l *labeller) best(atLeast float64, rankFirst bool) (winner string, seconds float64) {
	for label, s := range l.shares {
		if s.seconds < atLeast-timeSlack {
			continue
		}
		order := 0
		if rankFirst {
			order = cmp.Compare(l.rank(label), l.rank(winner))
		}
		if order == 0 && max(s.seconds-seconds, seconds-s.seconds) > timeSlack {
			order = cmp.Compare(seconds, s.seconds)
		}
		if winner == "" || cmp.Or(order, l.compare(label, winner)) < 0 {
			winner = label
			seconds = s.seconds
		}
	}
	return winner, seconds
}
