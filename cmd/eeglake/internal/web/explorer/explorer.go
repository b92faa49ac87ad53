// Package explorer serves a lake as web pages: its datasets as traces, its views as maps, and the
// reports of all that it holds. It never writes to the lake.
//
// Every page is drawn on the server from its URL alone, so each state can be bookmarked, and works
// without scripts. The scripts only add keys, and swap a page's content in place.
package explorer

import (
	"cmp"
	"context"
	"net/http"
	"time"

	"github.com/klauspost/compress/gzhttp"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/handles"
	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/report"
	"github.com/eeglake/eeglake/lake"
)

// Options configure the explorer. The zero value is open to all who can reach it.
type Options struct {
	Token   string         // if set, a visitor has to give it
	Handles *handles.Cache // may be shared with the API
}

const (
	pagesAtOnce = 8
	pageTimeout = time.Minute
	// Nothing comes from elsewhere, and no script or style from within a page.
	securityPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
		"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)

type explorer struct {
	lake    *lake.Lake
	handles *handles.Cache
	gate    *gate // nil without a token
	slots   chan struct{}

	// A version never changes, so what is made from one can be kept.
	datasets   memo[lake.Pin, *dataset]
	events     memo[lake.Pin, eventIndex]
	recordings memo[recordingKey, *recording]
	maps       memo[lake.Pin, *report.Map]
	reports    memo[lake.Pin, *report.Report]
}

// New returns the explorer, to be served at a host's root.
func New(lk *lake.Lake, opts Options) http.Handler {
	e := &explorer{
		lake: lk, handles: cmp.Or(opts.Handles, handles.New(lk, 0)), gate: newGate(opts.Token),
		slots: make(chan struct{}, pagesAtOnce),
	}
	pages := http.NewServeMux()
	for pattern, build := range map[string]pageBuilder{
		"/{$}":                     e.homePage,
		"/datasets/{name}":         e.recordingsPage,
		"/datasets/{name}/windows": e.windowsPage,
		"/datasets/{name}/read":    e.readerPage,
		"/datasets/{name}/similar": e.chooseViewPage,
		"/datasets/{name}/report":  e.dataCardPage,
		"/views/{name}":            e.mapPage,
		"/views/{name}/similar":    e.similarPage,
		"/views/{name}/report":     e.viewReportPage,
		"/runs/{name}":             e.runReportPage,
		"/":                        noSuchPage,
	} {
		pages.Handle("GET "+pattern, e.serve(build))
	}
	all := http.NewServeMux()
	all.HandleFunc("GET /static/{file}", serveStatic)
	all.Handle("/", e.gate.guard(pages))
	return gzhttp.GzipHandler(withHeaders(all))
}

func withHeaders(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", securityPolicy)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Referrer-Policy", "same-origin")
		w.Header().Set("Cache-Control", "no-store") // patients' signals stay out of the browser's disk cache
		next.ServeHTTP(w, r)
	})
}

// A pageBuilder makes the page for the dataset, view or run of a name, at an address.
type pageBuilder func(ctx context.Context, name string, at *address) (*page, error)

func (e *explorer) serve(build pageBuilder) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		p, err := e.build(r, build)
		if err != nil {
			p = errorPage(err)
		}
		if p.redirect != "" {
			http.Redirect(w, r, p.redirect, http.StatusSeeOther)
			return
		}
		p.SignedIn = e.gate != nil
		p.write(w)
	}
}

func (e *explorer) build(r *http.Request, build pageBuilder) (*page, error) {
	ctx, cancel := context.WithTimeout(r.Context(), pageTimeout)
	defer cancel()
	select {
	case e.slots <- struct{}{}:
		defer func() { <-e.slots }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	name := r.PathValue("name")
	if ref, err := lake.ParseRef(name); name != "" && err != nil {
		return nil, refuse(http.StatusNotFound, "%v", err)
	} else if ref.Kind != "" {
		return nil, refuse(http.StatusNotFound, "in an address, write %s as %s", name, pathOf(ref.Kind, ref.Name))
	}
	at, err := parseAddress(r.URL)
	if err != nil {
		return nil, err
	}
	return build(ctx, name, at)
}
