// Package catalog keeps what a dataset knows besides its windows: a row for each source file, the
// events, profiles of the raw signals, the index of the row groups, and their channel sets.
//
// It is Parquet files ("parts") below [Folder], listed by a manifest. Parts and manifests never
// change. The table property [Property] names a version's manifest, so a commit replaces shards
// and catalog together. Every commit to a dataset is made by [Create] or [Catalog.Change].
package catalog

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/shards/window"
)

// Where the catalog lies, and the table properties that a dataset has besides its layout's.
const (
	Folder         = "_catalog/"
	Property       = "eeglake.catalog"
	RecipeProperty = "eeglake.recipe"
)

type manifest struct {
	Files          parts[File]               `json:"files"`
	Events         parts[Event]              `json:"events"`
	Profiles       parts[Profile]            `json:"profiles"`
	RowGroups      parts[shardfile.RowGroup] `json:"row_groups"`
	ScalerSubjects []string                  `json:"scaler_subjects"`
	ChannelSets    parts[channelSet]         `json:"channel_sets,omitempty"`
	// HasBackground spares the readers of other datasets the table of files.
	HasBackground bool `json:"has_background,omitempty"`
}

// Catalog is the catalog of one version of a dataset. It is safe for concurrent use, and reads its
// parts anew at each call.
type Catalog struct {
	Snapshot *table.Snapshot
	shardfile.Content
	manifest manifest
}

// Open reads the manifest of a dataset's version.
func Open(ctx context.Context, s *table.Snapshot) (*Catalog, error) {
	path := s.Properties[Property]
	if path == "" {
		return nil, fault.Errorf(fault.Unsupported,
			"%s is a Delta table, but not one that `eeglake ingest` made: it lacks the property %s", s, Property)
	}
	layout, err := window.ParseLayout(s.Properties)
	if err != nil {
		return nil, fmt.Errorf("dataset %s: %w", s, err)
	}
	c := &Catalog{Snapshot: s, Content: shardfile.FixedContent(layout)}
	c.Dataset = s.Table.Name()
	text, err := c.folder().Get(ctx, path)
	if err != nil {
		return nil, fmt.Errorf("reading the catalog of %s: %w", s, err)
	}
	if err := json.Unmarshal(text, &c.manifest); err != nil {
		return nil, fmt.Errorf("the catalog's manifest %s is %w: %w", c.folder().URL(path), table.ErrDamaged, err)
	}
	if layout.Native {
		if err := c.readChannelSets(ctx); err != nil {
			return nil, err
		}
	}
	return c, nil
}

func (c *Catalog) folder() bucket.Bucket { return c.Snapshot.Table.Bucket() }

// NewReader returns a reader of the dataset's shards.
func (c *Catalog) NewReader(ctx context.Context) *shardfile.Reader {
	return shardfile.NewReader(ctx, c.folder(), &c.Content)
}

// Paths returns the keys of the manifest and its parts, which gc must spare with this version.
func (c *Catalog) Paths() []string {
	m := &c.manifest
	return slices.Concat([]string{c.Snapshot.Properties[Property]},
		m.Files.paths(), m.Events.paths(), m.Profiles.paths(), m.RowGroups.paths(), m.ChannelSets.paths())
}

// ScalerSubjects returns the people on whose recordings the corpus scaler was fitted.
func (c *Catalog) ScalerSubjects() []string { return c.manifest.ScalerSubjects }

// Files returns the source files, sorted by [File.Key].
func (c *Catalog) Files(ctx context.Context) ([]File, error) {
	files, err := c.manifest.Files.read(ctx, c.folder())
	slices.SortFunc(files, func(a, b File) int { return strings.Compare(a.Key(), b.Key()) })
	return files, err
}

// Events returns the events, sorted by recording and start.
func (c *Catalog) Events(ctx context.Context) ([]Event, error) {
	events, err := c.manifest.Events.read(ctx, c.folder())
	slices.SortStableFunc(events, func(a, b Event) int {
		return cmp.Or(strings.Compare(a.RecordingID, b.RecordingID), cmp.Compare(a.Start, b.Start))
	})
	return events, err
}

// Profiles returns the profiles of the raw signals, sorted by recording.
func (c *Catalog) Profiles(ctx context.Context) ([]Profile, error) {
	profiles, err := c.manifest.Profiles.read(ctx, c.folder())
	slices.SortFunc(profiles, func(a, b Profile) int { return strings.Compare(a.RecordingID, b.RecordingID) })
	return profiles, err
}
