package report

import (
	_ "embed"
	"html/template"
	"io"
	"strings"
	"sync"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
)

var (
	//go:embed report.css
	pageRules string
	//go:embed report.html
	templateText string

	templates = sync.OnceValue(func() *template.Template { return template.Must(template.New("").Parse(templateText)) })
)

// Stylesheet returns the rules for a report's body and its figures.
func Stylesheet() string { return figure.Stylesheet + "\n" + pageRules }

// Body returns the facts and the sections, for a page that has the [Stylesheet].
func (r *Report) Body() (template.HTML, error) {
	var body strings.Builder
	err := templates().ExecuteTemplate(&body, "body", r)
	return template.HTML(body.String()), err
}

// WriteHTML writes the report as a page that needs nothing else.
func (r *Report) WriteHTML(w io.Writer) error {
	return templates().ExecuteTemplate(w, "page", struct {
		*Report
		Stylesheet template.CSS
	}{r, template.CSS(Stylesheet())})
}
