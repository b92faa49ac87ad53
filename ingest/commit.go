package ingest

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/store/table"
)

// outcome is all that came of one file. Its shards are durable, and in no table yet.
type outcome struct {
	File    catalog.File      `json:"file"`
	Shards  []shardfile.Shard `json:"shards,omitempty"`
	Events  []catalog.Event   `json:"events,omitempty"`
	Profile *catalog.Profile  `json:"profile,omitempty"`
	// Unchanged says that the file proved equal to the task's Previous, and was not rendered.
	Unchanged bool `json:"unchanged,omitempty"`
	// OnlyBackground says that File brings nothing but the new background of a stored recording.
	OnlyBackground bool `json:"only_background,omitempty"`
}

// verdict is what an outcome means for one version of the dataset.
type verdict struct {
	file     *catalog.File // to count, and with store to write; nil counts as skipped
	skipped  string        // why, if file is nil
	store    bool
	replaces bool  // earlier windows go
	bytes    int64 // of the shards that are added
}

// judge compares an outcome with the catalog.
func (d *dataset) judge(o *outcome) verdict {
	row := &o.File
	old := d.files[row.Key()]
	now := row.State()
	switch {
	case o.Unchanged, wasRead(old) && wasRead(now) && sameContent(old, now):
		return verdict{skipped: Unchanged}
	case wasRead(old) && !wasRead(now):
		// A fault may pass, so it never costs rows.
		kept := *row
		kept.Detail += "; the dataset keeps what it had of this recording"
		return verdict{file: &kept}
	case wasRead(old) && d.isAnother(old, now):
		return d.judge(&outcome{File: duplicateOf(old, row)})
	case old != nil && !wasRead(now) && old.Path == now.Path && sameProblem(old, now):
		return verdict{file: row}
	}
	return verdict{file: row, store: true, replaces: old != nil && old.WindowsKept > 0}
}

// sameProblem reports whether a file is left out as it was before. Another release may word that otherwise.
func sameProblem(old, now *catalog.State) bool {
	reworded := old.Reading < now.Reading && old.Outcome == now.Outcome && sameStamps(old, now)
	return reworded || old.Reason == now.Reason && old.Detail == now.Detail
}

// isAnother tells a second recording with the same id from a new state of the first.
func (d *dataset) isAnother(old, row *catalog.State) bool {
	if d.replace || old.Path == row.Path || old.Fingerprint == row.Fingerprint {
		return false
	}
	if !filepath.IsAbs(old.Path) {
		return true // on S3, which this job may have no access to
	}
	was, err := os.Stat(old.Path)
	if err != nil {
		return !errors.Is(err, fs.ErrNotExist) // the source has moved
	}
	now, err := os.Stat(row.Path)
	return err != nil || !os.SameFile(was, now)
}

func duplicateOf(old *catalog.State, row *catalog.File) catalog.File {
	return catalog.File{
		Identity: shardfile.Identity{Corpus: row.Corpus, SubjectID: row.SubjectID},
		Path:     row.Path, Size: row.Size, Stamp: row.Stamp, Outcome: catalog.Failed, Reason: Duplicate,
		Detail: fmt.Sprintf("the dataset has other samples under the id %s, from %s; "+
			"pass --name to keep both, or --replace to take this file instead", row.RecordingID, old.Path),
	}
}

// commit publishes a batch in one version, or in none if it holds nothing new. It returns the
// shards that turned out not to be needed.
func (d *dataset) commit(ctx context.Context, batch []outcome) (unused []shardfile.Shard, err error) {
	if !d.created {
		d.waiting = append(d.waiting, batch...)
		isRecording := func(o outcome) bool { return o.File.Outcome != catalog.Failed && o.File.Reason != OtherFormat }
		if !slices.ContainsFunc(batch, isRecording) {
			return nil, nil
		}
		batch = d.waiting
		d.waiting = nil
		if err := d.create(ctx, d.recipe); err != nil {
			return nil, err
		}
	}
	var verdicts []verdict
	var update catalog.Update
	s, err := d.table.Update(ctx, func(s *table.Snapshot) (*table.Change, error) {
		c, err := d.checkUnchanged(ctx, s)
		if err != nil {
			return nil, err
		}
		forgotten, err := d.lake.Forgotten(ctx)
		if err != nil {
			return nil, err
		}
		verdicts, update, unused = d.merge(batch, forgotten)
		if len(update.Files)+len(update.Backgrounds) == 0 {
			return nil, nil
		}
		// The shards are durable by now: a crash here leaves orphans, never a version without its files.
		change, err := c.Change(ctx, "ingest", update)
		if err == nil {
			change.Parameters = map[string]string{"files": strconv.Itoa(len(update.Files))}
		}
		return change, err
	})
	if err != nil {
		return nil, err
	}
	d.snapshot = s
	for _, key := range update.Drop {
		delete(d.files, key)
	}
	for i := range update.Files {
		d.files[update.Files[i].Key()] = update.Files[i].State()
	}
	d.result.FilesDescribed += len(update.Backgrounds)
	for _, v := range verdicts {
		d.result.count(v)
	}
	return unused, nil
}

// checkUnchanged follows s, if it still is the dataset that the job's windows were made for.
func (d *dataset) checkUnchanged(ctx context.Context, s *table.Snapshot) (*catalog.Catalog, error) {
	if s.ID != d.snapshot.ID || s.Properties[catalog.RecipeProperty] != d.snapshot.Properties[catalog.RecipeProperty] {
		return nil, fault.Errorf(fault.Mismatch, "the dataset %s was removed or made anew while this job ran; run the command again",
			d.table.Name())
	}
	return d.follow(ctx, s)
}

// merge picks what the catalog lacks of a batch, which has each key once.
func (d *dataset) merge(batch []outcome, forgotten func(string) bool) ([]verdict, catalog.Update, []shardfile.Shard) {
	var verdicts []verdict
	u := catalog.Update{Backgrounds: map[string]catalog.Background{}}
	var unused []shardfile.Shard
	for i := range batch {
		o := &batch[i]
		if o.OnlyBackground {
			if old := d.files[o.File.Key()]; old != nil && old.Background != o.File.Background {
				u.Backgrounds[o.File.Key()] = o.File.Background
			}
			continue
		}
		v := verdict{skipped: Forgotten}
		if !forgotten(o.File.SubjectID) && !forgotten(o.File.Fingerprint) {
			v = d.judge(o)
		}
		if v.store {
			u.Files = append(u.Files, *v.file)
			if v.file.RecordingID != "" && d.files[v.file.Path] != nil {
				u.Drop = append(u.Drop, v.file.Path) // its row from when it had no id
			}
		}
		if v.store && v.file == &o.File {
			u.Shards = append(u.Shards, o.Shards...)
			u.Events = append(u.Events, o.Events...)
			if o.Profile != nil {
				u.Profiles = append(u.Profiles, *o.Profile)
			}
			for _, shard := range o.Shards {
				v.bytes += shard.Size
			}
		} else {
			unused = append(unused, o.Shards...)
		}
		verdicts = append(verdicts, v)
	}
	return verdicts, u, unused
}
