package explorer

import (
	"bytes"
	"cmp"
	"embed"
	"encoding/json"
	"html/template"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"sync"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/internal/text/wording"
)

// page is what the layout shows.
type page struct {
	Kind, Name string // above and in the heading
	Subject    string // within Name, such as a recording
	Tabs       []link
	Content    any      // for the template
	Problems   []string // with parameters that have no field
	Address    string   // that says all that the page shows
	Permalink  string   // the same, with the version
	SignedIn   bool

	template string
	status   int    // 0 means 200
	redirect string // if set, nothing else counts
}

type link struct {
	Text, URL string
	Current   bool
}

func (p *page) addTab(at *address, text, path string, pairs ...any) {
	p.Tabs = append(p.Tabs, link{text, to(path, pairs...), at.path == path})
}

//go:embed templates
var templateFiles embed.FS

// templates holds the layout once for each page, with that page's content.
var templates = sync.OnceValue(func() map[string]*template.Template {
	layout := template.Must(template.New("layout.html").Funcs(template.FuncMap{
		"count": figure.Count[int64], "number": figure.Number, "clock": figure.Clock, "counted": wording.Count[int],
		"json": asJSON,
	}).ParseFS(templateFiles, "templates/layout.html"))
	files, _ := fs.Glob(templateFiles, "templates/*.html")
	all := map[string]*template.Template{}
	for _, file := range files {
		name := strings.TrimSuffix(path.Base(file), ".html")
		all[name] = template.Must(template.Must(layout.Clone()).ParseFS(templateFiles, file))
	}
	return all
})

func asJSON(value any) (string, error) {
	text, err := json.Marshal(value)
	return string(text), err
}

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
