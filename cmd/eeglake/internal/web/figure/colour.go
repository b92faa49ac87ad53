package figure

import (
	"fmt"
	"html/template"
	"slices"

	"github.com/eeglake/eeglake/internal/text/wording"
)

// Colour is a colour of the stylesheet, and the class that selects it.
type Colour string

// The colours that have a meaning.
const (
	Plain   Colour = "plain"
	Muted   Colour = "muted"
	Primary Colour = "c0"
	Second  Colour = "c1"
	Good    Colour = "good"
	Warning Colour = "warning"
	Bad     Colour = "bad"

	faint Colour = "faint"
)

// Colours is how many categories can be told apart before colours repeat.
const Colours = 12

// Nth returns the colour of the category with that number.
func Nth(n int) Colour { return Colour(fmt.Sprint("c", n%Colours)) }

// RGBA lets a colour travel through gonum/plot, as a color.Color, to the canvas.
func (Colour) RGBA() (r, g, b, a uint32) { return 0, 0, 0, 0xffff }

// Palette holds categories in the order of their colours.
type Palette []string

// NewPalette takes categories in any order and with repeats. The empty one stands for none.
func NewPalette(categories []string) Palette { return Palette(nil).With(categories) }

// With returns p with further categories, sorted, behind its own, which so keep their colours.
func (p Palette) With(categories []string) Palette {
	further := slices.Compact(slices.Sorted(slices.Values(categories)))
	further = slices.DeleteFunc(further, func(c string) bool { return c == "" || slices.Contains(p, c) })
	return slices.Concat(p, further)
}

// Colour returns a category's colour, which is Muted for none.
func (p Palette) Colour(category string) Colour {
	if i := slices.Index(p, category); i >= 0 {
		return Nth(i)
	}
	return Muted
}

// Key is an entry of a legend.
type Key struct {
	Name   string
	Colour Colour
}

// Choice is an entry of a legend that leads somewhere.
type Choice struct {
	Key
	Link   string // a URL of the caller's own making; may be empty
	Chosen bool
}

// Legend says what the colours mean. Of many keys it shows the first.
func Legend(keys ...Key) template.HTML {
	choices := make([]Choice, len(keys))
	for i, key := range keys {
		choices[i].Key = key
	}
	return LegendOf(choices)
}

// LegendOf is [Legend] with links.
func LegendOf(choices []Choice) template.HTML {
	const shown = 2 * Colours
	if len(choices) == 0 {
		return ""
	}
	var m markup
	m.addf(`<ul class="legend">`)
	used := map[Colour]int{}
	for i, c := range choices[:min(len(choices), shown)] {
		used[c.Colour]++
		if c.Link == "" {
			m.addf(`<li class="%s">%s</li>`, c.Colour, c.Name)
		} else {
			m.addf(`<li class="%s"><a id="legend%d" href="%s" aria-current="%s">%s</a></li>`, c.Colour, i, c.Link, c.Chosen, c.Name)
		}
	}
	if len(choices) > shown {
		m.addf(`<li class="more">%s</li>`, wording.AndMore(len(choices)-shown))
	}
	if len(choices) > Colours && len(used) < min(len(choices), shown) {
		m.addf(`<li class="more">(colours repeat)</li>`)
	}
	m.addf(`</ul>`)
	return m.html()
}
