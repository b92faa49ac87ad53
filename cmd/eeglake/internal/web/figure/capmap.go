package figure

import (
	"html/template"
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// PlacedSite is a channel with a position of its own, in metres in the head frame.
type PlacedSite struct {
	Site
	At [3]float32
}

// CapMap is [HeadMap] for channels that need not be 10-10 sites. A pair is drawn at its midpoint.
func CapMap(sites []PlacedSite) template.HTML {
	const (
		mostNamed = 80 // more discs are too small for a name
		rim       = 178
	)
	centre := r3.Vec{Y: 0.015, Z: 0.042}
	directions := make([]r3.Vec, len(sites))
	lowest := 0.6 * math.Pi // from the vertex; the drawing shrinks if a cap reaches further down
	for i, site := range sites {
		at := r3.Vec{X: float64(site.At[0]), Y: float64(site.At[1]), Z: float64(site.At[2])}
		directions[i] = r3.Sub(at, centre)
		lowest = max(lowest, fromVertex(directions[i]))
	}
	var discs markup
	for i, site := range sites {
		distance := fromVertex(directions[i]) / lowest * (rim - 12)
		sin, cos := math.Sincos(math.Atan2(directions[i].Y, directions[i].X))
		discs.addf(`<g class="electrode %s" transform="translate(%.1f %.1f)"><title>%s</title>`,
			site.Colour, distance*cos, -distance*sin, site.Hint)
		if len(sites) > mostNamed {
			discs.addf(`<circle r="5"/></g>`)
		} else {
			discs.addf(`<circle r="11"/><text font-size="%d">%s</text></g>`, 8-max(min(len(site.Channel), 7)-4, 0), site.Channel)
		}
	}
	return head(discs.html())
}

func fromVertex(direction r3.Vec) float64 {
	return math.Atan2(math.Hypot(direction.X, direction.Y), direction.Z)
}
