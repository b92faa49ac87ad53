// Package explorer serves a lake as web pages: its datasets as traces, its views as maps, and the
// reports of all that it holds. It never writes to the lake.
//
// Every page is drawn on the server from its URL alone, so each state can be bookmarked, and works
// without scripts. The scripts add keys, zooming and marks, and swap a page's content in place.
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
	reports    memo[reportKey, *report.Report]
	contents   memo[lake.Pin, report.Contents]
}

// New returns the explorer, to be served at a host's root.
func New(lk *lake.Lake, opts Options) http.Handler {
	e := &explorer{
		lake: lk, handles: cmp.Or(opts.Handles, handles.New(lk, 0)).Exact(), gate: newGate(opts.Token),
		slots: make(chan struct{}, pagesAtOnce), contents: memo[lake.Pin, report.Contents]{size: 256},
	}
	pages := http.NewServeMux()
	for _, r := range []route{
		{"/{$}", "home", e.homePage},
		{"/datasets/{name}", "recordings", e.ofDataset(recordingsPage)},
		{"/datasets/{name}/windows", "windows", e.ofDataset(windowsPage)},
		{"/datasets/{name}/read", "reader", e.ofDataset(e.readerPage)},
		{"/datasets/{name}/similar", "noview", e.ofDataset(e.chooseViewPage)},
		{"/datasets/{name}/report", "report", e.ofDataset(e.dataCardPage)},
		{"/views/{name}", "map", e.ofView(e.mapPage)},
		{"/views/{name}/similar", "similar", e.ofView(e.similarPage)},
		{"/views/{name}/report", "report", e.ofView(e.viewReportPage)},
		{"/runs/{name}", "report", e.runReportPage},
		{"/", "error", noSuchPage},
	} {
		pages.Handle("GET "+r.pattern, e.serve(r))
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

// A pageBuilder fills in the page of an address.
type pageBuilder func(ctx context.Context, p *page, at *address) error

type route struct {
	pattern, template string
	build             pageBuilder
}

func (e *explorer) serve(way route) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		p := &page{template: way.template, SignedIn: e.gate != nil}
		if err := e.build(r, p, way.build); err != nil {
			p.showError(err)
		} else if p.redirect != "" {
			http.Redirect(w, r, p.redirect, http.StatusSeeOther)
			return
		}
		p.write(w)
	}
}

func (e *explorer) build(r *http.Request, p *page, build pageBuilder) error {
	ctx, cancel := context.WithTimeout(r.Context(), pageTimeout)
	defer cancel()
	select {
	case e.slots <- struct{}{}:
		defer func() { <-e.slots }()
	case <-ctx.Done():
		return ctx.Err()
	}
	at, err := parseAddress(r.URL, r.PathValue("name"))
	if err != nil {
		return err
	}
	if err := build(ctx, p, at); err != nil {
		return err
	}
	if len(at.mistakes) > 0 {
		p.status = at.mistakes[0].status
		p.Problems = at.otherProblems()
	} else {
		p.Address = at.with()
	}
	return nil
}
