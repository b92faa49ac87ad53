package report

import (
	"context"
	"fmt"

	"github.com/dustin/go-humanize"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
)

// dataset is what a data card is made from: the catalog, and a sample of the windows.
type dataset struct {
	*ingest.Inventory
	catalog    *catalog.Catalog
	signal     figure.Signal
	recordings []*catalog.File // those with windows
	groups     *catalog.Index
	sample     []window
	profiles   map[string]*catalog.Profile // of the sample's recordings
}

func ofDataset(ctx context.Context, lk *lake.Lake, name string, opts Options) (*Report, error) {
	d, err := readDataset(ctx, lk, name)
	if err != nil {
		return nil, err
	}
	if d.sample, err = d.readSample(ctx, opts.Progress); err != nil {
		return nil, err
	}
	if d.profiles, err = d.readProfiles(ctx); err != nil {
		return nil, err
	}
	worst, err := d.worstWindows(ctx)
	if err != nil {
		return nil, err
	}

	version := d.catalog.Snapshot
	r := &Report{Ref: lake.Ref{Kind: lake.Dataset, Name: version.Table.Name(), Version: version.Version}, Title: "Data card"}
	r.addFact("Signal", figure.Duration(d.SecondsKept))
	r.addFact("Subjects", figure.Count(d.Subjects))
	r.addFact("Recordings", figure.Count(len(d.recordings)))
	r.addFact("Files", FileCounts(&d.Totals))
	r.addFact("Windows", figure.Count(d.Windows))
	r.addFact("Each window", Shape(d.catalog.Layout))
	r.addFact("Size", humanize.Bytes(uint64(d.Bytes)))
	if len(d.Doubts) > 0 {
		r.addSection("Doubts", d.doubtsCard())
	}
	if d.Windows > 0 {
		r.addSection("Contents", d.splitsCard(), d.labelsCard(), d.agesCard(), d.sexCard(), d.ratesCard(), d.corporaCard())
	}
	r.addSection("Sources", d.sourceCards()...)
	r.addSection("Left out", d.timeCard(), d.windowFatesCard(), d.repairsCard(), d.filesCard())
	if d.Windows > 0 {
		r.addSection("Channels", d.channelCards()...)
		r.addSection("Signal", append(d.amplitudeCards(), d.spectrumCard())...)
		r.addSection("Windows", d.exampleCards(append(d.typicalWindows(), worst...))...)
	}
	r.addSection("Methods",
		Card{Title: "Methods paragraph", Figure: figure.Prose(d.methods()),
			Note: "Written from the recipe and the catalog. A click selects it."},
		Card{Title: "Recipe", Figure: figure.Code(d.Recipe.YAML()), Note: "With its defaults and fitted values filled in."})
	return r, nil
}

func readDataset(ctx context.Context, lk *lake.Lake, name string) (*dataset, error) {
	snapshot, err := inner.Of(lk).Snapshot(ctx, lake.Dataset, name)
	if err != nil {
		return nil, err
	}
	d := &dataset{}
	if d.Inventory, err = ingest.Inspect(ctx, lk, snapshot.String()); err != nil {
		return nil, err
	}
	if d.catalog, err = catalog.Open(ctx, snapshot); err != nil {
		return nil, err
	}
	if d.groups, err = d.catalog.Index(ctx); err != nil {
		return nil, err
	}
	for i := range d.Files {
		if d.Files[i].WindowsKept > 0 {
			d.recordings = append(d.recordings, &d.Files[i])
		}
	}
	d.signal = figure.SignalOf(d.catalog.Layout, d.Recipe)
	return d, nil
}

// Shape describes a dataset's windows, as in "22 channels × 5 s at 256 Hz".
func Shape(l shardfile.Layout) string {
	channels := wording.Count(len(l.Channels), "channel")
	if l.Mixed {
		channels = "up to " + channels
	}
	return fmt.Sprintf("%s × %s s at %g Hz", channels, figure.Number(l.Seconds()), l.Rate)
}

// countRecordings counts the recordings with windows by some property.
func (d *dataset) countRecordings(property func(*catalog.File) string) map[string]int {
	counts := map[string]int{}
	for _, f := range d.recordings {
		counts[property(f)]++
	}
	return counts
}
