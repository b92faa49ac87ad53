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
	"github.com/eeglake/eeglake/montage"
	"github.com/eeglake/eeglake/shards"
)

// dataset is an open version of one, with what its pages share.
type dataset struct {
	*shards.Dataset
	pin         lake.Pin
	signal      figure.Signal
	recordings  []shards.Recording // by id
	labels      figure.Palette
	filters     string // the recipe's, in words
	referential bool   // its electrodes have one reference, so that their differences mean something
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
		d.referential = montage.Reference(r.Reference) != montage.Laplacian
		var labels []string
		for _, recording := range d.recordings {
			labels = slices.AppendSeq(labels, maps.Keys(recording.Labels))
		}
		d.labels = figure.NewPalette(labels)
		return d, nil
	})
}

// ofDataset opens the dataset of an address, and gives its page a heading and tabs.
func (e *explorer) ofDataset(fill func(context.Context, *dataset, *page, *address) error) pageBuilder {
	return func(ctx context.Context, p *page, at *address) error {
		d, err := e.openDataset(ctx, at.name)
		if err != nil {
			return err
		}
		base := datasetPath(at.name)
		p.Name = d.String()
		p.Kind = "Dataset · " + report.Shape(d.Layout())
		p.addTab(at, "Recordings", base)
		p.addTab(at, "Windows", base+"/windows")
		p.addTab(at, "Traces", base+"/read", "recording", d.firstRecording())
		p.addTab(at, "Data card", base+"/report")
		err = fill(ctx, d, p, at)
		p.Permalink = at.moved(base, datasetPath(d.String()))
		return err
	}
}

func (d *dataset) firstRecording() string {
	if len(d.recordings) == 0 {
		return ""
	}
	return d.recordings[0].RecordingID
}

func (d *dataset) splitAndLabelMenus(at *address) []menu {
	return []menu{
		at.menu("Split", "split", "", "train", "val", "test"),
		at.menu("Label", "label", append([]string{""}, d.labels...)...),
	}
}

// tag is a label in its colour.
type tag struct {
	Text   string
	Colour figure.Colour
}

func (d *dataset) tag(label string) tag { return tag{label, d.labels.Colour(label)} }
