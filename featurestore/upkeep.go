package featurestore

import (
	"context"
	"fmt"

	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/internal/text/mention"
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

// PlanCompact merges the small files, and sorts the view if its files mix their keys. It returns nil
// if there is nothing to gain.
func (u maintenance) PlanCompact(ctx context.Context) (*table.Change, error) {
	v, err := NewCache(0).open(ctx, u.Snapshot)
	if err != nil {
		return nil, err
	}
	files, err := v.mergeSmallFiles(ctx)
	if err == nil {
		files, err = v.sortFiles(ctx, files)
	}
	if err != nil {
		return nil, err
	}
	change := &table.Change{Operation: "compact", SameRows: true}
	kept := map[string]bool{}
	for _, file := range files {
		kept[file.Path] = true
		if _, old := u.Snapshot.File(file.Path); !old {
			change.Add = append(change.Add, file.File)
		}
	}
	for _, file := range v.files {
		if !kept[file.Path] {
			change.Remove = append(change.Remove, file.Path)
		}
	}
	if len(change.Remove) == 0 {
		return nil, nil
	}
	return change, nil
}

// Count returns how many rows name one of the people.
func (u maintenance) Count(ctx context.Context, people mention.Set) (rows int, err error) {
	v, err := NewCache(onePassBytes).open(ctx, u.Snapshot)
	if err != nil {
		return 0, err
	}
	keep := namingNone(people, v.schema)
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
// returns nil if there is nothing to remove. It does not read the files that are known to be clean.
func (u maintenance) PlanForget(
	ctx context.Context, people mention.Set, clean ...table.File,
) (change *table.Change, rows int, err error) {
	v, err := NewCache(0).open(ctx, u.Snapshot)
	if err != nil {
		return nil, 0, err
	}
	change = &table.Change{Operation: table.Forget}
	r := newRemover(namingNone(people, v.schema))
	for _, file := range clean {
		r.done[file.Path] = remainder{files: []table.File{file}}
	}
	if rows, err = r.plan(ctx, change, u.Snapshot); err != nil {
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
