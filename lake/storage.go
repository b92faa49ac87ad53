package lake

import (
	"context"
	"errors"
	"sync"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/table"
)

// storage is the lake as this module's packages see it, through inner.Of.
type storage struct {
	lake   *Lake
	bucket bucket.Bucket
	tables sync.Map // folder → *table.Table, of tables that exist: each remembers its newest version
}

type innerStorage = inner.Value[*storage]

func newLake(b bucket.Bucket) *Lake {
	l := new(Lake)
	l.storage = &storage{lake: l, bucket: b}
	l.innerStorage = inner.New(l.storage)
	return l
}

// Bucket returns all of the lake's files.
func (s *storage) Bucket() bucket.Bucket { return s.bucket }

// Folder returns the files of one dataset, view or run, which need not exist.
func (s *storage) Folder(kind Kind, name string) (bucket.Bucket, error) {
	if err := CheckName(name); err != nil {
		return bucket.Bucket{}, err
	}
	return s.bucket.Sub(kind.folder() + name), nil
}

// Table returns a handle for writing a dataset or view, which need not exist.
func (s *storage) Table(kind Kind, name string) (*table.Table, error) {
	if t, ok := s.tables.Load(kind.folder() + name); ok {
		return t.(*table.Table), nil
	}
	b, err := s.Folder(kind, name)
	if err != nil {
		return nil, err
	}
	return table.New(b, name), nil
}

// Snapshot returns the version of a dataset or view that NAME or NAME@VERSION means. If there is
// none of that name, the error is a [*NotFoundError].
func (s *storage) Snapshot(ctx context.Context, kind Kind, text string) (*table.Snapshot, error) {
	ref, err := ParseRef(text)
	if err != nil {
		return nil, err
	}
	if ref.Kind != "" && ref.Kind != kind {
		return nil, fault.Errorf(fault.Mismatch, "%s names a %s, not a %s", text, ref.Kind, kind)
	}
	ref.Kind = kind
	return s.SnapshotOf(ctx, ref)
}

// SnapshotOf is Snapshot for a reference whose kind is known.
func (s *storage) SnapshotOf(ctx context.Context, ref Ref) (*table.Snapshot, error) {
	t, err := s.Table(ref.Kind, ref.Name)
	if err != nil {
		return nil, err
	}
	var snapshot *table.Snapshot
	if ref.Version == Latest {
		snapshot, err = t.Latest(ctx)
	} else {
		snapshot, err = t.At(ctx, ref.Version)
	}
	switch {
	case errors.Is(err, table.ErrNotFound):
		s.tables.Delete(ref.Path())
		return nil, s.lake.notFound(ctx, ref.Name, ref.Kind)
	case err == nil:
		s.tables.Store(ref.Path(), t)
	}
	return snapshot, err
}

// Pinned opens the version that a pin names, which may be Latest. It fails if that table has since
// been replaced by another of the same name.
func (s *storage) Pinned(ctx context.Context, pin Pin) (*table.Snapshot, error) {
	latest, err := s.SnapshotOf(ctx, Ref{pin.Kind, pin.Name, Latest})
	if err != nil {
		return nil, err
	}
	if latest.ID != pin.TableID {
		return nil, fault.Errorf(fault.NotFound, "%s is gone: the %s was removed, and today's %s is another one",
			pin, pin.Kind, pin.Name)
	}
	if pin.Version == Latest {
		return latest, nil
	}
	return latest.Table.At(ctx, pin.Version)
}
