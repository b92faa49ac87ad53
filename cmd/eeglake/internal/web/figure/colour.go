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

// Palette holds categories, sorted, so that each keeps its colour from one figure to the next.
type Palette []string

// NewPalette takes categories in any order and with repeats. The empty one stands for none.
func NewPalette(categories []string) Palette {
	sorted := slices.Compact(slices.Sorted(slices.Values(categories)))
	return slices.DeleteFunc(sorted, func(c string) bool { return c == "" })
}

// Colour returns a category's colour, which is Muted for none.
func (p Palette) Colour(category string) Colour {
	if i, ok := slices.BinarySearch(p, category); ok {
		return Nth(i)
	}
	return Muted
}

// Key is an entry of a legend.
type Key struct {
	Name   string
	Colour Colour
}

// Keys returns an entry for each category.
func (p Palette) Keys() []Key {
	keys := make([]Key, len(p))
	for i, category := range p {
		keys[i] = Key{category, Nth(i)}
	}
	return keys
}

// Legend says what the colours mean. Of many keys it shows the first.
func Legend(keys ...Key) template.HTML {
	const shown = 2 * Colours
	if len(keys) == 0 {
		return ""
	}
	var m markup
	m.addf(`<ul class="legend">`)
	for _, key := range keys[:min(len(keys), shown)] {
		m.addf(`<li class="%s">%s</li>`, key.Colour, key.Name)
	}
	if len(keys) > shown {
		m.addf(`<li class="more">%s</li>`, wording.AndMore(len(keys)-shown))
	}
	if len(keys) > Colours && keys[Colours].Colour == keys[0].Colour {
		m.addf(`<li class="more">(colours repeat)</li>`)
	}
	m.addf(`</ul>`)
	return m.html()
}
