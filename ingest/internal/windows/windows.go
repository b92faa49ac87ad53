// Package windows decides which windows a recording yields, and accounts for every second of it.
// It reads no signal.
//
// Times are seconds from the recording's first sample, gaps included, so that they agree with the
// annotations of an EDF+D file.
package windows

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/ingest/recording"
)

// Segment is a run of signal without a gap.
type Segment struct{ Start, Duration float64 }

// Recording is what Cut needs to know about a file.
type Recording struct {
	Segments []Segment // in order
	// Tick is the shortest time that is a whole number of samples in every signal used. A cropped
	// span starts on a tick. 0 leaves it where the recipe says.
	Tick   float64
	Events []recording.Event // in any order
	Label  string            // of the whole recording, if it has one
	// LabelsMissing says that its label file was not found. Time without an event then gets no
	// default label: a lost file must not turn seizures into background.
	LabelsMissing bool
	// Reviewed says that a label file speaks of it, so that the default applies even without events.
	Reviewed bool
	// NamesWindows says that each event is the start of the one window that it labels.
	NamesWindows bool
	// AtJoins is the seconds of signal that are in no segment.
	AtJoins float64
	// Starts, if there are any, are the rising times at which windows start, in place of the recipe's.
	Starts []float64
}

// Span is the part of a segment that is left after cropping.
type Span struct {
	Segment  int     // index in Recording.Segments
	Offset   float64 // from the segment's start
	Start    float64
	Duration float64
	Windows  []Window // by rising start; never empty
}

// Window is one future row.
type Window struct {
	First int64   // first sample at the recipe's rate, counted from the span's start
	Start float64 // the true time of that sample
	Label string  // "" for none
	// Dropped is for whoever renders the window to set, before calling Plan.Account.
	Dropped Reason
}

// Millis returns the start in whole milliseconds, which no two windows of a recording share.
func (w Window) Millis() int64 { return int64(math.Round(w.Start * 1000)) }

// Plan holds a recording's windows.
type Plan struct {
	Spans []Span // those that have windows

	Doubt   Doubt
	Example string // of what is in doubt

	recipe  *recipe.Recipe
	base    Account // what is settled before any signal is read
	usable  []usable
	sliding bool // the windows follow at the recipe's stride
}

// usable is a span as the accounts see it, with or without windows.
type usable struct {
	duration   float64
	span       int     // index in Plan.Spans, or -1
	unlabelled []int64 // first samples of the windows dropped for want of a label
}

// maxWindows bounds a plan's memory: a day of signal at a stride of 20 ms.
const maxWindows = 5_000_000

// sampleSlack absorbs the rounding of seconds × rate.
const sampleSlack = 1e-6

// Cut plans the windows of one recording.
func Cut(r *recipe.Recipe, rec Recording) (*Plan, error) {
	plan := &Plan{recipe: r, base: newAccount()}
	plan.base.SecondsRead = rec.AtJoins
	for _, segment := range rec.Segments {
		plan.base.SecondsRead += segment.Duration
	}
	if plan.base.SecondsRead < r.MinSeconds {
		plan.base.dropSeconds(TooShort, plan.base.SecondsRead)
		return plan, nil
	}

	labels := newLabeller(r, rec)
	plan.Doubt, plan.Example = labels.weighEvidence(r, rec)
	if !rec.LabelsMissing && plan.Doubt == NoDoubt {
		labels.background = cmp.Or(labels.background, r.Labels.Default)
	}
	spans := crop(r.Crop, rec, labels.events)
	left := 0.0
	for _, span := range spans {
		left += span.Duration
	}
	plan.base.dropSeconds(AtJoins, rec.AtJoins)
	plan.base.dropSeconds(Cropped, plan.base.SecondsRead-rec.AtJoins-left)

	switch {
	case len(rec.Starts) > 0:
		plan.placeAt(rec.Starts, spans, labels)
	case len(r.Window.Events) > 0:
		plan.lockToEvents(spans, labels)
	case left/r.Window.Stride > maxWindows:
		return nil, fmt.Errorf("a stride of %g s gives this recording more than %d windows; "+
			"raise window.stride or set crop.max_seconds",
			r.Window.Stride, maxWindows)
	default:
		plan.sliding = true
		plan.slide(spans, labels)
		if start := labels.unknownWindow(); start != "" {
			plan.Doubt = UnknownWindows
			plan.Example = start
		}
	}
	for _, span := range spans {
		plan.add(span)
	}
	return plan, nil
}

// Len returns the number of windows.
func (p *Plan) Len() int {
	n := 0
	for _, span := range p.Spans {
		n += len(span.Windows)
	}
	return n
}

func (p *Plan) slide(spans []Span, labels *labeller) {
	step := p.recipe.Window.Stride * p.recipe.Rate
	seconds := float64(p.recipe.Samples()) / p.recipe.Rate
	for i := range spans {
		span := &spans[i]
		span.Windows = make([]Window, 0, int(span.Duration/p.recipe.Window.Stride)+1)
		for k := 0.0; ; k++ {
			w, fits := p.windowAt(span, k*step)
			if !fits {
				break
			}
			w.Label = labels.ofInterval(w.Start, w.Start+seconds)
			span.Windows = append(span.Windows, w)
		}
	}
}

// lockToEvents never wraps or pads: an event too near an end or a gap has no window.
func (p *Plan) lockToEvents(spans []Span, labels *labeller) {
	wanted := p.recipe.Window.Events
	lastMissed := math.Inf(-1)
	for _, event := range labels.events {
		if !slices.Contains(wanted, event.Label) {
			continue
		}
		start := event.Start
		if !labels.namesWindows {
			start += p.recipe.Window.Offset
		}
		if span, w := p.windowFrom(spans, start); span != nil {
			w.Label = event.Label
			span.Windows = appendOrRank(span.Windows, w, labels)
			continue
		}
		if start != lastMissed {
			p.base.WindowsDropped[Incomplete]++
			lastMissed = start
		}
	}
	for _, span := range spans {
		for i := range span.Windows {
			span.Windows[i].Label = labels.ofEvent(span.Windows[i].Label)
		}
	}
}

// placeAt leaves out the windows that would cross an end or a gap.
func (p *Plan) placeAt(starts []float64, spans []Span, labels *labeller) {
	seconds := float64(p.recipe.Samples()) / p.recipe.Rate
	for _, start := range starts {
		if span, w := p.windowFrom(spans, start); span != nil {
			w.Label = labels.ofInterval(w.Start, w.Start+seconds)
			span.Windows = appendOrRank(span.Windows, w, labels)
		}
	}
}

// windowFrom returns the window that starts nearest to a time, and the span that holds all of it, or nil.
func (p *Plan) windowFrom(spans []Span, start float64) (*Span, Window) {
	halfSample := 0.5 / p.recipe.Rate
	after, _ := slices.BinarySearchFunc(spans, start+halfSample, func(s Span, t float64) int { return cmp.Compare(s.Start, t) })
	if after == 0 {
		return nil, Window{}
	}
	span := &spans[after-1]
	w, fits := p.windowAt(span, (start-span.Start)*p.recipe.Rate)
	if !fits {
		return nil, Window{}
	}
	return span, w
}

// appendOrRank makes one window of events with one start, under the label that ranks best.
func appendOrRank(windows []Window, w Window, labels *labeller) []Window {
	if len(windows) == 0 || windows[len(windows)-1].Millis() != w.Millis() {
		return append(windows, w)
	}
	if last := &windows[len(windows)-1]; labels.compare(w.Label, last.Label) < 0 {
		last.Label = w.Label
	}
	return windows
}

// windowAt returns the window at the sample nearest to position, if the span holds all of it.
func (p *Plan) windowAt(span *Span, position float64) (w Window, fits bool) {
	first := max(math.RoundToEven(position), 0)
	if first+float64(p.recipe.Samples()) > span.Duration*p.recipe.Rate+sampleSlack {
		return Window{}, false
	}
	return Window{First: int64(first), Start: span.Start + first/p.recipe.Rate}, true
}

// add takes a span into the plan, without the windows that the label rule drops.
func (p *Plan) add(span Span) {
	u := usable{duration: span.Duration, span: -1}
	if p.recipe.Labels.Unlabelled == recipe.Drop {
		span.Windows = slices.DeleteFunc(span.Windows, func(w Window) bool {
			if w.Label == "" {
				u.unlabelled = append(u.unlabelled, w.First)
			}
			return w.Label == ""
		})
	}
	if len(span.Windows) > 0 {
		u.span = len(p.Spans)
		p.Spans = append(p.Spans, span)
	}
	p.usable = append(p.usable, u)
}
