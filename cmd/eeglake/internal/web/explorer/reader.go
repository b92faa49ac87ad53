package explorer

import (
	"cmp"
	"context"
	"fmt"
	"html/template"
	"math"
	"net/http"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/shards/window"
)

// The limits of a page of traces.
const (
	shortestPage, longestPage = 0.1, 300 // seconds
	finest, coarsest          = 0.01, 1e6
)

// reader is a page of a recording.
type reader struct {
	shards.Identity
	Traces, Overview template.HTML
	Time             string
	Sensitivity      float64
	Unit             string
	Menus            []menu
	Stored           string     // the recipe's filters
	Selected         *windowRow // nil on a page without windows

	// URLs, which are empty where there is nowhere to go.
	First, Previous, Back, Forward, Next, Last string
	Smaller, Larger                            string
	PreviousRecording, NextRecording           string
	Similar                                    string
}

func (e *explorer) readerPage(ctx context.Context, name string, at *address) (*page, error) {
	d, err := e.openDataset(ctx, name)
	if err != nil {
		return nil, err
	}
	r, start, err := e.locate(ctx, d, at)
	if err != nil {
		return nil, err
	}
	shown := figure.Period{From: at.seconds("t", start)}
	shown.To = shown.From + at.number("seconds", min(max(d.signal.Seconds(), 10), 30), shortestPage, longestPage)
	sensitivity := at.number("sensitivity", 0, finest, coarsest)
	up := at.choice("up", "negative", "positive")
	pass := bandOf(at)
	if at.err != nil {
		return nil, at.err
	}
	if end := r.whole().To; shown.From >= end {
		shown = figure.Period{From: max(end-shown.Seconds(), 0), To: max(end, shown.Seconds())}
	}
	traces, err := r.filteredTraces(ctx, shown, pass)
	if err != nil {
		return nil, err
	}
	if sensitivity == 0 {
		sensitivity = min(max(traces.FitSensitivity(), finest), coarsest)
	}
	traces.Sensitivity = sensitivity
	traces.PositiveUp = up == "positive"

	// From here on, links hold what was a default, so that turning a page never changes the gain.
	identity := r.windows[0].Identity
	at.set("recording", identity.RecordingID, "t", shown.From, "sensitivity", sensitivity)
	content := &reader{
		Identity: identity, Time: figure.Clock(shown.From), Sensitivity: sensitivity, Unit: d.signal.Unit,
		Menus:  slices.Concat([]menu{lengthMenu(shown.Seconds())}, filterMenus(at, d.signal.Rate), []menu{at.menu("Up", "up", "negative", "positive")}),
		Stored: d.filters,
	}
	content.link(r, at, shown)
	selected := r.selected(shown, at.get("window"))
	if selected != nil {
		content.Selected = new(d.windowRow(name, selected))
		content.Similar = to(pathOf(lake.Dataset, name)+"/similar", "window", selected.WindowID)
	}
	traces.Title = fmt.Sprintf("%s from %s to %s", identity.RecordingID, figure.Clock(shown.From), figure.Clock(shown.To))
	traces.Lanes = slices.Concat(r.eventLanes, r.windowLanes(at, shown, selected))
	traces.Shades = append(traces.Shades, r.eventShades(traces)...)
	content.Traces = traces.Draw()
	content.Overview = r.overview(at, shown).Draw()

	p := d.page(name, at, "reader", content)
	p.Subject = identity.RecordingID
	return p, nil
}

// locate finds the recording, and where to start in it: by a window, by its id, or else the first.
func (e *explorer) locate(ctx context.Context, d *dataset, at *address) (r *recording, start float64, err error) {
	if len(d.recordings) == 0 {
		return nil, 0, refuse(http.StatusNotFound, "%s has no windows; its data card says why", d)
	}
	key := at.get("window")
	ofWindow, _, _ := window.ParseID(key)
	id := cmp.Or(at.get("recording"), ofWindow, d.recordings[0].RecordingID)
	if r, err = e.openRecording(ctx, d, id); err != nil {
		return nil, 0, err
	}
	i := slices.IndexFunc(r.windows, func(w shards.Window) bool { return key == "" || w.WindowID == key })
	if i < 0 {
		return nil, 0, refuse(http.StatusNotFound, "%s has no window %q; a key looks like %q", d, key, r.windows[0].WindowID)
	}
	return r, r.windows[i].StartSeconds, nil
}

// selected returns the window of a key if it is on the page, or else the first that starts there.
func (r *recording) selected(shown figure.Period, key string) *shards.Window {
	windows := r.within(shown)
	if len(windows) == 0 {
		return nil
	}
	i := slices.IndexFunc(windows, func(w shards.Window) bool { return w.WindowID == key })
	if i < 0 {
		i = slices.IndexFunc(windows, func(w shards.Window) bool { return w.StartSeconds >= shown.From-slack })
	}
	return &windows[max(i, 0)]
}

func lengthMenu(current float64) menu {
	current = math.Round(current*1000) / 1000
	m := menu{Title: "Page", Name: "seconds"}
	for _, seconds := range slices.Compact(slices.Sorted(slices.Values([]float64{2, 5, 10, 15, 20, 30, 60, current}))) {
		m.Options = append(m.Options, option{fmt.Sprint(seconds), fmt.Sprint(seconds, " s"), seconds == current})
	}
	return m
}

func (c *reader) link(r *recording, at *address, shown figure.Period) {
	goTo := func(t float64) string { return at.with("t", max(t, 0), "window", "") }
	if start, ok := r.pageBefore(shown); ok {
		c.First, c.Previous, c.Back = goTo(r.windows[0].StartSeconds), goTo(start), goTo(shown.From-1)
	}
	if start, ok := r.pageAfter(shown); ok {
		c.Forward, c.Next, c.Last = goTo(shown.From+1), goTo(start), goTo(r.whole().To-shown.Seconds())
	}
	if s := figure.NextSensitivity(c.Sensitivity, +1); s <= coarsest {
		c.Smaller = at.with("sensitivity", s)
	}
	if s := figure.NextSensitivity(c.Sensitivity, -1); s >= finest {
		c.Larger = at.with("sensitivity", s)
	}
	other := func(number int) string {
		if number < 0 || number >= len(r.recordings) {
			return ""
		}
		return at.with("recording", r.recordings[number].RecordingID, "t", "", "window", "")
	}
	c.PreviousRecording, c.NextRecording = other(r.number-1), other(r.number+1)
}

// windowLanes shows each window's label, as a link that selects it, and its quality flags.
func (r *recording) windowLanes(at *address, shown figure.Period, selected *shards.Window) []figure.Lane {
	labels := figure.Lane{Name: "windows"}
	quality := figure.Lane{Name: "quality"}
	windows := r.within(shown)
	for i := range windows {
		w := &windows[i]
		period := r.signal.PeriodOf(w)
		if i+1 < len(windows) {
			period.To = min(period.To, windows[i+1].StartSeconds)
		}
		text := cmp.Or(w.Label, "no label")
		labels.Spans = append(labels.Spans, figure.Span{
			Period: period, Colour: r.labels.Colour(w.Label), Text: text, Hint: w.WindowID + ": " + text,
			Link: at.with("window", w.WindowID), Selected: w == selected,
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
		return at.with("t", math.Floor(t/shown.Seconds())*shown.Seconds(), "window", "")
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
