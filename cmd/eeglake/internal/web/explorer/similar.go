package explorer

import (
	"context"
	"fmt"
	"slices"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/lake"
)

const usualNeighbours, mostNeighbours = 5, 50

type neighbourhood struct {
	KeyColumn, Key string
	Dataset        string // from which the visitor came
	Menus          []menu
	Views          []link        // that can answer the same question
	Cards          []*windowCard // the key's own, then its neighbours'
}

func (e *explorer) similarPage(ctx context.Context, name string, at *address) (*page, error) {
	view, err := e.handles.View(ctx, name)
	if err != nil {
		return nil, err
	}
	k := int(at.number("k", usualNeighbours, 1, mostNeighbours))
	among := at.choice("subjects", "all", "other")
	content := &neighbourhood{
		KeyColumn: view.Key(), Key: at.get("key"), Dataset: at.get("dataset"),
		Menus: []menu{at.menu("Neighbours", "k", fmt.Sprint(usualNeighbours), "11", "23"), at.menu("Subjects", "subjects", "all", "other")},
	}
	p := viewPage(view, name, at, "similar", content)
	if content.Key == "" || at.err != nil {
		return p, at.err
	}

	// One more is asked for, since a row is its own nearest.
	found, err := view.SearchLike(ctx, content.Key, featurestore.SearchOptions{K: k + 1, OtherSubjects: among == "other"})
	if err != nil {
		return nil, err
	}
	keys := []string{content.Key}
	captions := []string{"Query"}
	for i, key := range found.Column(view.Key()).Strings {
		if key != content.Key && len(keys) <= k {
			captions = append(captions, fmt.Sprintf("%d · cosine %.6f", len(keys), found.Column(featurestore.ScoreColumn).Floats[i]))
			keys = append(keys, key)
		}
	}
	if content.Cards, err = e.windowCards(ctx, view, name, at, keys); err != nil {
		return nil, err
	}
	for i, x := range content.Cards {
		x.Caption = captions[i]
	}
	content.Cards[0].Similar = ""
	content.Views, err = e.otherViews(ctx, view, at)
	return p, err
}

// otherViews offers a visitor who came from a dataset its other embeddings of the same window.
func (e *explorer) otherViews(ctx context.Context, current *featurestore.View, at *address) ([]link, error) {
	ref, err := lake.ParseRef(at.get("dataset"))
	if err != nil {
		return nil, nil
	}
	views, err := e.viewsOfWindow(ctx, ref.Name, at.get("key"))
	var links []link
	for _, view := range views {
		there := address{path: pathOf(lake.View, view.Name()) + "/similar", query: at.query}
		links = append(links, link{view.Name(), there.with(), view.Name() == current.Name()})
	}
	return links, err
}

// chooseViewPage leads from a dataset's window to its neighbours, or says how to get embeddings.
func (e *explorer) chooseViewPage(ctx context.Context, name string, at *address) (*page, error) {
	d, err := e.openDataset(ctx, name)
	if err != nil {
		return nil, err
	}
	key := at.get("window")
	if _, err := d.Get(ctx, key); err != nil {
		return nil, err
	}
	views, err := e.viewsOfWindow(ctx, d.pin.Name, key)
	if err != nil {
		return nil, err
	}
	if len(views) == 0 {
		return d.page(name, at, "noview", struct{ Dataset, Key string }{d.pin.Name, key}), nil
	}
	return &page{redirect: to(pathOf(lake.View, views[0].Name())+"/similar", "key", key, "dataset", name)}, nil
}

// viewsOfWindow returns those that hold an embedding of a dataset's window, the last written first.
// Other vectors, such as class probabilities, say nothing of how a signal looks. Another dataset of
// the same files has the same keys, so its views do not count.
func (e *explorer) viewsOfWindow(ctx context.Context, dataset, key string) ([]*featurestore.View, error) {
	names, err := e.lake.Names(ctx, lake.View)
	if err != nil {
		return nil, err
	}
	var views []*featurestore.View
	for _, name := range names {
		view, err := e.handles.View(ctx, name)
		if err != nil || view.Key() != featurestore.WindowID || !view.Has(featurestore.Embedding) { // the home page shows a broken one
			continue
		}
		pins := e.datasetPins(ctx, view)
		if len(pins) > 0 && !slices.ContainsFunc(pins, func(pin lake.Pin) bool { return pin.Name == dataset }) {
			continue
		}
		if _, missing, err := view.Get(ctx, []string{key}, featurestore.Query{Columns: []string{view.Key()}}); err != nil {
			return nil, err
		} else if len(missing) == 0 {
			views = append(views, view)
		}
	}
	slices.SortStableFunc(views, func(a, b *featurestore.View) int { return b.Time().Compare(a.Time()) })
	return views, ctx.Err()
}
