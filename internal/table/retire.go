package table

import (
	"context"
	"fmt"
	"slices"

	"github.com/eeglake/eeglake/internal/bucket"
)

// RetiredFolder holds the records of versions whose files were deleted. They stay outside the log
// so that gc makes no version.
const RetiredFolder = "_retired/"

// Retirement says that all versions before Before, but for those in Except, can no longer be read.
type Retirement struct {
	TableID string  `json:"table_id"`
	Before  int64   `json:"before"`
	Except  []int64 `json:"except,omitempty"`
	Reason  string  `json:"reason"` // completes "… can no longer be read: "
}

// Retirements are a table's records, oldest first.
type Retirements []Retirement

// Reason reports whether a version is retired, and why.
func (rs Retirements) Reason(version int64) (string, bool) {
	for _, r := range rs {
		if version < r.Before && !slices.Contains(r.Except, version) {
			return r.Reason, true
		}
	}
	return "", false
}

// RetiredError is the error for a version whose files were deleted.
type RetiredError struct {
	Name    string
	Version int64
	Reason  string
}

func (e *RetiredError) Error() string {
	return fmt.Sprintf("%s@%d can no longer be read: %s; `eeglake history %[1]s` shows the versions that can",
		e.Name, e.Version, e.Reason)
}

// Retire records r. Call it before deleting the files, so that readers get a reason in place of a
// missing file.
func (t *Table) Retire(ctx context.Context, r Retirement) error {
	return t.bucket.PutJSON(ctx, NewPath(RetiredFolder, ".json"), r)
}

// Retirements returns the records of the table with that [Snapshot.ID].
func (t *Table) Retirements(ctx context.Context, id string) (Retirements, error) {
	all, err := bucket.ReadRecords[Retirement](ctx, t.bucket, RetiredFolder)
	return slices.DeleteFunc(all, func(r Retirement) bool { return r.TableID != id }), err
}
