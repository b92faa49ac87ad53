package explorer

import (
	"cmp"
	"math"
	"strings"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/shards"
)

// turns holds the URLs that lead on from a page of traces. One is empty where there is nowhere to go.
type turns struct {
	First, Previous, Back, Forward, Next, Last string
	Smaller, Larger                            string
	PreviousRecording, NextRecording           string
}

// atTime returns the URL of the page that starts at another time.
func (a *address) atTime(t float64) string { return a.with("t", max(t, 0), "window", "", "mark", "") }

func (r *recording) turnsFrom(at *address, shown figure.Period, sensitivity float64) (links turns) {
	if start, ok := r.pageBefore(shown); ok {
		links.First = at.atTime(r.windows[0].StartSeconds)
		links.Previous = at.atTime(start)
		links.Back = at.atTime(shown.From - 1)
	}
	if start, ok := r.pageAfter(shown); ok {
		links.Forward = at.atTime(shown.From + 1)
		links.Next = at.atTime(start)
		links.Last = at.atTime(r.whole().To - shown.Seconds())
	}
	if s := figure.NextSensitivity(sensitivity, +1); s <= coarsest {
		links.Smaller = at.with("sensitivity", s)
	}
	if s := figure.NextSensitivity(sensitivity, -1); s >= finest {
		links.Larger = at.with("sensitivity", s)
	}
	other := func(number int) string {
		if number < 0 || number >= len(r.recordings) {
			return ""
		}
		return at.with("recording", r.recordings[number].RecordingID, "t", "", "window", "", "mark", "")
	}
	links.PreviousRecording = other(r.number - 1)
	links.NextRecording = other(r.number + 1)
	return links
}

// slot returns the part of the time axis that belongs to a window in a lane: up to the next one's start.
func (r *recording) slot(windows []shards.Window, i int) figure.Period {
	period := r.signal.PeriodOf(&windows[i])
	if i+1 < len(windows) {
		period.To = min(period.To, windows[i+1].StartSeconds)
	}
	return period
}

// windowLanes shows each window's label, as a link that selects it, and its quality.
func (r *recording) windowLanes(at *address, shown figure.Period, selected *shards.Window) []figure.Lane {
	labels := figure.Lane{Name: "windows"}
	quality := figure.Lane{Name: "quality"}
	windows := r.within(shown)
	for i := range windows {
		w := &windows[i]
		period := r.slot(windows, i)
		text := cmp.Or(w.Label, "no label")
		labels.Spans = append(labels.Spans, figure.Span{
			Period: period, Colour: r.labels.Colour(w.Label), Text: text, Hint: w.WindowID + ": " + text,
			Link: at.with("window", w.WindowID, "mark", ""), Selected: w == selected,
		})
		flags := figure.Span{Period: period, Colour: figure.Warning, Text: r.signal.Faults(w)}
		if w.Quality.OK {
			flags.Colour = figure.Good
			flags.Text = strings.TrimSuffix("ok; "+flags.Text, "; ")
		}
		flags.Hint = flags.Text
		quality.Spans = append(quality.Spans, flags)
	}
	return []figure.Lane{labels, quality}
}

func (r *recording) overview(at *address, shown figure.Period) figure.Overview {
	o := figure.Overview{Whole: r.whole(), Page: shown, Link: func(t float64) string {
		return at.atTime(math.Floor(t/shown.Seconds()) * shown.Seconds())
	}}
	for i := range r.windows {
		w := &r.windows[i]
		o.Labels = append(o.Labels, figure.Span{Period: r.signal.PeriodOf(w), Colour: r.labels.Colour(w.Label)})
		if !w.Quality.OK {
			o.Faults = append(o.Faults, figure.Span{Period: r.signal.PeriodOf(w), Colour: figure.Warning})
		}
	}
	return o
}
