package explorer

import (
	"context"
	"errors"
	"fmt"
	"html/template"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/report"
	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
)

// viewPage returns one of a view's pages. name is as the visitor wrote it.
func viewPage(view *featurestore.View, name string, at *address, template string, content any) *page {
	pages := [][2]string{{"Map", ""}}
	if searchable(view) {
		pages = append(pages, [2]string{"Similar", "/similar"})
	}
	return &page{
		template: template, Content: content, Name: view.String(),
		Kind: fmt.Sprintf("Feature view · %s by %s", wording.Count(view.Len(), "row"), view.Key()),
		Tabs: tabs(at, pathOf(lake.View, name), append(pages, [2]string{"Report", "/report"})...),
	}
}

func searchable(view *featurestore.View) bool {
	_, err := view.VectorField("")
	return err == nil
}

type viewMap struct {
	Map        template.HTML // empty if there is none
	Note       string
	Colourings []link
	Selected   *windowCard
}

func (e *explorer) mapPage(ctx context.Context, name string, at *address) (*page, error) {
	view, err := e.handles.View(ctx, name)
	if err != nil {
		return nil, err
	}
	content := &viewMap{}
	p := viewPage(view, name, at, "map", content)
	m, err := e.maps.get(ctx, view.Pin(), func() (*report.Map, error) { return report.NewMap(ctx, view, report.Options{}) })
	if errors.Is(err, report.ErrNoMap) {
		content.Note = err.Error()
		return p, nil
	} else if err != nil {
		return nil, err
	}

	colourings := m.Colourings()
	var names []string
	for _, c := range colourings {
		names = append(names, c.Name)
	}
	chosen := at.choice("colour", names...)
	key := at.get("key")
	for _, c := range colourings {
		content.Colourings = append(content.Colourings, link{c.Name, at.with("colour", c.Name), c.Name == chosen})
		if c.Name == chosen {
			content.Map = m.Draw(c, func(key string) string { return at.with("key", key) }, key)
			content.Note = m.Note
		}
	}
	if key != "" {
		cards, err := e.windowCards(ctx, view, name, at, []string{key})
		if err != nil {
			return nil, err
		}
		content.Selected = cards[0]
	}
	return p, at.err
}
