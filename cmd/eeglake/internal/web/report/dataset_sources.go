package report

import (
	"cmp"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
)

// sourceCards credits the published datasets, and lists the columns that came with the recordings.
func (d *dataset) sourceCards() (cards []Card) {
	if len(d.Sources) > 0 {
		table := figure.Table{Head: []string{"Dataset", "DOI", "Licence", "Recordings"}}
		const unstated = "not stated"
		for _, s := range d.Sources {
			table.Add(cmp.Or(s.Name, unstated), cmp.Or(s.DOI, unstated), cmp.Or(s.License, unstated), figure.Count(s.Recordings))
		}
		cards = append(cards, Card{
			Title: "Published datasets", Figure: table.Draw(), Wide: true, Note: "As their dataset_description.json has it.",
		})
	}
	if len(d.Attributes) > 0 {
		table := figure.Table{Head: []string{"Column", "Type"}}
		for _, a := range d.Attributes {
			table.Add(a.Name, string(a.Type))
		}
		cards = append(cards, Card{
			Title: "Further columns", Figure: table.Draw(), Note: "From tables of people. Filters, streams and views have them.",
		})
	}
	return cards
}
