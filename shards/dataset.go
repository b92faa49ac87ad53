// Package shards reads a lake's datasets: as shuffled batches for training, by key, or as a scan.
//
// A dataset is a Delta table with a row for each window of EEG. [Open] pins one version of it, and
// a [Loader] streams that version without holding it in memory, from a folder or from S3. All that
// is read is checked against its checksum.
package shards

import (
	"context"
	"sort"

	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/internal/where"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards/window"
)

// These are the types of package [window], which describes their fields.
type (
	// Layout is what a dataset's windows have in common.
	Layout = window.Layout
	// Identity says which recording and subject a window is from.
	Identity = window.Identity
	// Window is all of a window but its signal.
	Window = window.Window
	// DamageError reports a shard that is missing or fails a checksum.
	DamageError = window.DamageError
)

// ErrInvalidFilter marks a mistake in a filter expression.
var ErrInvalidFilter = where.ErrInvalid

// Dataset is one version of a dataset. It is safe for concurrent use, and needs no closing.
type Dataset struct {
	catalog *catalog.Catalog
	groups  *catalog.Index
	first   []int64 // the number of each group's first window, and then Len
	local   bool

	innerCatalog
}

type innerCatalog = inner.Value[*catalog.Catalog]

// Open opens NAME, at its newest version, or NAME@VERSION. It reads the index, and no shard.
func Open(ctx context.Context, l *lake.Lake, name string) (*Dataset, error) {
	snapshot, err := inner.Of(l).Snapshot(ctx, lake.Dataset, name)
	if err != nil {
		return nil, err
	}
	d := &Dataset{}
	if d.catalog, err = catalog.Open(ctx, snapshot); err != nil {
		return nil, err
	}
	d.innerCatalog = inner.New(d.catalog)
	if err := d.catalog.ReadAttributes(ctx); err != nil {
		return nil, err
	}
	if d.groups, err = d.catalog.Index(ctx); err != nil {
		return nil, err
	}
	d.first = make([]int64, d.groups.Len()+1)
	for i, g := range d.groups.All() {
		d.first[i+1] = d.first[i] + int64(g.Rows)
	}
	d.local = snapshot.Table.Bucket().IsLocal()
	return d, nil
}

// String returns NAME@VERSION, which opens this version again.
func (d *Dataset) String() string { return d.catalog.Snapshot.String() }

// Layout returns the shape of the windows.
func (d *Dataset) Layout() Layout { return d.catalog.Layout }

// Len returns the number of windows.
func (d *Dataset) Len() int64 { return d.first[d.groups.Len()] }

// Recipe returns the resolved recipe that made the dataset, as JSON.
func (d *Dataset) Recipe() string { return d.catalog.Snapshot.Properties[catalog.RecipeProperty] }

// Pin names this version, for the lineage of what is made from it.
func (d *Dataset) Pin() lake.Pin {
	s := d.catalog.Snapshot
	return lake.Pin{Ref: lake.Ref{Kind: lake.Dataset, Name: s.Table.Name(), Version: s.Version}, TableID: s.ID}
}

// Snapshot returns the table's version.
//
// Deprecated: Its result has an internal type. Use [Dataset.Pin].
func (d *Dataset) Snapshot() *table.Snapshot { return d.catalog.Snapshot }

// Recording is a recording that has windows in a dataset.
type Recording struct {
	Identity
	Windows int64            `json:"windows"`
	Labels  map[string]int64 `json:"labels"` // windows by label, without the unlabelled
}

// Recordings returns the recordings, sorted by id. It reads nothing.
func (d *Dataset) Recordings() []Recording {
	recordings := []Recording{}
	for i, g := range d.groups.All() {
		if i == 0 || g.RecordingID != recordings[len(recordings)-1].RecordingID {
			recordings = append(recordings, Recording{Identity: g.Identity, Labels: map[string]int64{}})
		}
		r := &recordings[len(recordings)-1]
		r.Windows += int64(g.Rows)
		for _, count := range g.Labels {
			r.Labels[count.Label] += int64(count.Rows)
		}
	}
	return recordings
}

// Labels returns all that the windows have, sorted. It reads nothing.
func (d *Dataset) Labels() []string { return d.groups.Labels() }

// locate returns the row group and row of the window with that number.
func (d *Dataset) locate(number int64) (group, row int) {
	i := sort.Search(d.groups.Len(), func(i int) bool { return d.first[i+1] > number })
	return i, int(number - d.first[i])
}
