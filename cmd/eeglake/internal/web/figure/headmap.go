package figure

import (
	"html/template"
	"math"
	"strings"

	"github.com/eeglake/eeglake/montage"
)

// Site is a channel on a head map.
type Site struct {
	Channel string // an electrode, or a pair
	Colour  Colour
	Hint    string // shown on hovering
}

const headRadius = 150

// HeadMap draws the head from above, nose up: an electrode as a disc, and a pair as a line between
// two. It also returns the channels that have no place on a head, such as ECG.
func HeadMap(sites []Site) (drawing template.HTML, unplaced []string) {
	var pairs, discs markup
	var order []string
	electrodes := map[string]Site{}
	for _, site := range sites {
		names := strings.Split(site.Channel, "-")
		points, ok := project(names)
		if !ok {
			unplaced = append(unplaced, site.Channel)
			continue
		}
		if len(points) == 2 {
			pairs.addf(`<path class="pair %s" d="M%.1f %.1fL%.1f %.1f"><title>%s</title></path>`,
				site.Colour, points[0].x, points[0].y, points[1].x, points[1].y, site.Hint)
		}
		for _, name := range names {
			key := montage.Clean(name)
			if _, seen := electrodes[key]; !seen {
				order = append(order, key)
				electrodes[key] = Site{Channel: name, Colour: Muted, Hint: name}
			}
			if len(names) == 1 {
				electrodes[key] = site
			}
		}
	}
	if len(order) == 0 {
		return "", unplaced
	}
	radius := 14
	fontSize := 11
	if len(order) > 32 {
		radius = 11
		fontSize = 8
	}
	for _, key := range order {
		site := electrodes[key]
		at, _ := project([]string{key})
		discs.addf(`<g class="electrode %s" transform="translate(%.1f %.1f)">`, site.Colour, at[0].x, at[0].y)
		discs.addf(`<title>%s</title><circle r="%d"/><text font-size="%d">%s</text></g>`, site.Hint, radius, fontSize, site.Channel)
	}
	return head(channelsOnAHead, pairs.html()+discs.html()), unplaced
}

const channelsOnAHead = "The channels on a head, seen from above"

// head puts a drawing on the outline of a head.
func head(title string, drawing template.HTML) template.HTML {
	var m markup
	m.addf(`<svg class="head" viewBox="-190 -188 380 376" role="img" aria-label="%s">`, title)
	m.addf(`<path class="outline" d="M-17-149L0-172L17-149M-149-22c-24-14-24 58 0 44M149-22c24-14 24 58 0 44"/>`)
	m.addf(`<circle class="outline" r="%d"/>%s</svg>`, headRadius, drawing)
	return m.html()
}

type point struct{ x, y float64 }

// project keeps each electrode's direction and its distance along the scalp from the vertex. The
// outline lies just outside the ring through Fpz, T7 and Oz.
func project(electrodes []string) ([]point, bool) {
	var points []point
	for _, name := range electrodes {
		xyz, ok := montage.Position(name)
		if !ok {
			return nil, false
		}
		distance := math.Acos(min(xyz[2], 1)) / (math.Pi / 2) * headRadius
		// The lowest ring moves outwards, or a pair such as A1-T3 would hide behind its electrodes.
		distance += max(distance-0.8*headRadius, 0) * 0.7
		sin, cos := math.Sincos(math.Atan2(xyz[1], xyz[0]))
		points = append(points, point{distance * cos, -distance * sin})
	}
	return points, len(points) <= 2
}
