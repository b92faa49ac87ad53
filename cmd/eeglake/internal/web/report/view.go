package report

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/train/eval"
)

// probeRows keeps the probe within seconds; `eeglake probe` takes all rows.
const probeRows = 5000

// ofView shows what it can: a view without labels, say, still has a map, and its probe says why
// there is no score.
func ofView(ctx context.Context, lk *lake.Lake, name string, opts Options) (*Report, error) {
	view, err := featurestore.Open(ctx, lk, name)
	if err != nil {
		return nil, err
	}
	r := &Report{Ref: view.Pin().Ref, Title: "View report"}
	r.addViewFacts(view)
	labels := labelColours(ctx, lk, DatasetsBehind(ctx, lk, view))
	if classes := ClassesOf(view); classes != nil {
		err = r.addPredictions(ctx, view, labels.With(classes), opts)
	} else {
		// Neither the probe nor the map keeps all cores busy.
		var probe Report
		var probing sync.WaitGroup
		probing.Go(func() { probe.addProbe(ctx, lk, view, labels) })
		err = r.addMapAndSpread(ctx, view, labels, opts)
		probing.Wait()
		r.Facts = append(r.Facts, probe.Facts...)
		r.Sections = append(r.Sections, probe.Sections...)
	}
	if err != nil {
		return nil, err
	}
	r.addSection("Lineage", LineageCard(ctx, lk, r.Ref))
	return r, ctx.Err()
}

// addPredictions stands in for the check for collapse and the probe, which judge features and not answers.
func (r *Report) addPredictions(ctx context.Context, view *featurestore.View, colours figure.Palette, opts Options) error {
	cards, err := predictionCards(ctx, view, colours)
	if err != nil {
		return err
	}
	r.addSection("Predictions", cards...)
	_, err = r.addMap(ctx, view, colours, opts)
	return err
}

func (r *Report) addProbe(ctx context.Context, lk *lake.Lake, view *featurestore.View, labels figure.Palette) {
	if result, err := eval.ProbeView(ctx, lk, view.String(), eval.ViewOptions{MaxRows: probeRows, Rough: true}); err != nil {
		r.addSection("Probe", whyNot("No scores", err))
	} else {
		r.addSection("Probe", scoreCards(result, labels)...)
		r.addFact("Probe, balanced accuracy", score(result.BalancedAccuracy))
	}
}

func (r *Report) addViewFacts(view *featurestore.View) {
	r.addFact("Rows", figure.Count(view.Len()))
	r.addFact("Key", view.Key())
	if classes := ClassesOf(view); classes != nil {
		r.addFact("Classes", figure.Count(len(classes)))
	} else if field, err := view.VectorField(""); err == nil {
		r.addFact("Dimensions", figure.Count(field.Dim))
	} else {
		r.addFact("Features", figure.Count(len(view.Features())))
	}
	p := view.Provenance()
	if p.Run != "" {
		r.addFact("Run", p.Run)
	} else if p.Method != "" {
		r.addFact("Made by", p.Method)
	}
	if index, ok := view.Index(); ok {
		r.addFact("Index recall", fmt.Sprintf("%.3f", index.Recall))
	}
}

// addMap returns the rows that it has laid out, or nil if the view has none to lay out.
func (r *Report) addMap(
	ctx context.Context, view *featurestore.View, labels figure.Palette, opts Options,
) (rows *featurestore.Vectors, err error) {
	rows, err = readFeatures(ctx, view)
	if errors.Is(err, ErrNoMap) {
		r.addSection("Map", whyNot("No map", err))
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	if m, err := layOut(ctx, view, rows, labels, opts); err != nil {
		r.addSection("Map", whyNot("No map", err))
	} else {
		r.addSection("Map", m.cards()...)
	}
	return rows, nil
}

func (r *Report) addMapAndSpread(ctx context.Context, view *featurestore.View, labels figure.Palette, opts Options) error {
	rows, err := r.addMap(ctx, view, labels, opts)
	if rows == nil {
		return err
	}
	if s, err := measureSpread(ctx, rows.Values); err != nil {
		r.addSection("Collapse", whyNot("Not checked", err))
	} else {
		r.addSection("Collapse", s.cards()...)
	}
	return nil
}

func (m *Map) cards() []Card {
	var cards []Card
	for i, by := range m.Colourings() {
		if i > 0 && len(figure.NewPalette(m.values(by.column))) == 1 && !slices.Contains(m.values(by.column), "") {
			continue // it would be the first map again, in one colour
		}
		cards = append(cards, Card{Title: "By " + by.Name, Figure: m.Draw(by, Pointing{})})
	}
	cards[0].Note = m.Note
	return cards
}

func whyNot(title string, err error) Card {
	return Card{Title: title, Figure: figure.Note(err.Error())}
}
