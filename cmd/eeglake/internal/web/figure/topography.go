package figure

import (
	"fmt"
	"html/template"
	"iter"
	"math"
	"slices"
)

// Reading is a value at a place on the head, in metres in the head frame.
type Reading struct {
	At    [3]float32
	Value float64
	Hint  string
}

// Topography shades the head by the readings, from the lowest to the highest. Between the channels it
// weights each by the inverse of a power of its distance, as Shepard does.
func Topography(title string, readings []Reading) template.HTML {
	const (
		cell   = 4
		levels = 9
		reach  = 90 // the head stays blank further than this from any channel
	)
	positions := make([][3]float32, len(readings))
	values := make([]float64, len(readings))
	for i, r := range readings {
		positions[i] = r.At
		values[i] = r.Value
	}
	places := withinOutline(projectCap(positions))
	low := slices.Min(values)
	spread := max(slices.Max(values)-low, 1e-9)

	var cells [levels][]byte
	for y := -capRadius; y < capRadius; y += cell {
		row := make([]int, 2*capRadius/cell) // each cell's level, or −1 for a blank one
		for i := range row {
			centre := point{float64(i*cell-capRadius) + cell/2, float64(y) + cell/2}
			value, nearest := interpolate(centre, places, values)
			row[i] = -1
			if nearest < reach && math.Hypot(centre.x, centre.y) < headRadius {
				row[i] = min(int((value-low)/spread*levels), levels-1)
			}
		}
		for from, to := range Runs(row) {
			if level := row[from]; level >= 0 {
				cells[level] = fmt.Appendf(cells[level], "M%d %dh%dv%dh-%[3]dz", from*cell-capRadius, y, (to-from)*cell, cell)
			}
		}
	}
	var m markup
	m.addf(`<g class="topography">`)
	for level, path := range cells {
		m.addf(`<path class="level%d" d="%s"/>`, level, string(path))
	}
	m.addf(`<circle class="rim" r="%d"/>`, headRadius)
	for i, r := range readings {
		m.addf(`<circle cx="%.0f" cy="%.0f" r="5"><title>%s</title></circle>`, places[i].x, places[i].y, r.Hint)
	}
	m.addf(`</g>`)
	return head(title, m.html())
}

// withinOutline draws places towards the vertex until all of them lie on the shaded disc.
func withinOutline(places []point) []point {
	const rim = 12
	shrink := 1.0
	for _, p := range places {
		shrink = min(shrink, (headRadius-rim)/math.Hypot(p.x, p.y))
	}
	for i := range places {
		places[i].x *= shrink
		places[i].y *= shrink
	}
	return places
}

func interpolate(at point, places []point, values []float64) (value, nearest float64) {
	var total float64
	nearest = math.Inf(1)
	for i, p := range places {
		distance := math.Hypot(p.x-at.x, p.y-at.y)
		nearest = min(nearest, distance)
		// The softening gives a channel a round top, and not a spike.
		softened := distance*distance + 200
		weight := 1 / (softened * softened * softened)
		value += weight * values[i]
		total += weight
	}
	return value / total, nearest
}

// Runs yields the start and the end of each run of equal values.
func Runs[T comparable](values []T) iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		from := 0
		for to := 1; to <= len(values); to++ {
			if to < len(values) && values[to] == values[from] {
				continue
			}
			if !yield(from, to) {
				return
			}
			from = to
		}
	}
}
