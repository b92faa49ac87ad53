package table

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/bucket"
)

// RetiredFolder holds the records of versions whose files were deleted. They stay outside the log
// so that gc makes no version.
const RetiredFolder = "_retired/"

// retirement says that some versions can no longer be read.
type retirement struct {
	TableID  string     `json:"table_id"`
	Versions [][2]int64 `json:"versions"` // ranges, both ends included
	Reason   string     `json:"reason"`
}

// Retirements tell which of a table's versions can no longer be read.
type Retirements []retirement

// Reason reports whether a version is retired, and why.
func (rs Retirements) Reason(version int64) (string, bool) {
	for _, r := range rs {
		if slices.ContainsFunc(r.Versions, func(span [2]int64) bool { return span[0] <= version && version <= span[1] }) {
			return r.Reason, true
		}
	}
	return "", false
}

// Has reports whether a version is retired.
func (rs Retirements) Has(version int64) bool {
	_, retired := rs.Reason(version)
	return retired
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

// FaultKind gives the error its kind.
func (e *RetiredError) FaultKind() fault.Kind { return fault.NotFound }

// Retire records that earlier versions of s's table, given in rising order, can no longer be read.
// Call it before deleting their files, so that readers get the reason in place of a missing file.
func (s *Snapshot) Retire(ctx context.Context, versions []int64, reason string) error {
	if len(versions) == 0 {
		return nil
	}
	r := retirement{TableID: s.ID, Reason: reason}
	for _, version := range versions {
		if last := len(r.Versions) - 1; last >= 0 && r.Versions[last][1] == version-1 {
			r.Versions[last][1] = version
		} else {
			r.Versions = append(r.Versions, [2]int64{version, version})
		}
	}
	return s.Table.bucket.PutJSON(ctx, NewPath(RetiredFolder, ".json"), r)
}

// Retirements returns the records of s's table.
func (s *Snapshot) Retirements(ctx context.Context) (Retirements, error) {
	all, err := bucket.ReadRecords[retirement](ctx, s.Table.bucket, RetiredFolder)
	return slices.DeleteFunc(all, func(r retirement) bool { return r.TableID != s.ID }), err
}

// Explain returns why a file of s could not be read, if that is because the version has been freed or
// the table removed since s was opened. Otherwise it returns err.
func (s *Snapshot) Explain(ctx context.Context, err error) error {
	if kind := fault.KindOf(err); err == nil || kind != fault.Damaged && kind != fault.NotFound {
		return err
	}
	latest, latestErr := s.Table.Latest(ctx)
	if errors.Is(latestErr, ErrNotFound) || latestErr == nil && latest.ID != s.ID {
		return fault.Errorf(fault.NotFound, "%s can no longer be read: `eeglake rm` removed it while it was open", s)
	}
	retirements, _ := s.Retirements(ctx) // without them, err is all that is known
	if reason, retired := retirements.Reason(s.Version); retired {
		return &RetiredError{s.Table.name, s.Version, reason}
	}
	return err
}
