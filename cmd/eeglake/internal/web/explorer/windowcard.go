package explorer

import (
	"context"
	"errors"
	"html/template"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/where"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

// windowCard is a row of a view with the signal that it stands for: its window, or the first window
// of its recording or subject.
type windowCard struct {
	Key     string
	Caption string
	Similar string     // a URL; empty if the view has no vectors
	Window  *windowRow // nil if no dataset of the lake has it
	Traces  template.HTML
}

// windowCards draws the keys' windows at the first one's sensitivity, so that they can be compared.
func (e *explorer) windowCards(ctx context.Context, view *featurestore.View, name string, at *address, keys []string) ([]*windowCard, error) {
	_, missing, err := view.Get(ctx, keys, featurestore.Query{Columns: []string{view.Key()}})
	if err != nil {
		return nil, err
	}
	if len(missing) > 0 {
		return nil, view.MissingKeyError(ctx, missing[0])
	}
	datasets, err := e.datasetsBehind(ctx, view, at.get("dataset"))
	if err != nil {
		return nil, err
	}
	var cards []*windowCard
	var sensitivity float64
	for _, key := range keys {
		x := &windowCard{Key: key}
		if searchable(view) {
			x.Similar = (&address{path: pathOf(lake.View, name) + "/similar", query: at.query}).with("key", key, "colour", "")
		}
		traces, err := x.find(ctx, datasets, view.Key())
		if err != nil {
			return nil, err
		}
		if traces != nil {
			traces.Small = len(keys) > 1
			if sensitivity == 0 {
				sensitivity = traces.FitSensitivity()
			}
			traces.Sensitivity = sensitivity
			x.Traces = traces.Draw()
		}
		cards = append(cards, x)
	}
	return cards, nil
}

// find takes the card's window from the first dataset that has it, and returns its traces or nil.
func (x *windowCard) find(ctx context.Context, datasets []*dataset, keyColumn string) (*figure.Traces, error) {
	for _, d := range datasets {
		batch, err := d.firstWindow(ctx, keyColumn, x.Key)
		if errors.Is(err, shards.ErrNoWindow) {
			continue
		} else if err != nil {
			return nil, err
		}
		x.Window = new(d.windowRow(d.String(), &batch.Windows[0]))
		return d.signal.Window(&batch.Windows[0], batch.Signal), nil
	}
	return nil, nil
}

func (d *dataset) firstWindow(ctx context.Context, column, value string) (*shards.Batch, error) {
	switch column {
	case featurestore.WindowID:
		return d.Get(ctx, value)
	case featurestore.RecordingID, featurestore.SubjectID:
		for w, err := range d.Scan(ctx, where.Equals(column, value).String()) {
			if err != nil {
				return nil, err
			}
			return d.Get(ctx, w.WindowID)
		}
	}
	return nil, shards.ErrNoWindow
}

// datasetsBehind opens the versions that a view was made from. An imported view names none, so its
// windows are looked for in the dataset from which the visitor came, or else in all.
func (e *explorer) datasetsBehind(ctx context.Context, view *featurestore.View, cameFrom string) ([]*dataset, error) {
	var datasets []*dataset
	pins := e.datasetPins(ctx, view)
	for _, pin := range pins {
		snapshot, err := inner.Of(e.lake).Pinned(ctx, pin)
		if err != nil { // forget or gc may have retired that version
			pin.Version = lake.Latest
			snapshot, err = inner.Of(e.lake).Pinned(ctx, pin)
		}
		if err != nil {
			continue
		}
		d, err := e.openDataset(ctx, snapshot.String())
		if err != nil {
			return nil, err
		}
		datasets = append(datasets, d)
	}
	if len(pins) > 0 {
		return datasets, ctx.Err()
	}
	names, err := e.lake.Names(ctx, lake.Dataset)
	if cameFrom != "" {
		names = []string{cameFrom}
	}
	for _, name := range names {
		if d, err := e.openDataset(ctx, name); err == nil { // an unrelated one that is broken does not matter
			datasets = append(datasets, d)
		}
	}
	return datasets, errors.Join(err, ctx.Err())
}

// datasetPins follows a view back through those that it was pooled or projected from, as far as
// they can still be opened.
func (e *explorer) datasetPins(ctx context.Context, view *featurestore.View) []lake.Pin {
	var pins []lake.Pin
	for ancestor := range view.Ancestors(ctx, e.lake) {
		if ancestor.Kind == lake.Dataset {
			pins = append(pins, ancestor.Pin)
		}
	}
	return pins
}
