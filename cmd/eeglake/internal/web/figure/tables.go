package figure

import (
	"html/template"
	"math"
	"slices"
)

// Note is a remark in place of a figure, or below one.
func Note(text string) template.HTML { return element("p", "note", text) }

// Verdict is a finding that should not be missed, in Good, Warning or Bad.
func Verdict(colour Colour, text string) template.HTML {
	return element("p", "verdict "+string(colour), text)
}

// Prose is a paragraph that one click selects, for copying.
func Prose(text string) template.HTML { return element("p", "prose", text) }

// Code is text whose lines and spaces matter.
func Code(text string) template.HTML { return element("pre", "code", text) }

func element(tag, class, text string) template.HTML {
	var m markup
	m.addf(`<%[1]s class="%s">%s</%[1]s>`, tag, class, text)
	return m.html()
}

// Table is rows of text. The first cell of each names it.
type Table struct {
	Head    []string // may be nil
	Rows    [][]string
	Numbers bool // the other cells are set flush right
}

// Add appends a row.
func (t *Table) Add(cells ...string) { t.Rows = append(t.Rows, cells) }

// Draw returns the table.
func (t Table) Draw() template.HTML {
	class := "words"
	if t.Numbers {
		class = "numbers"
	}
	var m markup
	m.addf(`<div class="scroll"><table class="%s">`, class)
	m.addHead(t.Head)
	for _, row := range t.Rows {
		m.addf(`<tr><th scope="row">%s</th>`, row[0])
		for _, cell := range row[1:] {
			m.addf(`<td>%s</td>`, cell)
		}
		m.addf(`</tr>`)
	}
	m.addf(`</table></div>`)
	return m.html()
}

func (m *markup) addHead(titles []string) {
	if len(titles) == 0 {
		return
	}
	m.addf(`<thead><tr>`)
	for _, title := range titles {
		m.addf(`<th scope="col">%s</th>`, title)
	}
	m.addf(`</tr></thead>`)
}

// Bar is one row of [Bars].
type Bar struct {
	Name   string
	Colour Colour
	Value  float64
	Text   string // the value, as it is written
}

// Bars compares parts of a total. It is a table, so that a screen reader gets the same figures.
func Bars(bars []Bar, total float64) template.HTML {
	longest := math.SmallestNonzeroFloat64
	for _, bar := range bars {
		longest = max(longest, bar.Value)
	}
	var m markup
	m.addf(`<table class="bars">`)
	for _, bar := range bars {
		width := 100 * (bar.Value / longest)
		if width > 0 {
			width = max(width, 1) // some must not look like none
		}
		m.addf(`<tr><th scope="row"><span>%s</span></th><td><svg class="%s" aria-hidden="true"><rect width="%.1f%%" `+
			`height="100%%" rx="2"/></svg></td>`,
			bar.Name, bar.Colour, width)
		m.addf(`<td>%s</td><td>%s</td></tr>`, bar.Text, Percent(bar.Value/total))
	}
	m.addf(`</table>`)
	return m.html()
}

// Confusion draws counts by true class (row) and predicted class (column). A cell's shade is its
// share of the row, so that rare classes show as clearly as common ones.
func Confusion(classes []string, counts [][]int) template.HTML {
	const shades = 5
	var m markup
	m.addf(`<div class="scroll"><table class="confusion">`)
	columns := slices.Clone(classes)
	rows := slices.Clone(classes)
	if len(classes) > 2 { // their names would not fit above the columns
		for i, class := range classes {
			columns[i] = Count(i + 1)
			rows[i] = class + " (" + Count(i+1) + ")"
		}
	}
	m.addHead(append([]string{"true ↓ predicted →"}, columns...))
	for i, row := range counts {
		total := 0
		for _, count := range row {
			total += count
		}
		m.addf(`<tr><th scope="row">%s</th>`, rows[i])
		for _, count := range row {
			share := float64(count) / float64(max(total, 1))
			m.addf(`<td class="heat%.0f">%s<small>%s</small></td>`, math.Ceil(share*shades), Count(count), Percent(share))
		}
		m.addf(`</tr>`)
	}
	m.addf(`</table></div>`)
	return m.html()
}
