package explorer

import (
	"context"
	"fmt"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/report"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/lake/runfile"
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

func (e *explorer) homePage(ctx context.Context, p *page, _ *address) error {
	entries, err := upkeep.List(ctx, e.lake)
	if err != nil {
		return err
	}
	shelves := []*shelf{
		{kind: lake.Dataset, Title: "Datasets", Unit: "windows", Command: "eeglake ingest FOLDER DATASET"},
		{kind: lake.View, Title: "Feature views", Unit: "rows", Command: "eeglake features compute spectra DATASET VIEW"},
		{kind: lake.Run, Title: "Runs", Command: "eeglake pretrain DATASET RUN"},
	}
	var counts []string
	for _, s := range shelves {
		for _, entry := range entries {
			if entry.Kind == s.kind {
				size := humanize.Bytes(uint64(entry.Bytes))
				s.Items = append(s.Items, shelfItem{entry, pathOf(entry.Kind, entry.Name), size, e.madeFrom(ctx, entry)})
			}
		}
		counts = append(counts, wording.Count(len(s.Items), string(s.kind)))
	}
	p.Kind = "Lake"
	p.Name = strings.Join(counts, ", ")
	p.Content = shelves
	if len(entries) == 0 {
		p.Name = "This lake is empty"
	}
	return nil
}

// corporaOf names a dataset's corpora and recipe, as far as they can be read.
func (e *explorer) corporaOf(ctx context.Context, dataset string) string {
	snapshot, err := inner.Of(e.lake).Snapshot(ctx, lake.Dataset, dataset)
	if err != nil {
		return ""
	}
	pin := lake.Pin{Ref: lake.Ref{Kind: lake.Dataset, Name: dataset, Version: snapshot.Version}, TableID: snapshot.ID}
	contents, err := e.contents.get(ctx, pin, func() (report.Contents, error) { return report.ReadContents(ctx, snapshot) })
	if err != nil {
		return err.Error()
	}
	files := "no recordings"
	if len(contents.Corpora) > 0 {
		files = "recordings of " + wording.Abridge(contents.Corpora, 4)
	}
	if contents.Recipe == "" {
		return files
	}
	return files + ", by the recipe " + contents.Recipe
}

func (e *explorer) madeFrom(ctx context.Context, entry upkeep.Entry) string {
	if entry.Kind == lake.Dataset {
		return e.corporaOf(ctx, entry.Name)
	}
	var names []string
	for _, source := range entry.Sources {
		name := source.String()
		if source.Change != "" {
			name += " (" + source.Change + ")"
		}
		names = append(names, name)
	}
	if how := e.madeBy(ctx, entry); how != "" {
		names = append(names, "by "+how)
	}
	return strings.Join(names, ", ")
}

// madeBy names a view's method or a run's model, which tell apart what was made from one dataset.
func (e *explorer) madeBy(ctx context.Context, entry upkeep.Entry) string {
	if entry.Kind == lake.Run {
		run, err := runfile.Read(ctx, e.lake, entry.Name)
		if err != nil {
			return "" // the entry has the error
		}
		return fmt.Sprintf("%s (%s)", run.Kind, run.Model)
	}
	view, err := e.handles.View(ctx, entry.Name)
	if err != nil {
		return ""
	}
	made := view.Provenance()
	if made.Run != "" && made.Method != "pool" {
		return fmt.Sprintf("%s (run %s)", made.Method, made.Run)
	}
	return made.Method
}
