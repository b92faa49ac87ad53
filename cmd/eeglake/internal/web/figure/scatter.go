package figure

import (
	"html/template"
	"math"
)

// Dot is a row of a view on a map.
type Dot struct {
	X, Y     float64
	Colour   Colour
	Hint     string
	Link     string // a URL of the caller's own making; may be empty
	Selected bool
	Dimmed   bool // it stays in its place, but is faint and no link
}

// Scatter draws a map without axes, since only nearness has a meaning on it. Of dots with links,
// Tab reaches the selected one, or else the first.
func Scatter(title string, dots []Dot) template.HTML {
	const size, margin = 1000.0, 25.0
	low := point{math.Inf(1), math.Inf(1)}
	high := point{math.Inf(-1), math.Inf(-1)}
	tabStop := -1
	for i, dot := range dots {
		low = point{min(low.x, dot.X), min(low.y, dot.Y)}
		high = point{max(high.x, dot.X), max(high.y, dot.Y)}
		if !dot.Dimmed && (dot.Selected || tabStop < 0) {
			tabStop = i
		}
	}
	scale := (size - 2*margin) / max(high.x-low.x, high.y-low.y, 1e-30)
	height := max((high.y-low.y)*scale+2*margin, size/2)
	radius := min(max(260/math.Sqrt(float64(len(dots))), 6), 13)

	var m, dimmed, ring markup
	for i, dot := range dots {
		x := size/2 + (dot.X-(low.x+high.x)/2)*scale
		y := height/2 - (dot.Y-(low.y+high.y)/2)*scale
		var circle markup
		circle.addf(`<circle class="%s" cx="%.1f" cy="%.1f" r="%.0f"><title>%s</title></circle>`, dot.Colour, x, y, radius, dot.Hint)
		switch {
		case dot.Dimmed:
			dimmed.addf("%s", circle.html())
		case dot.Link == "":
			m.addf("%s", circle.html())
		case i == tabStop:
			m.addf(`<a id="dot" href="%s" tabindex="0">%s</a>`, dot.Link, circle.html())
		default:
			m.addf(`<a href="%s" tabindex="-1">%s</a>`, dot.Link, circle.html())
		}
		if dot.Selected {
			ring.addf(`<circle class="ring" cx="%.1f" cy="%.1f" r="%.0f"/>`, x, y, radius+9)
		}
	}
	var all markup
	all.addf(`<svg class="scatter" viewBox="0 0 %.0f %.0f" role="group" aria-label="%s">`, size, height, title)
	all.addf(`<g class="dimmed">%s</g>%s%s</svg>`, dimmed.html(), m.html(), ring.html())
	return all.html()
}
