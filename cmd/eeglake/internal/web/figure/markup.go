// Package figure draws EEG traces, head maps, charts and tables as HTML with inline SVG, for the
// reports and the explorer.
//
// A figure holds no script, colour or font. It has classes, which [Stylesheet] turns into a light
// or a dark look. Every text is escaped, so labels and file names need no care from the caller.
package figure

import (
	_ "embed"
	"fmt"
	"html/template"
	"strings"
)

// Stylesheet holds the colours of both themes, and the rules of all figures.
//
//go:embed figure.css
var Stylesheet string

// markup builds HTML, and is the one place where text is escaped.
type markup struct{ strings.Builder }

// addf appends a constant format. Its arguments are escaped, unless they are numbers or HTML.
func (m *markup) addf(format string, args ...any) {
	safe := make([]any, len(args))
	for i, arg := range args {
		switch arg.(type) {
		case int, float64, template.HTML:
			safe[i] = arg
		default:
			safe[i] = template.HTMLEscapeString(fmt.Sprint(arg))
		}
	}
	fmt.Fprintf(m, format, safe...)
}

func (m *markup) html() template.HTML { return template.HTML(m.String()) }

// Join sets figures one after the other.
func Join(figures ...template.HTML) template.HTML {
	var m markup
	for _, f := range figures {
		m.addf("%s", f)
	}
	return m.html()
}
