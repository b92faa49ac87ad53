package featurestore

import (
	"context"
	"slices"

	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/internal/text/mention"
)

// Upkeep does the parts of gc, verify, compact and forget that need to know a view's insides.
//
// Deprecated: It is built on internal types. Use the package upkeep.
type Upkeep struct{ Snapshot *table.Snapshot }

// SideFiles returns the files besides its data that the version needs.
func (u Upkeep) SideFiles() ([]string, error) { return maintain(u.Snapshot).SideFiles() }

// CheckIndex reads all of the index, if there is one.
func (u Upkeep) CheckIndex(ctx context.Context) error { return maintain(u.Snapshot).CheckIndex(ctx) }

// DropIndex adds the removal of the index to a change.
func (u Upkeep) DropIndex(change *table.Change) { maintain(u.Snapshot).DropIndex(change) }

// DropCopies deletes what this machine's cache holds of the view.
func (u Upkeep) DropCopies(ctx context.Context) error { return maintain(u.Snapshot).DropCopies(ctx) }

// PlanCompact merges the small files. It returns nil if there is nothing to gain.
func (u Upkeep) PlanCompact(ctx context.Context) (*table.Change, error) {
	return maintain(u.Snapshot).PlanCompact(ctx)
}

// Count returns how many rows are the subjects' or from the recordings.
func (u Upkeep) Count(ctx context.Context, subjects, recordings []string) (rows int, err error) {
	return maintain(u.Snapshot).Count(ctx, setOf(subjects, recordings))
}

// PlanForget removes the rows that Count counts. It returns nil if there is nothing to remove.
func (u Upkeep) PlanForget(ctx context.Context, subjects, recordings []string) (change *table.Change, rows int, err error) {
	return maintain(u.Snapshot).PlanForget(ctx, setOf(subjects, recordings))
}

func setOf(subjects, recordings []string) mention.Set {
	members := map[string]bool{}
	addAll(members, slices.Concat(subjects, recordings))
	return func(id string) bool { return members[id] }
}
