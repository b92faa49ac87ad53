package figure

import (
	"html/template"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Chart is curves or histograms over two axes.
type Chart struct {
	X, Y   Axis
	Series []Series
	Marks  []Mark
	Square bool // for axes of one scale
}

// Axis describes one axis. Unless Min is below Max, it spans the data.
type Axis struct {
	Title    string
	Min, Max float64
	Log      bool // values of 0 or less are left out
	Decades  int  // with Log, the most that it shows below its top; 0 means all
	Zero     bool // it includes 0
	Whole    bool // it counts, so no tick lies between whole numbers
}

// Series is a curve. Points that are not finite are left out.
type Series struct {
	Name   string // for the legend; may be empty
	Colour Colour
	X, Y   []float64
	// Bins makes it a histogram: X holds the edges, and is one longer than Y.
	Bins   bool
	Dashed bool
}

// Mark is a vertical line with a caption.
type Mark struct {
	X       float64
	Caption string
}

const (
	chartWidth, chartHeight = 460, 250
	chartFontSize           = 12 // as in the stylesheet
	captionRoom             = 18
)

var dashes = []vg.Length{4, 3}

// Draw returns the chart and its legend.
func (c Chart) Draw() template.HTML {
	p := plot.New()
	p.BackgroundColor = nil
	grid := plotter.NewGrid()
	grid.Vertical = draw.LineStyle{Color: faint, Width: 1}
	grid.Horizontal = grid.Vertical
	p.Add(grid)
	var keys []Key
	for _, s := range c.Series {
		line := c.line(s)
		if len(line.XYs) == 0 {
			continue
		}
		p.Add(line)
		if s.Name != "" {
			keys = append(keys, Key{s.Name, s.Colour})
		}
	}
	if p.X.Min > p.X.Max {
		return Note("There are no values to draw.")
	}
	p.Add(marks(c.Marks))
	c.X.apply(&p.X, 0)
	c.Y.apply(&p.Y, 0.05)

	height := chartHeight
	if c.Square {
		height = chartWidth - 10
	}
	var m markup
	m.addf(`<svg class="chart" viewBox="0 0 %d %d" role="img" aria-label="%s by %s">`, chartWidth, height, c.Y.Title, c.X.Title)
	whole := draw.NewCanvas(&canvas{out: &m, height: float64(height)}, chartWidth, vg.Length(height))
	top := vg.Length(2)
	if len(c.Marks) > 0 {
		top = captionRoom
	}
	p.Draw(draw.Crop(whole, 2, -4, 2, -top))
	m.addf(`</svg>%s`, Legend(keys...))
	return m.html()
}

func (c Chart) line(s Series) *plotter.Line {
	line := &plotter.Line{LineStyle: draw.LineStyle{Color: s.Colour, Width: 1.6}}
	add := func(x, y float64) {
		x = c.X.place(x)
		y = c.Y.place(y)
		if finite(x) && finite(y) {
			line.XYs = append(line.XYs, plotter.XY{X: x, Y: y})
		}
	}
	for i, y := range s.Y {
		add(s.X[i], y)
		if s.Bins {
			add(s.X[i+1], y)
		}
	}
	if s.Bins {
		line.FillColor = s.Colour
		line.Width = 1.2
	}
	if s.Dashed {
		line.Dashes = dashes
		line.Width = 1.2
	}
	if len(line.XYs) == 1 { // a line of no length with round ends is a dot
		line.XYs = append(line.XYs, line.XYs[0])
		line.Width = 6
	}
	return line
}

// place takes the logarithm here, since the library sets a log axis's title off centre.
func (a Axis) place(value float64) float64 {
	if a.Log {
		return math.Log10(value)
	}
	return value
}

// apply sets up an axis that spans the data so far. margin is the room beyond them, as a share.
func (a Axis) apply(axis *plot.Axis, margin float64) {
	axis.Min, axis.Max = a.span(axis.Min, axis.Max, margin)
	axis.Label.Text = a.Title
	axis.Label.Padding = 5
	axis.Padding = 0
	axis.LineStyle = draw.LineStyle{Color: faint, Width: 1}
	axis.Tick.LineStyle = axis.LineStyle
	axis.Tick.Length = 4
	axis.Tick.Marker = plot.TickerFunc(a.ticks)
	for _, style := range []*text.Style{&axis.Label.TextStyle, &axis.Tick.Label} {
		style.Color = Muted
		style.Font = font.Font{Typeface: "Liberation", Variant: "Sans", Size: chartFontSize}
	}
}

func (a Axis) span(low, high, margin float64) (float64, float64) {
	switch {
	case a.Min < a.Max:
		return a.place(a.Min), a.place(a.Max)
	case a.Log:
		low = math.Ceil(low) - 1
		high = math.Floor(high) + 1
		if a.Decades > 0 {
			low = max(low, high-float64(a.Decades))
		}
		return low, high
	case a.Zero && high > 0:
		return min(low, 0), high * (1 + margin)
	case high-low <= 1e-6*math.Abs(high):
		room := max(math.Abs(high)/2, 1e-9)
		return low - room, high + room
	}
	return low - margin*(high-low), high + margin*(high-low)
}

func (a Axis) ticks(low, high float64) []plot.Tick {
	step := roundNumbers.floor((high - low) / 3.5)
	if a.Whole || a.Log {
		step = max(step, 1)
	}
	var ticks []plot.Tick
	for _, place := range multiples(step, low, high) {
		value := place
		if a.Log {
			value = math.Pow10(int(place))
		}
		ticks = append(ticks, plot.Tick{Value: min(max(place, low), high), Label: tickLabel(value)})
	}
	return ticks
}

func tickLabel(value float64) string {
	for _, unit := range []struct {
		size   float64
		suffix string
	}{{1e6, "M"}, {1e3, "k"}} {
		if math.Abs(value) >= unit.size {
			return strconv.FormatFloat(value/unit.size, 'g', 7, 64) + unit.suffix
		}
	}
	return strconv.FormatFloat(value+0, 'g', 7, 64) // adding 0 turns −0 into 0
}

// marks is a plot.Plotter.
type marks []Mark

func (ms marks) Plot(c draw.Canvas, p *plot.Plot) {
	toX, _ := p.Transforms(&c)
	shown := slices.DeleteFunc(slices.Clone(ms), func(m Mark) bool { return !c.ContainsX(toX(m.X)) })
	for i, mark := range shown {
		x := toX(mark.X)
		c.StrokeLine2(draw.LineStyle{Color: Plain, Width: 1, Dashes: dashes}, x, c.Min.Y, x, c.Max.Y)
		style := p.X.Tick.Label
		style.Color = Plain
		style.YAlign = draw.YBottom
		// Two captions point away from each other, so that they never overlap.
		if len(shown) == 2 {
			style.XAlign = []text.XAlignment{draw.XRight, draw.XLeft}[i]
		}
		width := style.Width(mark.Caption)
		before := -vg.Length(style.XAlign) * width
		room := chartWidth - width/5 // a browser without our font may take a wider one
		c.FillText(style, vg.Point{X: min(max(x, before), room-width+before), Y: c.Max.Y + 2}, mark.Caption)
	}
}
