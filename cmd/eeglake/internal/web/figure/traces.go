package figure

import (
	"cmp"
	"html/template"
	"math"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/montage"
)

// Traces is a page of EEG as clinicians read it: channels stacked in their montage's order with a
// gap between chains, the left side blue and the right red, negative up, and a line at each second.
// Each channel is centred on its mean. The page stretches to any width, and its height is fixed,
// so that the sensitivity holds.
type Traces struct {
	Period
	Title       string
	Channels    []string
	Unit        string
	Sensitivity float64 // units to the millimetre; 0 means [Traces.FitSensitivity]
	PositiveUp  bool
	Small       bool // lower rows and less detail, for several on a page
	Pieces      []Piece
	Shades      []Shade
	Doubts      map[int]string // by channel: why its name gets a mark
	Lanes       []Lane
	LanesBelow  []Lane
	Outline     Period   // of the selected window, unless it has no length
	Callout     *Callout // may be nil
}

// Piece is a stretch of one channel's signal.
type Piece struct {
	Channel     int
	Start, Rate float64
	Samples     []float32
	Colour      Colour // empty for that of the channel's side
}

// Shade highlights a period of one channel.
type Shade struct {
	Span
	Channel int
}

const (
	pixelsPerMillimetre = 96 / 25.4 // as CSS defines them
	axisHeight          = 20
)

// sensitivities are the settings of a clinical EEG machine.
var sensitivities = tickSteps{1, 1.5, 2, 3, 5, 7}

// NextSensitivity returns the usual setting above (+1) or below (−1) one in use.
func NextSensitivity(current float64, direction int) float64 {
	n := sensitivities.below(current)
	if direction < 0 && sensitivities.step(n) < current*(1-1e-9) {
		return sensitivities.step(n)
	}
	return sensitivities.step(n + direction)
}

// FitSensitivity returns the usual setting at which the median channel about fills its row. Channels
// with artefacts then run into their neighbours, but do not flatten the background of all others.
func (t *Traces) FitSensitivity() float64 {
	const clinicalDefault = 7
	var spreads []float64
	for _, piece := range t.Pieces {
		sorted := slices.Sorted(slices.Values(piece.Samples))
		tail := len(sorted) / 50
		if spread := float64(sorted[len(sorted)-1-tail] - sorted[tail]); spread > 0 && finite(spread) {
			spreads = append(spreads, spread)
		}
	}
	if len(spreads) == 0 {
		return clinicalDefault
	}
	slices.Sort(spreads)
	return sensitivities.floor(1.4 * spreads[len(spreads)/2] * pixelsPerMillimetre / float64(t.rowHeight()))
}

func (t *Traces) rowHeight() int {
	if t.Small {
		return min(max(400/len(t.Channels), 12), 44)
	}
	return min(max(580/len(t.Channels), 22), 90)
}

// sheet is the layout of a page, in pixels from its top.
type sheet struct {
	*Traces
	markup
	top, bottom int
	baselines   []int
	gain        float64   // pixels to the unit
	means       []float64 // of each channel
}

func (t *Traces) layOut() *sheet {
	s := &sheet{Traces: t, top: len(t.Lanes)*laneHeight + axisHeight, means: t.channelMeans()}
	sensitivity := t.Sensitivity
	if sensitivity == 0 {
		sensitivity = t.FitSensitivity()
	}
	s.gain = pixelsPerMillimetre / sensitivity
	s.stack()
	return s
}

// heightOf returns where a value of a channel lies.
func (s *sheet) heightOf(channel int, value float64) float64 {
	deflection := (value - s.means[channel]) * s.gain
	if s.PositiveUp {
		deflection = -deflection
	}
	return float64(s.baselines[channel]) + deflection
}

// Draw returns the page.
func (t *Traces) Draw() template.HTML {
	const gapBelow = 4
	s := t.layOut()
	height := s.bottom + 1 + len(t.LanesBelow)*(laneHeight+gapBelow)
	class := "traces"
	if t.Small {
		class += " small"
	}
	s.addf(`<div class="%s"><svg width="100%%" height="%d" role="group" aria-label="%s">`, class, height, t.Title)
	s.addf(`<rect class="paper" y="%d" width="100%%" height="%d"/>`, s.top, s.bottom-s.top)
	for i, lane := range t.Lanes {
		s.addLane(t.Period, lane, i*laneHeight)
	}
	for i, lane := range t.LanesBelow {
		s.addLane(t.Period, lane, s.bottom+gapBelow+i*laneHeight)
	}
	if t.Outline.Seconds() > 0 {
		s.addf(`<rect class="outline" %s y="%d" height="%d"/>`, s.across(t.Outline), s.top, s.bottom-s.top)
	}
	s.addTimeAxis()
	s.addShades()
	s.addNames()
	s.addSignals()
	if t.Callout != nil {
		s.addCallout(*t.Callout)
	}
	s.addScaleBar()
	s.addf(`</svg></div>`)
	return s.html()
}

func (s *sheet) stack() {
	row := s.rowHeight()
	y := s.top + row/2
	for c, name := range s.Channels {
		if c > 0 && startsChain(s.Channels[c-1], name) {
			y += row / 2
		}
		s.baselines = append(s.baselines, y+row/2)
		y += row
	}
	s.bottom = y + row/2
}

// startsChain reports whether a channel does not go on from the bipolar pair above it.
func startsChain(above, channel string) bool {
	_, end, bipolar := strings.Cut(montage.Clean(above), "-")
	start, _, _ := strings.Cut(montage.Clean(channel), "-")
	return bipolar && start != end
}

// sideOf returns the colour of a channel's side of the head.
func sideOf(channel string) Colour {
	points, _ := project(strings.Split(channel, "-"))
	var left, right bool
	for _, p := range points {
		left = left || p.x < -1
		right = right || p.x > 1
	}
	switch {
	case left == right:
		return Plain
	case left:
		return "left"
	}
	return "right"
}

func (s *sheet) addTimeAxis() {
	step := roundNumbers.floor(s.Seconds() / 4)
	if s.Seconds() >= 3 && s.Seconds() <= 30 {
		step = 1
	}
	if step == 1 && s.Seconds() <= 15 && !s.Small {
		for _, t := range multiples(0.2, s.From, s.To) {
			s.addRule("minor", t)
		}
	}
	for _, t := range multiples(step, s.From, s.To) {
		s.addRule("major", t)
	}
	// A narrow screen shows every other time.
	every := max(step, roundNumbers.floor(s.Seconds()/5))
	for i, t := range multiples(every, s.From, s.To) {
		s.addf(`<text class="time time%d" x="%.3f%%" y="%d">%s</text>`, i%2, s.percent(t), s.top-6, Clock(t))
	}
}

func (s *sheet) addRule(class string, t float64) {
	s.addf(`<line class="%s" x1="%.3[2]f%%" x2="%.3[2]f%%" y1="%d" y2="%d"/>`, class, s.percent(t), s.top, s.bottom)
}

func (s *sheet) addShades() {
	row := s.rowHeight()
	for _, shade := range s.Shades {
		if s.Overlaps(shade.Period) {
			s.addf(`<rect class="shade %s" %s y="%d" height="%d"><title>%s</title></rect>`,
				shade.Colour, s.across(shade.Period), s.baselines[shade.Channel]-row/2, row, shade.Hint)
		}
	}
}

func (s *sheet) addNames() {
	const longest = 11
	for c, name := range s.Channels {
		colour := sideOf(name)
		short := name
		if letters := []rune(name); len(letters) > longest {
			short = string(letters[:longest-1]) + "…"
		}
		if len(s.Pieces) > 0 && !slices.ContainsFunc(s.Pieces, func(p Piece) bool { return p.Channel == c }) {
			colour = Muted
			s.addf(`<text class="absent" x="8" y="%d">not recorded, or masked</text>`, s.baselines[c])
		}
		s.addf(`<text class="name %s" x="-8" y="%d"><title>%s</title>%s</text>`, colour, s.baselines[c], name, short)
		if doubt, ok := s.Doubts[c]; ok {
			s.addf(`<rect class="doubt warning" x="-5" y="%d" width="4" height="10">`, s.baselines[c]-5)
			s.addf(`<title>%s: %s</title></rect>`, name, doubt)
		}
	}
}

func (t *Traces) channelMeans() []float64 {
	means := make([]float64, len(t.Channels))
	counts := make([]float64, len(t.Channels))
	for _, piece := range t.Pieces {
		for _, x := range piece.Samples {
			if finite(float64(x)) {
				means[piece.Channel] += float64(x)
				counts[piece.Channel]++
			}
		}
	}
	for c := range means {
		means[c] /= max(counts[c], 1)
	}
	return means
}

func (s *sheet) addSignals() {
	height := s.bottom - s.top
	s.addf(`<svg class="signals" y="%d" width="100%%" height="%d" viewBox="0 %d %d %d" `+
		`preserveAspectRatio="none" aria-hidden="true">`,
		s.top, height, s.top*subpixels, pageUnits, height*subpixels)
	for _, piece := range s.Pieces {
		s.addf(`<path class="%s" d="%s"/>`, cmp.Or(piece.Colour, sideOf(s.Channels[piece.Channel])), s.path(piece))
	}
	s.addf(`</svg>`)
}

// addScaleBar draws it at the top right, where it is seen without scrolling.
func (s *sheet) addScaleBar() {
	const longest = 50
	units := roundNumbers.floor(longest / s.gain)
	length := units * s.gain
	s.addf(`<svg class="scale" x="100%%" y="%d"><path d="M16 .5h10m-5 0v%.2fm-5 0h10"/>`, s.top+4, length)
	s.addf(`<text x="21" y="%.0f">%s</text><text x="21" y="%.0f">%s</text></svg>`,
		math.Ceil(length)+14, Number(units), math.Ceil(length)+27, s.Unit)
}
