// Package table reads and writes the log of a Delta Lake table (reader version 1, writer version 2).
//
// A table is a set of immutable data files and a log that says which of them make up each version.
// Write the files first ([Table.NewFile]), then publish them in one step ([Table.Update]): a crash
// in between leaves orphans for gc, never a version without its files. The package does not look
// inside data files.
package table

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/bucket"
)

var (
	// ErrNotFound means that no table is there. Unlike [bucket.ErrNotFound], it never stands for a
	// missing file of a table that does exist.
	ErrNotFound = fault.Errorf(fault.NotFound, "no such table")
	// ErrNoVersion means that the table has not reached that version. Its text is part of a sentence.
	ErrNoVersion = fault.Errorf(fault.NotFound, "has no version")
	// ErrUnsupported means that the table needs something that this build lacks.
	ErrUnsupported = fault.Errorf(fault.Unsupported, "not supported")
)

// Table is a handle on a table that may not exist yet. It is safe for concurrent use.
type Table struct {
	name   string
	bucket bucket.Bucket
	newest atomic.Pointer[Snapshot] // lets Latest read only the commits made since
	holds  sync.Map                 // *hold → nil, of the leases taken through this handle
}

// New returns a handle on the table in b. Errors call it name.
func New(b bucket.Bucket, name string) *Table { return &Table{name: name, bucket: b} }

// Name returns the name given to New.
func (t *Table) Name() string { return t.name }

// Bucket holds the table's files, each under its [File.Path].
func (t *Table) Bucket() bucket.Bucket { return t.bucket }

// Latest returns the newest version. If nothing has changed since the last call, that costs one
// listing and returns the same pointer.
func (t *Table) Latest(ctx context.Context) (*Snapshot, error) {
	s, err := t.catchUp(ctx, t.newest.Load())
	if err != nil {
		return nil, err
	}
	if err := s.checkReadable(); err != nil {
		return nil, err
	}
	t.newest.Store(s)
	return s, nil
}

// At returns one version. It fails with a [*RetiredError] if gc or forget deleted that version's files.
func (t *Table) At(ctx context.Context, version int64) (*Snapshot, error) {
	latest, err := t.Latest(ctx)
	if err != nil || version == latest.Version {
		return latest, err
	}
	if version < 0 || version > latest.Version {
		return nil, latest.NoVersionError(version)
	}
	retirements, err := latest.Retirements(ctx)
	if err != nil {
		return nil, err
	}
	if reason, ok := retirements.Reason(version); ok {
		return nil, &RetiredError{t.name, version, reason}
	}
	s, err := t.load(ctx, version)
	if err != nil {
		return nil, err
	}
	return s, s.checkReadable()
}

// IsNewest reports, at the cost of one system call, whether no commit has followed s. Only a table
// in a local folder can be asked so cheaply: for any other, known is false.
func (s *Snapshot) IsNewest() (newest, known bool) {
	next, local := s.Table.bucket.LocalPath(commitKey(s.Version + 1))
	return local && syscall.Access(next, syscall.F_OK) != nil, local
}

// NoVersionError returns the error for a version that lies beyond s, the newest.
func (s *Snapshot) NoVersionError(version int64) error {
	return fmt.Errorf("%s %w %d: the newest is %d (see `eeglake history %[1]s`)", s.Table.name, ErrNoVersion, version, s.Version)
}
