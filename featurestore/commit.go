package featurestore

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync/atomic"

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
	superseded := &supersession{writer: w}
	// The files are durable by now: a crash from here on leaves orphans, never half a write.
	snapshot, err := w.table.Update(ctx, func(base *table.Snapshot) (*table.Change, error) {
		change := &table.Change{Operation: cmp.Or(w.options.Provenance.Method, "write"), Properties: map[string]string{}}
		var err error
		if change.Add, err = w.withoutNewlyForgotten(ctx, added); err != nil {
			return nil, err
		}
		result.Written = countFileRows(change.Add)
		result.Removed = 0
		provenance := w.options.Provenance
		switch {
		case base.Exists() && w.options.Replace:
			result.Removed = int(base.Rows())
			err = removeAll(change, base)
		case base.Exists():
			if provenance, err = w.checkFits(ctx, base); err == nil {
				result.Removed, err = superseded.plan(ctx, change, base)
			}
		}
		w.schema.describe(change)
		provenance.describe(change)
		change.Properties[propertyWhitening] = w.options.Whitening.property()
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
	superseded.warn()
	result.Version = snapshot.Version
	result.Rows = int(snapshot.Rows())
	return result, nil
}

// supersession takes out the stored rows that a commit replaces or deletes, and the outdated ones.
type supersession struct {
	writer     *Writer
	reconciled *reconciliation // that the remover was made for
	remover    *remover
	dropped    atomic.Bool // an outdated row that the commit does not replace
	late       string      // a warning of rows that give way to earlier events
}

func (s *supersession) plan(ctx context.Context, change *table.Change, base *table.Snapshot) (removed int, err error) {
	if s.reconciled != s.writer.reconciled {
		s.reconciled = s.writer.reconciled
		s.remover = newRemover(s.survivors())
	}
	if s.late, err = s.writer.lateRows(ctx, base); err != nil {
		return 0, err
	}
	if len(s.writer.keys) == 0 && s.reconciled.outdated.isEmpty() {
		return 0, nil
	}
	return s.remover.plan(ctx, change, base)
}

// survivors passes the stored rows that stay.
func (s *supersession) survivors() *where.Filter {
	w := s.writer
	outdated := &s.reconciled.outdated
	match := func(key any) bool {
		text, _ := key.(string)
		if _, claimed := w.keys[hashKey(text)]; claimed {
			return false
		}
		if !outdated.isEmpty() && outdated.has(text, w.recomputes) {
			s.dropped.Store(true)
			return false
		}
		return true
	}
	decide := func(stats where.Stats) where.Verdict {
		if !outdated.isEmpty() || keyRangeOf(stats).overlaps(w.keyRange) {
			return where.Maybe
		}
		return where.All
	}
	return where.Func(w.schema.key(), match, decide)
}

// warn tells of the rows that are lost, unless the writer's caller makes them again.
func (s *supersession) warn() {
	w := s.writer
	if s.late != "" {
		w.options.Warn(s.late)
	}
	if s.reconciled == nil || w.recomputes {
		return
	}
	if s.dropped.Load() {
		w.warnOnce(fmt.Sprintf("dropped the rows of %s whose windows its dataset has changed or lost; the version before has them",
			w.table.Name()))
	}
	if len(s.reconciled.outdated.untraceable) > 0 {
		w.warnOnce(fmt.Sprintf("the dataset of %s has changed since a version that can no longer be read, "+
			"so earlier rows may be of other signals; write all rows again", w.table.Name()))
	}
}

// checkFits reports why the writer's rows do not belong in a version, which a racing writer may
// have made. It returns the provenance of the version with those rows.
func (w *Writer) checkFits(ctx context.Context, base *table.Snapshot) (both Provenance, err error) {
	columns, err := schemaOf(base)
	if err != nil {
		return both, err
	}
	if columns.key() != w.options.Key {
		return both, invalidf("the key of the view %s is %q, not %q; %w", w.table.Name(), columns.key(), w.options.Key, errWayOut)
	}
	if !slices.Equal(columns, w.schema) {
		return both, invalidf("another writer gave the view %s other columns meanwhile; %w", w.table.Name(), errWayOut)
	}
	stored, err := provenanceOf(base)
	if err != nil {
		return both, err
	}
	if both, err = w.checkMixable(ctx, stored); err != nil {
		return both, err
	}
	w.storedAttributes = stored.Attributes
	both.Attributes = stored.Attributes // a view's columns do not change
	return both, w.reconcile(ctx, base, stored.Sources)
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
