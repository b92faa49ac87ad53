package explorer

import (
	"context"
	"fmt"
	"net/http"
	"strings"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/where"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

// The limits on a visitor's filter.
const (
	longestFilter = 2000 // bytes
	mostTerms     = 200
)

type windowList struct {
	Where   string
	Menus   []menu
	Filter  string // all of it, as --where takes it
	Problem string // with the filter
	Unit    string
	Rows    []windowRow
	Pager   pager
}

type windowRow struct {
	shards.Window
	URL    string
	Tag    tag
	Peak   float64
	Faults string
}

func (d *dataset) windowRow(name string, w *shards.Window) windowRow {
	return windowRow{
		Window: *w, URL: to(pathOf(lake.Dataset, name)+"/read", "window", w.WindowID),
		Tag: d.tag(w.Label), Peak: float64(w.Quality.Amplitude), Faults: d.signal.Faults(w),
	}
}

func (e *explorer) windowsPage(ctx context.Context, name string, at *address) (*page, error) {
	d, err := e.openDataset(ctx, name)
	if err != nil {
		return nil, err
	}
	list := &windowList{
		Where: at.get("where"), Unit: d.signal.Unit,
		Menus: append(d.splitAndLabelMenus(at), at.menu("Quality", "quality", "", "ok", "flagged")),
	}
	p := d.page(name, at, "windows", list)
	if list.Filter, err = filterOf(d, at); err == nil {
		err = d.listWindows(ctx, list, name, at)
	}
	// A mistake shows below the form, where it can be put right.
	if err != nil && statusOf(err) == http.StatusBadRequest {
		list.Problem = err.Error()
		p.status = http.StatusBadRequest
		err = nil
	}
	return p, err
}

// filterOf joins the menus' choices and the visitor's own expression.
func filterOf(d *dataset, at *address) (string, error) {
	var chosen *where.Filter
	for _, column := range []string{"split", "label"} {
		if value := at.get(column); value != "" {
			chosen = where.And(chosen, where.Equals(column, value))
		}
	}
	if quality := at.choice("quality", "", "ok", "flagged"); quality != "" {
		chosen = where.And(chosen, where.Equals("qc_ok", quality == "ok"))
	}
	text := strings.TrimSpace(at.get("where"))
	if len(text) > longestFilter {
		return "", refuse(http.StatusBadRequest, "the filter is longer than %d bytes", longestFilter)
	}
	own, err := where.Compile(text, shardfile.Kinds(d.Layout()))
	if err != nil {
		return "", err
	}
	if own.Cost() > mostTerms {
		return "", refuse(http.StatusBadRequest, "the filter has more than %d terms", mostTerms)
	}
	return where.And(chosen, own).String(), at.err
}

// listWindows stops at the end of the page, so it does not know how many windows pass in all.
func (d *dataset) listWindows(ctx context.Context, list *windowList, name string, at *address) error {
	first := at.firstRow()
	passed := 0
	for w, err := range d.Scan(ctx, list.Filter) {
		if err != nil {
			return err
		}
		passed++
		if passed > first+pageRows {
			break
		}
		if passed > first {
			list.Rows = append(list.Rows, d.windowRow(name, w))
		}
	}
	summary := "No window"
	if len(list.Rows) > 0 {
		summary = fmt.Sprintf("Windows %s to %s", figure.Count(first+1), figure.Count(first+len(list.Rows)))
	}
	list.Pager = at.pager(summary, passed > first+pageRows)
	return at.err
}
