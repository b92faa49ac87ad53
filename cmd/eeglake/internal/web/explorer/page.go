package explorer

import (
	"bytes"
	"cmp"
	"embed"
	"html/template"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"sync"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
)

// page is what the layout shows.
type page struct {
	Kind, Name string // above and in the heading
	Subject    string // within Name, such as a recording
	Tabs       []link
	Content    any // for the template
	SignedIn   bool

	template string
	status   int    // 0 means 200
	redirect string // if set, nothing else counts
}

type link struct {
	Text, URL string
	Current   bool
}

// tabs returns links to the pages below base, given as pairs of text and the rest of the path.
func tabs(at *address, base string, pairs ...[2]string) []link {
	links := make([]link, len(pairs))
	for i, pair := range pairs {
		links[i] = link{pair[0], base + pair[1], at.path == base+pair[1]}
	}
	return links
}

//go:embed templates
var templateFiles embed.FS

// templates holds the layout once for each page, with that page's content.
var templates = sync.OnceValue(func() map[string]*template.Template {
	layout := template.Must(template.New("layout.html").Funcs(template.FuncMap{
		"count": figure.Count[int64], "number": figure.Number, "clock": figure.Clock,
	}).ParseFS(templateFiles, "templates/layout.html"))
	files, _ := fs.Glob(templateFiles, "templates/*.html")
	all := map[string]*template.Template{}
	for _, file := range files {
		all[strings.TrimSuffix(path.Base(file), ".html")] = template.Must(template.Must(layout.Clone()).ParseFS(templateFiles, file))
	}
	return all
})

func (p *page) write(w http.ResponseWriter) {
	var body bytes.Buffer
	if err := templates()[p.template].Execute(&body, p); err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(cmp.Or(p.status, http.StatusOK))
	_, _ = body.WriteTo(w) // it fails only if the visitor has left
}
