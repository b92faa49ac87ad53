package explorer

import (
	"context"
	"errors"
	"fmt"
	"html/template"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/report"
	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/text/wording"
)

// ofView opens the view of an address, and gives its page a heading and tabs.
func (e *explorer) ofView(fill func(context.Context, *featurestore.View, *page, *address) error) pageBuilder {
	return func(ctx context.Context, p *page, at *address) error {
		view, err := e.handles.View(ctx, at.name)
		if err != nil {
			return err
		}
		base := viewPath(at.name)
		p.Name = view.String()
		p.Kind = fmt.Sprintf("Feature view · %s by %s", wording.Count(view.Len(), "row"), view.Key())
		p.addTab(at, "Map", base)
		if searchable(view) {
			p.addTab(at, "Similar", base+"/similar")
		}
		p.addTab(at, "Report", base+"/report")
		err = fill(ctx, view, p, at)
		p.Permalink = at.moved(base, viewPath(view.String()))
		return err
	}
}

// searchable reports whether a view has vectors that describe its rows, as a classifier's probabilities do not.
func searchable(view *featurestore.View) bool {
	_, err := view.VectorField("")
	return err == nil && report.ClassesOf(view) == nil
}

type viewMap struct {
	Map        template.HTML // empty if there is none
	Note       string
	Colourings []link
	Selected   *windowCard
}

func (e *explorer) mapPage(ctx context.Context, view *featurestore.View, p *page, at *address) error {
	content := &viewMap{}
	p.Content = content
	m, err := e.maps.get(ctx, view.Pin(), func() (*report.Map, error) { return report.NewMap(ctx, e.lake, view, report.Options{}) })
	if errors.Is(err, report.ErrNoMap) {
		content.Note = err.Error()
		return nil
	} else if err != nil {
		return err
	}

	colourings := m.Colourings()
	var names []string
	for _, c := range colourings {
		names = append(names, c.Name)
	}
	chosen := at.choice("colour", names...)
	key := at.get("key")
	if key != "" {
		key = fullKey(ctx, view, at)
	}
	for _, c := range colourings {
		content.Colourings = append(content.Colourings, link{c.Name, at.with("colour", c.Name, "only", ""), c.Name == chosen})
		if c.Name == chosen {
			content.Note = m.Note
			content.Map = m.Draw(c, report.Pointing{
				Selected: key, ToRow: func(key string) string { return at.with("key", key) },
				Only: at.get("only"), ToCategory: func(category string) string { return at.with("only", category) },
			})
		}
	}
	if key == "" {
		return nil
	}
	cards, err := e.windowCards(ctx, view, at, []string{key})
	if err == nil {
		content.Selected = cards[0]
	}
	return at.blame("key", err)
}
