package figure

import (
	"fmt"
	"html/template"
	"slices"
)

// Ink is a colour of the stylesheet, and the class that selects it.
type Ink string

// The inks that have a meaning.
const (
	Plain   Ink = "plain"
	Muted   Ink = "muted"
	Primary Ink = "c0"
	Second  Ink = "c1"
	Good    Ink = "good"
	Warning Ink = "warning"
	Bad     Ink = "bad"

	faint Ink = "faint"
)

// Inks is how many categories can be told apart before colours repeat.
const Inks = 12

// Nth returns the ink of the category with that number.
func Nth(n int) Ink { return Ink(fmt.Sprint("c", n%Inks)) }

// RGBA lets an ink travel through gonum/plot, as a color.Color, to the canvas.
func (Ink) RGBA() (r, g, b, a uint32) { return 0, 0, 0, 0xffff }

// Palette holds categories, sorted, so that each keeps its ink from one figure to the next.
type Palette []string

// NewPalette takes categories in any order and with repeats. The empty one stands for none.
func NewPalette(categories []string) Palette {
	sorted := slices.Compact(slices.Sorted(slices.Values(categories)))
	return slices.DeleteFunc(sorted, func(c string) bool { return c == "" })
}

// Ink returns a category's ink, which is Muted for none.
func (p Palette) Ink(category string) Ink {
	if i, ok := slices.BinarySearch(p, category); ok {
		return Nth(i)
	}
	return Muted
}

// Key is an entry of a legend.
type Key struct {
	Name string
	Ink  Ink
}

// Keys returns an entry for each category.
func (p Palette) Keys() []Key {
	keys := make([]Key, len(p))
	for i, category := range p {
		keys[i] = Key{category, Nth(i)}
	}
	return keys
}

// Legend says what the inks mean. Of many keys it shows the first.
func Legend(keys ...Key) template.HTML {
	const shown = 2 * Inks
	if len(keys) == 0 {
		return ""
	}
	var m markup
	m.addf(`<ul class="legend">`)
	for _, key := range keys[:min(len(keys), shown)] {
		m.addf(`<li class="%s">%s</li>`, key.Ink, key.Name)
	}
	if len(keys) > shown {
		m.addf(`<li class="more">and %s more</li>`, Count(len(keys)-shown))
	}
	if len(keys) > Inks && keys[Inks].Ink == keys[0].Ink {
		m.addf(`<li class="more">(colours repeat)</li>`)
	}
	m.addf(`</ul>`)
	return m.html()
}
