package catalog

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"golang.org/x/sync/errgroup"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/store/table"
)

// Create returns the first commit of a dataset, which has no windows yet. recipe is stored as it is.
func Create(
	ctx context.Context, t *table.Table, layout shardfile.Layout, recipe string, scalerSubjects []string,
) (*table.Change, error) {
	if err := layout.Validate(); err != nil {
		return nil, err
	}
	change := &table.Change{Operation: "create", Schema: shardfile.Schema(layout), Properties: layout.Properties()}
	change.Properties[RecipeProperty] = recipe
	if layout.Native {
		change.Properties[table.PropertyFormat] = strconv.Itoa(table.NativeFormat)
	}
	return change, publish(ctx, t.Bucket(), &manifest{ScalerSubjects: scalerSubjects}, change)
}

// Update is what one commit does to a dataset. It can travel as JSON.
type Update struct {
	// Files are added. Each replaces the file that has its key, with all that came from that one.
	Files    []File            `json:"files,omitempty"`
	Shards   []shardfile.Shard `json:"shards,omitempty"`
	Events   []Event           `json:"events,omitempty"`
	Profiles []Profile         `json:"profiles,omitempty"`

	// Amend replaces only the rows of these files, and keeps their windows, events and profiles.
	Amend []File `json:"amend,omitempty"`
	// Backgrounds replaces only that of the files with these keys.
	Backgrounds map[string]Background `json:"backgrounds,omitempty"`
	// Drop removes the files with these keys, and all that came from them.
	Drop []string `json:"drop,omitempty"`
	// DropSubjects does so for all files of these people, and strikes them from the scaler's list.
	DropSubjects []string `json:"drop_subjects,omitempty"`
	// RemoveShards removes shards whose row groups are now in Shards, as after [Catalog.Merge].
	RemoveShards []string `json:"remove_shards,omitempty"`
}

// Change writes the catalog that results from u, and returns the commit that publishes it. A shard
// that holds both dropped and other recordings is rewritten. Call it inside [table.Table.Update].
func (c *Catalog) Change(ctx context.Context, operation string, u Update) (*table.Change, error) {
	gone, err := c.superseded(ctx, &u)
	if err != nil {
		return nil, err
	}
	if err := c.amendBackgrounds(ctx, &u, gone); err != nil {
		return nil, err
	}
	added, removed, err := c.rewriteShards(ctx, gone, u.RemoveShards)
	if err != nil {
		return nil, err
	}
	change := &table.Change{
		Operation: operation, Properties: map[string]string{}, Remove: slices.Sorted(maps.Keys(removed)),
		SameRows: len(u.RemoveShards) > 0 && len(gone)+len(u.Files) == 0,
	}
	var groups []shardfile.RowGroup
	for _, shard := range append(added, u.Shards...) {
		if len(shard.Groups) == 0 {
			continue
		}
		file, err := shard.File()
		if err != nil {
			return nil, err
		}
		change.Add = append(change.Add, file)
		groups = append(groups, shard.Groups...)
	}

	m, err := c.writeParts(ctx, &u, gone, removed, groups)
	if err != nil {
		return nil, err
	}
	if c.Layout.Native {
		if err := c.updateChannelSets(ctx, &m, u.Shards, len(removed) > 0); err != nil {
			return nil, err
		}
	}
	return change, publish(ctx, c.folder(), &m, change)
}

// writeParts applies u to the catalog's tables, given the files and shards that go and the row
// groups that come.
func (c *Catalog) writeParts(ctx context.Context, u *Update, gone, removed set, groups []shardfile.RowGroup) (manifest, error) {
	stale := maps.Clone(gone)
	for i := range u.Amend {
		stale[u.Amend[i].Key()] = true
	}
	m := c.manifest
	folder := c.folder()
	m.ScalerSubjects = slices.DeleteFunc(slices.Clone(m.ScalerSubjects), setOf(u.DropSubjects).has)
	m.HasBackground = m.HasBackground || slices.ContainsFunc(u.Files, hasBackground) || slices.ContainsFunc(u.Amend, hasBackground)
	var writes errgroup.Group
	writes.Go(func() error {
		return m.Files.replace(ctx, folder, "files", among(stale, (*File).Key, "recording_id", "path"), slices.Concat(u.Files, u.Amend))
	})
	writes.Go(func() error {
		isGone := among(gone, func(e *Event) string { return e.RecordingID }, "recording_id")
		return m.Events.replace(ctx, folder, "events", isGone, u.Events)
	})
	writes.Go(func() error {
		isGone := among(gone, func(p *Profile) string { return p.RecordingID }, "recording_id")
		return m.Profiles.replace(ctx, folder, "profiles", isGone, u.Profiles)
	})
	writes.Go(func() error {
		inRemovedShard := among(removed, func(g *shardfile.RowGroup) string { return g.Shard }, "shard")
		return m.RowGroups.replace(ctx, folder, "row-groups", inRemovedShard, groups)
	})
	err := writes.Wait()
	return m, err
}

// fileKey is the columns of File that say whether an update concerns it.
type fileKey struct {
	RecordingID string `parquet:"recording_id"`
	SubjectID   string `parquet:"subject_id"`
	Path        string `parquet:"path"`
}

func (f *fileKey) key() string { return cmp.Or(f.RecordingID, f.Path) }

// superseded returns the keys of the present files that u replaces or drops.
func (c *Catalog) superseded(ctx context.Context, u *Update) (set, error) {
	named := setOf(nil)
	subjects := setOf(u.DropSubjects)
	for i := range u.Files {
		key := u.Files[i].Key()
		if named[key] {
			return nil, fmt.Errorf("one commit to %s adds %s twice", c.Snapshot.Table.Name(), key)
		}
		named[key] = true
	}
	maps.Copy(named, setOf(u.Drop))
	if len(named)+len(subjects) == 0 {
		return setOf(nil), nil
	}
	concerned := func(f *fileKey) bool { return named[f.key()] || subjects[f.SubjectID] }
	found, err := parts[fileKey](c.manifest.Files).readIf(ctx, c.folder(), concerned)
	gone := setOf(nil)
	for _, f := range found {
		gone[f.key()] = true
	}
	return gone, err
}

// rewriteShards returns the shards to remove, and copies of those without the recordings in gone.
func (c *Catalog) rewriteShards(
	ctx context.Context, gone set, remove []string,
) (added []shardfile.Shard, removed set, err error) {
	removed = setOf(remove)
	for path := range removed {
		if _, ok := c.Snapshot.File(path); !ok {
			return nil, nil, fmt.Errorf("%s no longer has the shard %s: another writer has changed it; run the command again",
				c.Snapshot, path)
		}
	}
	if len(gone) == 0 {
		return nil, removed, nil
	}
	shards, err := c.Shards(ctx)
	if err != nil {
		return nil, nil, err
	}
	for _, shard := range shards {
		isGone := func(r *Run) bool { return gone[r.RecordingID] }
		if removed[shard.Path] || !slices.ContainsFunc(shard.runs, isGone) {
			continue
		}
		removed[shard.Path] = true
		shard.runs = slices.DeleteFunc(shard.runs, isGone)
		if len(shard.runs) > 0 {
			rest, err := c.Merge(ctx, shard)
			if err != nil {
				return nil, nil, err
			}
			added = append(added, rest)
		}
	}
	return added, removed, nil
}

// publish writes a manifest, whose parts are durable by now, and names it in change.
func publish(ctx context.Context, folder bucket.Bucket, m *manifest, change *table.Change) error {
	text, err := json.Marshal(m)
	if err != nil {
		return err
	}
	change.Properties[Property] = table.NewPath(Folder+"manifest-", ".json")
	if err := folder.Put(ctx, change.Properties[Property], text); err != nil {
		return fmt.Errorf("writing the catalog: %w", err)
	}
	return nil
}

type set map[string]bool

func setOf(keys []string) set {
	s := make(set, len(keys))
	for _, key := range keys {
		s[key] = true
	}
	return s
}

func (s set) has(key string) bool { return s[key] }
