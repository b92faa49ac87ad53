package explorer

import (
	"context"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/upkeep"
)

// shelf lists the things of one kind.
type shelf struct {
	Title   string
	Unit    string // of the rows; empty for runs
	Command string // makes the first one
	Items   []shelfItem

	kind lake.Kind
}

type shelfItem struct {
	upkeep.Entry
	URL, Size, From string
}

func pathOf(kind lake.Kind, name string) string { return "/" + string(kind) + "s/" + name }

func (e *explorer) homePage(ctx context.Context, _ string, _ *address) (*page, error) {
	entries, err := upkeep.List(ctx, e.lake)
	if err != nil {
		return nil, err
	}
	shelves := []*shelf{
		{kind: lake.Dataset, Title: "Datasets", Unit: "windows", Command: "eeglake ingest FOLDER DATASET"},
		{kind: lake.View, Title: "Feature views", Unit: "rows", Command: "eeglake features compute bandpower DATASET VIEW"},
		{kind: lake.Run, Title: "Runs", Command: "eeglake pretrain DATASET RUN"},
	}
	var counts []string
	for _, s := range shelves {
		for _, entry := range entries {
			if entry.Kind == s.kind {
				s.Items = append(s.Items, shelfItem{entry, pathOf(entry.Kind, entry.Name), humanize.Bytes(uint64(entry.Bytes)), sourcesOf(entry)})
			}
		}
		counts = append(counts, wording.Count(len(s.Items), string(s.kind)))
	}
	p := &page{template: "home", Kind: "Lake", Name: strings.Join(counts, ", "), Content: shelves}
	if len(entries) == 0 {
		p.Name = "This lake is empty"
	}
	return p, nil
}

func sourcesOf(entry upkeep.Entry) string {
	var names []string
	for _, source := range entry.Sources {
		name := source.String()
		if source.Change != "" {
			name += " (" + source.Change + ")"
		}
		names = append(names, name)
	}
	return strings.Join(names, ", ")
}
