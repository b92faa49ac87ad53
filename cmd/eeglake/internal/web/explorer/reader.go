package explorer

import (
	"cmp"
	"context"
	"fmt"
	"html/template"
	"math"
	"slices"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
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
	turns
	Period            figure.Period
	Traces, Overview  template.HTML
	Time, Sensitivity field
	Unit              string
	Menus             []menu
	Stored            string       // the recipe's filters
	Windows           []pageWindow // which a span that is marked may label
	Selected          *windowRow   // nil on a page without windows
	MarksCause        bool
	Spectra           *windowSpectra
	Scores            *scoreControls // nil if no view has any
	Similar           string         // a URL
}

type pageWindow struct {
	Key string
	figure.Period
}

func (e *explorer) readerPage(ctx context.Context, d *dataset, p *page, at *address) error {
	r, asked, err := e.locate(ctx, d, at)
	if err != nil {
		return err
	}
	// A window that is opened by its key alone shows why it may have been looked for.
	marksCause := asked != nil && (at.get("t") == "" || at.get("mark") != "")
	shown, err := r.periodAt(ctx, at, asked, marksCause)
	if err != nil {
		return err
	}
	selected := r.selected(shown, asked)
	content := &reader{
		Identity: r.windows[0].Identity, Period: shown, Unit: d.signal.Unit, Stored: d.filters,
		MarksCause: marksCause && selected == asked,
	}
	traces, err := r.display(ctx, at, shown)
	if err != nil {
		return err
	}
	if content.MarksCause {
		traces.Callout = r.causeOfFlag(traces, selected)
	}
	setSensitivity(traces, at)

	// From here on, links hold what was a default, so that turning a page never changes the gain.
	at.set("recording", content.RecordingID, "t", shown.From, "sensitivity", traces.Sensitivity, "was", "", "mark", "")
	if content.MarksCause {
		at.set("mark", "cause")
	}
	content.Time = at.field("t", figure.Clock(shown.From))
	content.Sensitivity = at.field("sensitivity", formatNumber(traces.Sensitivity))
	content.Menus = slices.Concat([]menu{lengthMenu(at, shown.Seconds())}, r.displayMenus(at))
	if err := r.describeSelected(ctx, content, at, selected); err != nil {
		return err
	}
	scores, err := e.scoresOf(ctx, r, at)
	if err != nil {
		return err
	}
	content.Scores = scores.controls(at, shown, selected)
	content.turns = r.turnsFrom(at, shown, traces.Sensitivity)
	r.draw(content, at, traces, selected, scores)

	p.Content = content
	p.Subject = content.RecordingID
	return nil
}

// locate finds the recording, by its id, by a window's key or else the first, and that window if there is one.
func (e *explorer) locate(ctx context.Context, d *dataset, at *address) (r *recording, asked *shards.Window, err error) {
	if len(d.recordings) == 0 {
		return nil, nil, notFoundf("%s has no windows; its data card says why", d)
	}
	key := at.get("window")
	ofKey, _, _ := window.ParseID(key)
	r, err = e.openRecording(ctx, d, cmp.Or(at.get("recording"), ofKey, d.recordings[0].RecordingID))
	if err != nil || key == "" {
		return r, nil, err
	}
	i := slices.IndexFunc(r.windows, func(w shards.Window) bool { return w.WindowID == key })
	if i < 0 {
		return nil, nil, notFoundf("%s has no window %q; a key looks like %q", d, key, r.windows[0].WindowID)
	}
	return r, &r.windows[i], nil
}

// periodAt returns the time that an address shows.
func (r *recording) periodAt(ctx context.Context, at *address, asked *shards.Window, showPeak bool) (figure.Period, error) {
	seconds := at.number("seconds", min(max(r.signal.Seconds(), 10), 30), shortestPage, longestPage)
	start := cmp.Or(asked, &r.windows[0]).StartSeconds
	if showPeak && seconds < r.signal.Seconds() {
		whole, err := r.traces(ctx, r.signal.PeriodOf(asked))
		if err != nil {
			return figure.Period{}, err
		}
		if peak, found := whole.Peak(whole.Period, -1); found && peak.Time > start+0.9*seconds {
			start = math.Floor(peak.Time - seconds/2)
		}
	}
	// The form says where the page was. If that stays, only a menu has changed, and the selection stays in view.
	was := at.seconds("was", start)
	shown := figure.Period{From: at.seconds("t", was)}
	shown.To = shown.From + seconds
	if asked != nil && at.get("was") != "" && math.Abs(shown.From-was) < 0.01 && !shown.Overlaps(r.signal.PeriodOf(asked)) {
		return figure.Period{From: start, To: start + seconds}, nil
	}
	if end := r.whole().To; shown.From >= end {
		return figure.Period{From: max(end-seconds, 0), To: max(end, seconds)}, nil
	}
	return shown, nil
}

// selected returns the window that was asked for if it is on the page, or else the first that starts there.
func (r *recording) selected(shown figure.Period, asked *shards.Window) *shards.Window {
	windows := r.within(shown)
	if len(windows) == 0 {
		return nil
	}
	i := slices.IndexFunc(windows, func(w shards.Window) bool { return asked != nil && w.WindowID == asked.WindowID })
	if i < 0 {
		i = slices.IndexFunc(windows, func(w shards.Window) bool { return w.StartSeconds >= shown.From-slack })
	}
	return &windows[max(i, 0)]
}

// causeOfFlag points at a flagged window's flat or saturated channel, or else at its peak.
func (r *recording) causeOfFlag(traces *figure.Traces, w *shards.Window) *figure.Callout {
	period := r.signal.PeriodOf(w)
	channel := -1
	fault := ""
	if c, name := figure.FaultyChannel(w); !w.Quality.OK && !w.Quality.Outlier && c >= 0 {
		channel = slices.Index(traces.Channels, w.Channels.Names[c])
		fault = name
	}
	peak, found := traces.Peak(period, channel)
	if !found {
		return nil
	}
	peak.Text = fmt.Sprintf("%s: peak %s %s", traces.Channels[peak.Channel], figure.Number(math.Abs(peak.Value)), traces.Unit)
	if channel >= 0 {
		peak.Text = traces.Channels[channel] + ": " + fault
	}
	return &peak
}

func setSensitivity(traces *figure.Traces, at *address) {
	traces.Sensitivity = at.number("sensitivity", 0, finest, coarsest)
	if traces.Sensitivity > 0 {
		return
	}
	traces.Sensitivity = traces.FitSensitivity()
	if traces.Callout != nil {
		traces.Sensitivity = traces.SensitivityToShow(*traces.Callout)
	}
	traces.Sensitivity = min(max(traces.Sensitivity, finest), coarsest)
}

func (r *recording) describeSelected(ctx context.Context, content *reader, at *address, selected *shards.Window) (err error) {
	if selected == nil {
		at.set("window", "")
		return nil
	}
	at.set("window", selected.WindowID)
	content.Selected = new(r.windowRow(at.name, selected))
	content.Similar = to(datasetPath(at.name)+"/similar", "window", selected.WindowID)
	content.Spectra, err = r.spectraOf(ctx, selected.WindowID)
	return err
}

func (r *recording) draw(content *reader, at *address, traces *figure.Traces, selected *shards.Window, scores *scores) {
	shown := content.Period
	for _, w := range r.within(shown) {
		content.Windows = append(content.Windows, pageWindow{w.WindowID, r.signal.PeriodOf(&w)})
	}
	if selected != nil {
		traces.Outline = r.signal.PeriodOf(selected)
	}
	traces.Title = fmt.Sprintf("%s from %s to %s", content.RecordingID, figure.Clock(shown.From), figure.Clock(shown.To))
	traces.Lanes = slices.Concat(r.eventLanes, r.windowLanes(at, shown, selected))
	traces.LanesBelow = scores.lanes(shown)
	traces.Shades = append(traces.Shades, r.eventShades(traces)...)
	content.Traces = traces.Draw()

	overview := r.overview(at, shown)
	overview.Events = scores.eventSpans()
	content.Overview = overview.Draw()
}

func lengthMenu(at *address, current float64) menu {
	current = math.Round(current*1000) / 1000
	m := menu{field: at.field("seconds", ""), Title: "Page"}
	for _, seconds := range slices.Compact(slices.Sorted(slices.Values([]float64{2, 5, 10, 15, 20, 30, 60, current}))) {
		m.Options = append(m.Options, option{fmt.Sprint(seconds), fmt.Sprint(seconds, " s"), seconds == current})
	}
	return m
}
