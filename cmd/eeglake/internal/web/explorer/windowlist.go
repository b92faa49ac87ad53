package explorer

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/where"
	"github.com/eeglake/eeglake/shards"
)

// The limits on a visitor's filter.
const (
	longestFilter = 2000 // bytes
	mostSteps     = 2000
	mostTerms     = 200
)

type windowList struct {
	Where    field
	Menus    []menu
	Filter   string   // all of it, as --where takes it
	Warnings []string // of texts in it that no window has
	Unit     string
	Rows     []windowRow
	Pager    pager
}

type windowRow struct {
	shards.Window
	URL     string
	Tag     tag
	Peak    float64
	Flags   string // why it is not qc_ok
	Remarks string
}

func (d *dataset) windowRow(name string, w *shards.Window) windowRow {
	return windowRow{
		Window: *w, URL: to(datasetPath(name)+"/read", "window", w.WindowID),
		Tag: d.tag(w.Label), Peak: float64(w.Quality.Amplitude), Flags: d.signal.Flags(w), Remarks: d.signal.Remarks(w),
	}
}

func windowsPage(ctx context.Context, d *dataset, p *page, at *address) (err error) {
	list := &windowList{
		Where: at.field("where", at.get("where")), Unit: d.signal.Unit,
		Menus: append(d.splitAndLabelMenus(at), at.menu("Quality", "quality", "", "ok", "flagged")),
	}
	p.Content = list
	list.Filter, err = filterOf(d, at)
	if err == nil {
		list.Warnings = shards.CheckFilter(at.get("where"), d.Dataset)
		err = d.listWindows(ctx, list, at)
	}
	return at.blame("where", err)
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
		return "", invalidf("the filter is longer than %d bytes", longestFilter)
	}
	own, err := where.Compile(text, shardfile.Kinds(d.Layout()))
	if err != nil {
		return "", err
	}
	if where.Steps(text) > mostSteps {
		return "", invalidf("the filter takes more than %d steps for each window", mostSteps)
	}
	if own.Cost() > mostTerms {
		return "", invalidf("the filter has more than %d terms", mostTerms)
	}
	return where.And(chosen, own).String(), nil
}

// countFor is how long listWindows goes on counting once it has a page's rows.
const countFor = time.Second

func (d *dataset) listWindows(ctx context.Context, list *windowList, at *address) error {
	first := at.firstRow()
	passed := 0
	var deadline time.Time
	total := ""
	for w, err := range d.Scan(ctx, list.Filter) {
		if err != nil {
			return err
		}
		passed++
		switch {
		case passed <= first:
		case passed <= first+pageRows:
			list.Rows = append(list.Rows, d.windowRow(at.name, w))
			deadline = time.Now().Add(countFor)
		case list.Filter == "":
			total = figure.Count(d.Len())
		case time.Now().After(deadline):
			total = "at least " + figure.Count(passed)
		}
		if total != "" {
			break
		}
	}
	total = cmp.Or(total, figure.Count(passed))
	summary := fmt.Sprintf("Windows %s to %s of %s", figure.Count(first+1), figure.Count(first+len(list.Rows)), total)
	if len(list.Rows) == 0 {
		summary = "No window"
	}
	list.Pager = at.pager(summary, passed > first+pageRows)
	return nil
}
