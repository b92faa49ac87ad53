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
	const mostNamed = 80 // more discs are too small for a name
	positions := make([][3]float32, len(sites))
	for i, site := range sites {
		positions[i] = site.At
	}
	var discs markup
	for i, at := range projectCap(positions) {
		site := sites[i]
		discs.addf(`<g class="electrode %s" transform="translate(%.1f %.1f)"><title>%s</title>`, site.Colour, at.x, at.y, site.Hint)
		if len(sites) > mostNamed {
			discs.addf(`<circle r="5"/></g>`)
		} else {
			discs.addf(`<circle r="11"/><text font-size="%d">%s</text></g>`, 8-max(min(len(site.Channel), 7)-4, 0), site.Channel)
		}
	}
	return head(channelsOnAHead, discs.html())
}

// capRadius is how far from the vertex a drawing may reach.
const capRadius = 176

// projectCap keeps each position's direction and its angle from the vertex.
func projectCap(positions [][3]float32) []point {
	const room = 10 // for the outermost disc
	centre := r3.Vec{Y: 0.015, Z: 0.042}
	directions := make([]r3.Vec, len(positions))
	lowest := 0.6 * math.Pi // the drawing shrinks if a cap reaches further down
	for i, xyz := range positions {
		directions[i] = r3.Sub(r3.Vec{X: float64(xyz[0]), Y: float64(xyz[1]), Z: float64(xyz[2])}, centre)
		lowest = max(lowest, fromVertex(directions[i]))
	}
	points := make([]point, len(positions))
	for i, direction := range directions {
		distance := fromVertex(direction) / lowest * (capRadius - room)
		sin, cos := math.Sincos(math.Atan2(direction.Y, direction.X))
		points[i] = point{distance * cos, -distance * sin}
	}
	return points
}

func fromVertex(direction r3.Vec) float64 {
	return math.Atan2(math.Hypot(direction.X, direction.Y), direction.Z)
}
