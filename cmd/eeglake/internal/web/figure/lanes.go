package figure

import (
	"html/template"
	"math"
)

// Period is a stretch of a recording, in seconds from its start.
type Period struct{ From, To float64 }

// Seconds returns its length.
func (p Period) Seconds() float64 { return p.To - p.From }

// Overlaps reports whether q shows in p. One of no length counts if it lies at p's start or within.
func (p Period) Overlaps(q Period) bool { return q.From < p.To && (q.To > p.From || q.From >= p.From) }

// percent returns where a time lies across a figure of the period.
func (p Period) percent(t float64) float64 { return 100 * min(max((t-p.From)/p.Seconds(), 0), 1) }

// across returns the attributes that stretch an element over the part q of the period.
func (p Period) across(q Period) template.HTML {
	const thinnest = 0.15
	var m markup
	m.addf(`x="%.3f%%" width="%.3f%%"`, p.percent(q.From), max(p.percent(q.To)-p.percent(q.From), thinnest))
	return m.html()
}

// Lane is a row of spans along the time axis.
type Lane struct {
	Name  string
	Spans []Span
}

// Span marks a period: a window, an event, a fault.
type Span struct {
	Period
	Colour   Colour
	Text     string
	Hint     string
	Link     string // a URL of the caller's own making; may be empty
	Selected bool
	Level    float64 // from 0 to 1: how high a bar fills it
}

const laneHeight = 22

func (m *markup) addLane(shown Period, lane Lane, top int) {
	m.addf(`<text class="name muted" x="-8" y="%d">%s</text>`, top+laneHeight/2-1, lane.Name)
	for i, span := range lane.Spans {
		if !shown.Overlaps(span.Period) {
			continue
		}
		// The text may run on to the next span, which gives an instant room for its name.
		room := Period{span.From, shown.To}
		if i+1 < len(lane.Spans) {
			room.To = lane.Spans[i+1].From
		}
		if drawn := span.draw(shown, room, top); span.Link == "" {
			m.addf("%s", drawn)
		} else {
			m.addf(`<a href="%s" aria-label="%s">%s</a>`, span.Link, span.Hint, drawn)
		}
	}
}

func (span Span) draw(shown, room Period, top int) template.HTML {
	const height = laneHeight - 3
	class := "span " + string(span.Colour)
	if span.Selected {
		class += " selected"
	}
	var m markup
	m.addf(`<g class="%s"><title>%s</title>`, class, span.Hint)
	m.addf(`<rect %s y="%d" height="%d" rx="3"/>`, shown.across(span.Period), top, height)
	if span.Level > 0 {
		bar := span.Level * height
		m.addf(`<rect class="level" %s y="%.1f" height="%.1f"/>`, shown.across(span.Period), float64(top+height)-bar, bar)
	}
	m.addf(`<svg %s y="%d" height="%d">`, shown.across(room), top, laneHeight)
	m.addf(`<text x="6" y="%d">%s</text></svg></g>`, laneHeight/2-1, span.Text)
	return m.html()
}

// Overview is a whole recording at a glance.
type Overview struct {
	Whole, Page Period
	Labels      []Span
	Faults      []Span
	Events      []Span                       // that a view found
	Link        func(seconds float64) string // to the page at that time
}

// Draw returns a strip on which a click leads to that time.
func (o Overview) Draw() template.HTML {
	const targets = 160
	var m markup
	m.addf(`<svg class="overview" width="100%%" height="42" aria-hidden="true">`)
	m.addf(`<rect class="ground" width="100%%" y="3" height="20" rx="3"/>`)
	m.addMerged(o.Whole, o.Labels, 3, 14)
	m.addMerged(o.Whole, o.Faults, 18, 5)
	m.addMerged(o.Whole, o.Events, 26, 3)
	m.addf(`<rect class="page" %s y="1" height="24" rx="3"/>`, o.Whole.across(o.Page))
	m.addf(`<text y="39">%s</text><text x="100%%" y="39" text-anchor="end">%s</text>`, Clock(o.Whole.From), Clock(o.Whole.To))
	step := o.Whole.Seconds() / targets
	for i := range targets {
		from := o.Whole.From + float64(i)*step
		m.addf(`<a href="%s" tabindex="-1"><title>%s</title><rect class="target" %s height="26"/></a>`,
			o.Link(from), Clock(math.Floor(from)), o.Whole.across(Period{from, from + step}))
	}
	m.addf(`</svg>`)
	return m.html()
}

// addMerged joins spans of one colour that no screen could tell apart, as in a day-long recording.
func (m *markup) addMerged(whole Period, spans []Span, top, height int) {
	var merged []Span
	latest := map[Colour]int{}
	for _, span := range spans {
		if i, ok := latest[span.Colour]; ok && span.From-merged[i].To < whole.Seconds()/1500 {
			merged[i].To = span.To
			continue
		}
		latest[span.Colour] = len(merged)
		merged = append(merged, span)
	}
	for _, span := range merged {
		m.addf(`<rect class="part %s" %s y="%d" height="%d"/>`, span.Colour, whole.across(span.Period), top, height)
	}
}
