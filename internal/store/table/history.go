package table

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"
)

// Commit describes one version, and the step that led to it.
type Commit struct {
	// Metadata is the version without its Files.
	Metadata   *Snapshot
	Operation  string
	Parameters map[string]string
	Added      []File
	Removed    []File
	Rows       int64 // in the whole version

	foreign bool // another tool made it
}

// History returns all versions up to the newest, oldest first. If another tool has cleaned up the
// start of the log, it begins with the oldest checkpoint, as if that had added all its files.
func (t *Table) History(ctx context.Context) ([]Commit, error) {
	latest, err := t.Latest(ctx)
	if err != nil {
		return nil, err
	}
	l, err := t.listLog(ctx, 0)
	if err != nil {
		return nil, err
	}
	h := historyBuilder{metadata: t.emptySnapshot(), present: map[string]File{}}
	if _, complete := l.commits[0]; !complete && len(l.checkpoints) > 0 {
		oldest, err := t.load(ctx, l.checkpoints[0].version)
		if err != nil {
			return nil, err
		}
		info := action{CommitInfo: &commitInfo{Operation: "checkpoint"}}
		if err := h.record(oldest.Version, oldest.Time, append(oldest.state(), info)); err != nil {
			return nil, err
		}
	}
	err = t.eachCommit(ctx, h.metadata.Version+1, latest.Version, func(version int64, actions []action) error {
		return h.record(version, l.commits[version].ModTime.UTC(), actions)
	})
	return h.commits, err
}

// historyBuilder follows the log without building each version's list of files.
type historyBuilder struct {
	metadata *Snapshot
	present  map[string]File
	rows     int64
	commits  []Commit
}

func (h *historyBuilder) record(version int64, written time.Time, actions []action) error {
	c := Commit{Parameters: map[string]string{}, foreign: true}
	b := newBuilder(h.metadata)
	b.next.Time = written
	if err := b.apply(actions); err != nil {
		return err
	}
	for _, change := range b.changes {
		// Another tool may add a file again, to give it new statistics.
		if old, ok := h.present[change.Path]; ok {
			c.Removed = append(c.Removed, old)
			h.rows -= old.Rows()
			delete(h.present, change.Path)
		}
		if !change.removed {
			c.Added = append(c.Added, change.File)
			h.rows += change.Rows()
			h.present[change.Path] = change.File
		}
	}
	for _, a := range actions {
		if a.CommitInfo != nil {
			c.Operation = a.CommitInfo.Operation
			c.foreign = a.CommitInfo.Engine != engine
			for key, value := range a.CommitInfo.Parameters {
				c.Parameters[key] = fmt.Sprint(value)
			}
		}
	}
	b.changes = nil
	b.next.tombstones = nil
	var err error
	h.metadata, err = b.finish(version)
	c.Metadata = h.metadata
	c.Rows = h.rows
	h.commits = append(h.commits, c)
	return err
}

// RowsChangedSince reports whether s may hold other rows than an earlier version of its table.
// Compaction, and commits that only set properties, change none.
func (s *Snapshot) RowsChangedSince(ctx context.Context, version int64) (bool, error) {
	errChanged := errors.New("rows changed")
	err := s.Table.eachCommit(ctx, version+1, s.Version, func(_ int64, actions []action) error {
		for _, a := range actions {
			if a.Add != nil && a.Add.DataChange || a.Remove != nil && a.Remove.DataChange {
				return errChanged
			}
		}
		return nil
	})
	if errors.Is(err, errChanged) || errors.Is(err, ErrDamaged) {
		return true, nil
	}
	return false, err
}

// RowsReplacedSince reports whether a row of an earlier version may have changed or gone by s. It is
// false if rows were only added, moved between files, or forgotten: forget clears all tables alike.
func (s *Snapshot) RowsReplacedSince(ctx context.Context, version int64) (bool, error) {
	replaced := false
	err := s.Table.eachCommit(ctx, version+1, s.Version, func(_ int64, actions []action) error {
		forgets := func(a action) bool { return a.CommitInfo != nil && a.CommitInfo.Operation == Forget }
		removes := func(a action) bool { return a.Remove != nil && a.Remove.DataChange }
		replaced = replaced || slices.ContainsFunc(actions, removes) && !slices.ContainsFunc(actions, forgets)
		return nil
	})
	if errors.Is(err, ErrDamaged) {
		return true, nil
	}
	return replaced, err
}

// Forget is the operation of a commit that removes people.
const Forget = "forget"
