package explorer

import (
	"context"
	"fmt"
	"slices"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/report"
	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/lake"
)

const (
	usualNeighbours, mostNeighbours = 5, 50
	mostExamples                    = 200 // of each kind
)

type neighbourhood struct {
	KeyColumn string
	Key       field
	Dataset   string // from which the visitor came
	Examples  featurestore.Examples
	Menus     []menu
	Views     []link        // that can answer the same question
	Cards     []*windowCard // the key's own, then its neighbours'
}

func (e *explorer) similarPage(ctx context.Context, view *featurestore.View, p *page, at *address) error {
	options := featurestore.SearchOptions{
		K:             int(at.number("k", usualNeighbours, 1, mostNeighbours)),
		OtherSubjects: at.choice("subjects", "all", "other") == "other",
	}
	content := &neighbourhood{
		KeyColumn: view.Key(), Key: at.field("key", at.get("key")), Dataset: at.get("dataset"),
		Menus: []menu{
			at.menu("Neighbours", "k", fmt.Sprint(usualNeighbours), "11", "23"), at.menu("Subjects", "subjects", "all", "other"),
		},
	}
	p.Content = content
	if content.Key.Value == "" {
		return nil
	}
	if err := e.findNeighbours(ctx, view, content, at, options); err != nil {
		return at.blame("key", err)
	}
	var err error
	content.Views, err = e.otherViews(ctx, view, at)
	return err
}

func (e *explorer) findNeighbours(
	ctx context.Context, view *featurestore.View, content *neighbourhood, at *address, options featurestore.SearchOptions,
) (err error) {
	key := fullKey(ctx, view, at)
	content.Key.Value = key
	if content.Examples.Like, err = heldBy(ctx, view, at.query["like"], key); err != nil {
		return err
	}
	if content.Examples.Unlike, err = heldBy(ctx, view, at.query["unlike"], key); err != nil {
		return err
	}
	examples := featurestore.Examples{Like: append([]string{key}, content.Examples.Like...), Unlike: content.Examples.Unlike}
	wanted := options.K
	if !options.OtherSubjects {
		options.K += len(examples.Like) // the examples are among their own nearest
	}
	found, err := view.SearchExamples(ctx, examples, options)
	if err != nil {
		return err
	}
	keys := []string{key}
	captions := []string{"Query"}
	for i, neighbour := range found.Column(view.Key()).Strings {
		if !slices.Contains(examples.Like, neighbour) && len(keys) <= wanted {
			captions = append(captions, fmt.Sprintf("%d · cosine %.6f", len(keys), found.Column(featurestore.ScoreColumn).Floats[i]))
			keys = append(keys, neighbour)
		}
	}
	if content.Cards, err = e.windowCards(ctx, view, at, keys); err != nil {
		return err
	}
	for i, card := range content.Cards {
		card.Caption = captions[i]
	}
	content.Cards[0].Similar = ""
	return nil
}

// fullKey returns the key in an address, and supplies its corpus if that was left out.
func fullKey(ctx context.Context, view *featurestore.View, at *address) string {
	// Whoever reads the row reports a key that is not there, and names the nearest one.
	if key, err := view.ResolveID(ctx, view.Key(), at.get("key")); err == nil {
		at.set("key", key)
	}
	return at.get("key")
}

// heldBy returns the marked keys that a view has, but for the query's. Marks may be of other datasets too.
func heldBy(ctx context.Context, view *featurestore.View, marked []string, query string) ([]string, error) {
	if len(marked) > mostExamples {
		return nil, invalidf("a search takes at most %d marks of each kind", mostExamples)
	}
	marked = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(marked))), func(key string) bool { return key == query })
	if len(marked) == 0 {
		return nil, nil
	}
	rows, _, err := view.Get(ctx, marked, featurestore.Query{Columns: []string{view.Key()}})
	if err != nil {
		return nil, err
	}
	return rows[0].Strings, nil
}

// otherViews offers a visitor who came from a dataset its other embeddings of the same window.
func (e *explorer) otherViews(ctx context.Context, current *featurestore.View, at *address) ([]link, error) {
	d, err := e.openDataset(ctx, at.get("dataset"))
	if err != nil {
		return nil, ctx.Err()
	}
	views, err := e.embeddingsOf(ctx, d.pin, at.get("key"))
	var links []link
	for _, view := range views {
		there := address{path: viewPath(view.Name()) + "/similar", query: at.query}
		links = append(links, link{view.Name(), there.with(), view.Name() == current.Name()})
	}
	return links, err
}

// chooseViewPage leads from a dataset's window to its neighbours, or says how to get embeddings.
func (e *explorer) chooseViewPage(ctx context.Context, d *dataset, p *page, at *address) error {
	key := at.get("window")
	if _, err := d.Get(ctx, key); err != nil {
		return err
	}
	views, err := e.embeddingsOf(ctx, d.pin, key)
	if len(views) > 0 {
		p.redirect = to(viewPath(views[0].Name())+"/similar", "key", key, "dataset", at.name)
	}
	p.Content = struct{ Dataset, Key string }{d.pin.Name, key}
	return err
}

// embeddingsOf returns the views that hold an embedding of a dataset's window. Other vectors, such as
// class probabilities, say nothing of how a signal looks. Band power is only a baseline, and comes last.
func (e *explorer) embeddingsOf(ctx context.Context, dataset lake.Pin, key string) (holders []*featurestore.View, err error) {
	views, err := e.viewsOfDataset(ctx, dataset, func(view *featurestore.View) bool { return view.Has(featurestore.Embedding) })
	if err != nil {
		return nil, err
	}
	var baselines []*featurestore.View
	for _, view := range views {
		_, missing, err := view.Get(ctx, []string{key}, featurestore.Query{Columns: []string{view.Key()}})
		if err != nil {
			return nil, err
		}
		switch {
		case len(missing) > 0:
		case view.Provenance().Method == "bandpower":
			baselines = append(baselines, view)
		default:
			holders = append(holders, view)
		}
	}
	return append(holders, baselines...), nil
}

// viewsOfDataset returns the wanted views of a dataset's windows, the last written first. Another
// dataset of the same files has the same keys, so its views do not count.
func (e *explorer) viewsOfDataset(
	ctx context.Context, dataset lake.Pin, wanted func(*featurestore.View) bool,
) (views []*featurestore.View, err error) {
	names, err := e.lake.Names(ctx, lake.View)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		view, err := e.handles.View(ctx, name)
		if err != nil || view.Key() != featurestore.WindowID || !wanted(view) { // the home page shows a broken one
			continue
		}
		pins := report.DatasetsBehind(ctx, e.lake, view)
		if len(pins) == 0 || slices.ContainsFunc(pins, func(pin lake.Pin) bool { return pin.TableID == dataset.TableID }) {
			views = append(views, view)
		}
	}
	slices.SortStableFunc(views, func(a, b *featurestore.View) int { return b.Time().Compare(a.Time()) })
	return views, ctx.Err()
}
