package explorer

import (
	"context"
	"errors"
	"html/template"
	"slices"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/report"
	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

// windowCard is a row of a view with the signal that it stands for: its window, or the first of those
// of its recording or subject.
type windowCard struct {
	Key     string
	Caption string
	Similar string     // a URL; empty if there is nothing to search by
	Window  *windowRow // nil if no dataset of the lake has it
	Period  figure.Period
	Traces  template.HTML
	Spectra *windowSpectra // only for a card that is shown alone

	Pooled      int    // the number of rows that went into it
	PooledUnit  string // what those are
	Members     []link // the first of its windows
	MoreMembers bool

	// For a view that names no source: the dataset that is shown, and the others that have the window.
	Dataset      string
	Alternatives []link
}

// Markable reports whether the card is one window, which can take a label.
func (c *windowCard) Markable() bool {
	return c.Window != nil && c.Window.WindowID == c.Key && c.Pooled == 0
}

// gallery draws the rows of one view, all at the sensitivity of the first, so that they can be compared.
type gallery struct {
	*explorer
	view        *featurestore.View
	at          *address
	datasets    []*dataset
	unsourced   bool // the view does not say which datasets it comes from
	sensitivity float64
}

func (e *explorer) windowCards(ctx context.Context, view *featurestore.View, at *address, keys []string) ([]*windowCard, error) {
	_, missing, err := view.Get(ctx, keys, featurestore.Query{Columns: []string{view.Key()}})
	if err != nil {
		return nil, err
	}
	if len(missing) > 0 {
		return nil, view.MissingKeyError(ctx, missing[0])
	}
	g := &gallery{explorer: e, view: view, at: at}
	if err := g.openDatasets(ctx); err != nil {
		return nil, err
	}
	cards := make([]*windowCard, len(keys))
	for i, key := range keys {
		if cards[i], err = g.card(ctx, key, len(keys) == 1); err != nil {
			return nil, err
		}
	}
	return cards, nil
}

// openDatasets opens the versions that the view was made from. If it names none, it opens all
// datasets, and puts first the one that the address names.
func (g *gallery) openDatasets(ctx context.Context) error {
	pins := report.DatasetsBehind(ctx, g.lake, g.view)
	for _, pin := range pins {
		snapshot := report.Readable(ctx, g.lake, pin)
		if snapshot == nil {
			continue
		}
		d, err := g.openDataset(ctx, snapshot.String())
		if err != nil {
			return err
		}
		g.datasets = append(g.datasets, d)
	}
	g.unsourced = len(pins) == 0
	if !g.unsourced {
		return ctx.Err()
	}
	names, err := g.lake.Names(ctx, lake.Dataset)
	if chosen, err := lake.ParseRef(g.at.get("dataset")); err == nil {
		names = slices.DeleteFunc(names, func(name string) bool { return name == chosen.Name })
		names = slices.Insert(names, 0, g.at.get("dataset"))
	}
	for _, name := range names {
		if d, err := g.openDataset(ctx, name); err == nil { // an unrelated one that is broken does not matter
			g.datasets = append(g.datasets, d)
		}
	}
	return errors.Join(err, ctx.Err())
}

func (g *gallery) card(ctx context.Context, key string, alone bool) (*windowCard, error) {
	card := &windowCard{Key: key}
	if searchable(g.view) {
		card.Similar = to(viewPath(g.at.name)+"/similar",
			"key", key, "dataset", g.at.get("dataset"), "k", g.at.get("k"), "subjects", g.at.get("subjects"))
	}
	members, err := g.membersOf(ctx, g.view, key)
	if err != nil {
		return nil, err
	}
	card.Pooled = members.rows
	card.PooledUnit = members.unit
	for _, d := range g.datasets {
		batch, err := d.firstWindow(ctx, members)
		if errors.Is(err, shards.ErrNoWindow) {
			continue
		} else if err != nil {
			return nil, err
		}
		if card.Window != nil {
			card.Alternatives = append(card.Alternatives, link{Text: d.pin.Name, URL: g.at.with("dataset", d.pin.Name)})
			continue
		}
		if err := g.show(ctx, card, d, batch, alone); err != nil {
			return nil, err
		}
		card.listMembers(d, members)
		if !g.unsourced {
			break
		}
		card.Dataset = d.pin.Name
	}
	return card, nil
}

func (g *gallery) show(ctx context.Context, card *windowCard, d *dataset, batch *shards.Batch, alone bool) (err error) {
	w := &batch.Windows[0]
	card.Window = new(d.windowRow(d.String(), w))
	card.Period = d.signal.PeriodOf(w)
	if !searchable(g.view) && card.Markable() {
		card.Similar = to(datasetPath(d.String())+"/similar", "window", w.WindowID)
	}
	traces := d.signal.Window(w, batch.Signal)
	traces.Small = !alone
	if g.sensitivity == 0 {
		g.sensitivity = traces.FitSensitivity()
	}
	traces.Sensitivity = g.sensitivity
	card.Traces = traces.Draw()
	if alone && card.Pooled == 0 {
		card.Spectra, err = d.spectraOf(ctx, w.WindowID)
	}
	return err
}
