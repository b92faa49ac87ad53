package featurestore

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/internal/where"
	"github.com/eeglake/eeglake/lake"
)

func (w *Writer) commit(ctx context.Context) (Commit, error) {
	var added []table.File
	if w.schema == nil {
		return Commit{}, invalidf("there are no rows to write to %s", w.table.Name())
	}
	if w.files != nil {
		if err := w.files.flush(ctx); err != nil {
			return Commit{}, err
		}
		added = w.files.written
	}
	result := Commit{View: w.table.Name()}
	superseded := newRemover(w.isUnclaimed())
	// The files are durable by now: a crash from here on leaves orphans, never half a write.
	snapshot, err := w.table.Update(ctx, func(base *table.Snapshot) (*table.Change, error) {
		change := &table.Change{Operation: cmp.Or(w.options.Provenance.Method, "write"), Properties: map[string]string{}}
		var err error
		if change.Add, err = w.withoutNewlyForgotten(ctx, added); err != nil {
			return nil, err
		}
		result.Written = countFileRows(change.Add)
		result.Removed = 0
		switch {
		case base.Exists() && w.options.Replace:
			result.Removed = int(base.Rows())
			err = removeAll(change, base)
		case base.Exists():
			err = w.checkFits(base)
			if err == nil && len(w.keys) > 0 {
				result.Removed, err = superseded.plan(ctx, change, base)
			}
		}
		w.schema.describe(change)
		w.options.Provenance.describe(change)
		if err != nil || changesNothing(change, base) {
			return nil, err
		}
		return change, nil
	})
	if err != nil {
		return Commit{}, err
	}
	if leftOut := w.leftOut + countFileRows(added) - result.Written; leftOut > 0 {
		w.options.Warn(fmt.Sprintf("left out %d rows of subjects that this lake has forgotten", leftOut))
	}
	result.Version = snapshot.Version
	result.Rows = int(snapshot.Rows())
	return result, nil
}

// isUnclaimed passes the stored rows that the commit neither replaces nor deletes.
func (w *Writer) isUnclaimed() *where.Filter {
	match := func(key any) bool {
		text, _ := key.(string)
		_, claimed := w.keys[xxh3.HashString128(text)]
		return !claimed
	}
	decide := func(stats where.Stats) where.Verdict {
		if keyRangeOf(stats).overlaps(w.keyRange) {
			return where.Maybe
		}
		return where.All
	}
	return where.Func(w.schema.key(), match, decide)
}

// checkFits reports why the writer's rows do not belong in a version, which a racing writer may
// have made.
func (w *Writer) checkFits(base *table.Snapshot) error {
	stored, err := schemaOf(base)
	if err != nil {
		return err
	}
	if stored.key() != w.options.Key {
		return invalidf("the key of the view %s is %q, not %q; %w", w.table.Name(), stored.key(), w.options.Key, errWayOut)
	}
	if !slices.Equal(stored, w.schema) {
		return invalidf("another writer gave the view %s other columns meanwhile; %w", w.table.Name(), errWayOut)
	}
	provenance, err := provenanceOf(base)
	if err != nil {
		return err
	}
	if err := provenance.checkMixable(w.options.Provenance); err != nil {
		return invalidf("cannot add to the view %s: %w; %w", w.table.Name(), err, errWayOut)
	}
	return nil
}

// withoutNewlyForgotten rewrites files if a subject was forgotten while they were written.
func (w *Writer) withoutNewlyForgotten(ctx context.Context, files []table.File) ([]table.File, error) {
	var err error
	if w.forgotten, err = w.lake.Forgotten(ctx); err != nil {
		return nil, err
	}
	var keep *where.Filter
	for subject, written := range w.subjects {
		if written && w.forgotten(subject) {
			keep = where.And(keep, where.Compare(SubjectID, "!=", subject))
		}
	}
	var kept []table.File
	r := newRemover(keep)
	for _, file := range files {
		rest, err := r.rest(ctx, w.table, w.schema, file)
		if err != nil {
			return nil, err
		}
		kept = append(kept, rest.files...)
	}
	return kept, nil
}

// removeAll adds to change the removal of a version's rows, and of what describes them.
func removeAll(change *table.Change, base *table.Snapshot) error {
	for _, file := range base.Files {
		change.Remove = append(change.Remove, file.Path)
	}
	pins, err := table.Pins[lake.Pin](base)
	for _, pin := range pins {
		key, _ := pin.Property()
		change.Properties[key] = ""
	}
	change.Properties[propertyIndex] = ""
	return err
}

func changesNothing(change *table.Change, base *table.Snapshot) bool {
	for key, value := range change.Properties {
		if base.Properties[key] != value {
			return false
		}
	}
	return len(change.Add)+len(change.Remove) == 0
}

func countFileRows(files []table.File) (rows int) {
	for _, file := range files {
		rows += int(file.Rows())
	}
	return rows
}
