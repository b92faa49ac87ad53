package explorer

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/report"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

// dataset is an open version of one, with what its pages share.
type dataset struct {
	*shards.Dataset
	pin        lake.Pin
	signal     figure.Signal
	recordings []shards.Recording // by id
	labels     figure.Palette
	filters    string // the recipe's, in words
}

func (e *explorer) openDataset(ctx context.Context, name string) (*dataset, error) {
	opened, err := e.handles.Dataset(ctx, name)
	if err != nil {
		return nil, err
	}
	pin := opened.Pin()
	return e.datasets.get(ctx, pin, func() (*dataset, error) {
		r, err := recipe.Parse([]byte(opened.Recipe()))
		if err != nil {
			return nil, fmt.Errorf("the recipe of %s: %w", pin, err)
		}
		d := &dataset{Dataset: opened, pin: pin, signal: figure.SignalOf(opened.Layout(), r), recordings: opened.Recordings()}
		d.filters = cmp.Or(strings.Join(report.Filters(r), " and "), "no filter")
		var labels []string
		for _, recording := range d.recordings {
			labels = slices.AppendSeq(labels, maps.Keys(recording.Labels))
		}
		d.labels = figure.NewPalette(labels)
		return d, nil
	})
}

// page returns one of the dataset's pages. name is as the visitor wrote it, so that links keep a
// version only if it had one.
func (d *dataset) page(name string, at *address, template string, content any) *page {
	return &page{
		template: template, Content: content, Name: d.String(), Kind: "Dataset · " + report.Shape(d.Layout()),
		Tabs: tabs(at, pathOf(lake.Dataset, name),
			[2]string{"Recordings", ""}, [2]string{"Windows", "/windows"}, [2]string{"Traces", "/read"}, [2]string{"Data card", "/report"}),
	}
}

func (d *dataset) splitAndLabelMenus(at *address) []menu {
	return []menu{at.menu("Split", "split", "", "train", "val", "test"), at.menu("Label", "label", append([]string{""}, d.labels...)...)}
}

// tag is a label in its colour.
type tag struct {
	Text   string
	Colour figure.Colour
}

func (d *dataset) tag(label string) tag { return tag{label, d.labels.Colour(label)} }
