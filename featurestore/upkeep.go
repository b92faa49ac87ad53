package featurestore

import (
	"context"
	"fmt"
	"slices"

	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/internal/where"
	"github.com/eeglake/eeglake/shards/window"
)

// maintenance does the parts of gc, verify, compact and forget that need to know a view's insides.
// The package upkeep gets it from a Cache, through inner.Of.
type maintenance struct{ Snapshot *table.Snapshot }

type innerMaintenance = inner.Value[func(*table.Snapshot) maintenance]

func maintain(s *table.Snapshot) maintenance { return maintenance{s} }

func (u maintenance) indexRecord() (record *indexRecord, err error) {
	err = readProperty(u.Snapshot, propertyIndex, &record)
	return record, err
}

// SideFiles returns the files besides its data that the version needs.
func (u maintenance) SideFiles() ([]string, error) {
	record, err := u.indexRecord()
	if record == nil {
		return nil, err
	}
	return []string{record.File.Path}, err
}

// CheckIndex reads all of the index, if there is one. Damage yields [table.ErrDamaged].
func (u maintenance) CheckIndex(ctx context.Context) error {
	record, err := u.indexRecord()
	if record == nil {
		return err
	}
	return u.Snapshot.Table.CheckFile(ctx, record.File)
}

// DropIndex adds the removal of the index to a change.
func (u maintenance) DropIndex(change *table.Change) {
	if change.Properties == nil {
		change.Properties = map[string]string{}
	}
	change.Properties[propertyIndex] = ""
}

// DropCopies deletes what this machine's cache holds of the view.
func (u maintenance) DropCopies(ctx context.Context) error {
	return dropCopies(ctx, u.Snapshot.Table.Bucket(), nil)
}

// PlanCompact merges the small files. It returns nil if there is nothing to gain.
func (u maintenance) PlanCompact(ctx context.Context) (*table.Change, error) {
	v, err := NewCache(0).open(ctx, u.Snapshot)
	if err != nil {
		return nil, err
	}
	// A full file is smaller on disk than in memory, several times so if it is mostly strings.
	small := func(file *dataFile) bool { return file.Size < int64(fileBytes/8) }
	change := &table.Change{Operation: "compact", SameRows: true}
	for _, file := range v.files {
		if small(file) {
			change.Remove = append(change.Remove, file.Path)
		}
	}
	if len(change.Remove) < 2 {
		return nil, nil
	}
	parts, err := v.parts(ctx, small)
	if err == nil {
		change.Add, err = rewrite(ctx, u.Snapshot.Table, v.schema, parts, nil)
	}
	if err != nil || len(change.Add) >= len(change.Remove) {
		return nil, err
	}
	return change, nil
}

// without passes the rows that are neither the subjects' nor from the recordings.
func (v *View) without(subjects, recordings []string) (keep *where.Filter) {
	notAmong := func(column string, values []string, idOf func(string) string) {
		if v.Has(column) && len(values) > 0 {
			sorted := slices.Sorted(slices.Values(values))
			keep = where.And(keep, where.Func(column, func(value any) bool {
				text, _ := value.(string)
				_, found := slices.BinarySearch(sorted, idOf(text))
				return !found
			}, nil))
		}
	}
	same := func(id string) string { return id }
	notAmong(SubjectID, subjects, same)
	notAmong(RecordingID, recordings, same)
	notAmong(WindowID, recordings, func(id string) string {
		recording, _, _ := window.ParseID(id)
		return recording
	})
	return keep
}

// Count returns how many rows are the subjects' or from the recordings.
func (u maintenance) Count(ctx context.Context, subjects, recordings []string) (rows int, err error) {
	v, err := NewCache(0).open(ctx, u.Snapshot)
	if err != nil {
		return 0, err
	}
	keep := v.without(subjects, recordings)
	for _, file := range v.files {
		_, removed, err := file.failing(ctx, keep)
		if err != nil {
			return 0, err
		}
		rows += removed
	}
	return rows, nil
}

// PlanForget removes the rows that Count counts, and the index if it may hold their codes. It
// returns nil if there is nothing to remove.
func (u maintenance) PlanForget(ctx context.Context, subjects, recordings []string) (change *table.Change, rows int, err error) {
	v, err := NewCache(0).open(ctx, u.Snapshot)
	if err != nil {
		return nil, 0, err
	}
	change = &table.Change{Operation: "forget"}
	if rows, err = newRemover(v.without(subjects, recordings)).plan(ctx, change, u.Snapshot); err != nil {
		return nil, 0, fmt.Errorf("cannot remove rows from %s: %w", v.Name(), err)
	}
	if v.indexInfo != nil {
		// The index also has codes of the rows that left the view after it was built.
		if x, err := v.openIndex(ctx); rows > 0 || err != nil || x.live != nil {
			u.DropIndex(change)
		}
	}
	if changesNothing(change, u.Snapshot) {
		return nil, 0, nil
	}
	return change, rows, nil
}
