package lake

import (
	"context"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/table"
)

// New returns the lake in b.
//
// Deprecated: Its argument has an internal type. Use [Open].
func New(b bucket.Bucket) *Lake { return newLake(b) }

// Bucket returns all of the lake's storage.
//
// Deprecated: Its result has an internal type. [Lake.Location] says where the files are.
func (l *Lake) Bucket() bucket.Bucket { return l.storage.Bucket() }

// Folder returns the storage of one dataset, view or run, which need not exist.
//
// Deprecated: Its result has an internal type. [Ref.Path] says where the files are.
func (l *Lake) Folder(kind Kind, name string) (bucket.Bucket, error) {
	return l.storage.Folder(kind, name)
}

// Table returns a handle for writing a dataset or view, which need not exist.
//
// Deprecated: Its result has an internal type. Write with the packages ingest and featurestore.
func (l *Lake) Table(kind Kind, name string) (*table.Table, error) {
	return l.storage.Table(kind, name)
}

// Snapshot returns the version of a dataset or view that NAME or NAME@VERSION means. If there is
// none of that name, the error is a [*NotFoundError].
//
// Deprecated: Its result has an internal type. Use shards.Open or featurestore.Open.
func (l *Lake) Snapshot(ctx context.Context, kind Kind, text string) (*table.Snapshot, error) {
	return l.storage.Snapshot(ctx, kind, text)
}

// SnapshotOf is Snapshot for a reference whose kind is known.
//
// Deprecated: Its result has an internal type. Use shards.Open or featurestore.Open.
func (l *Lake) SnapshotOf(ctx context.Context, ref Ref) (*table.Snapshot, error) {
	return l.storage.SnapshotOf(ctx, ref)
}

// Pinned opens the version that a pin names, and fails if that table has since been replaced by
// another of the same name.
//
// Deprecated: Its result has an internal type. Open pin.String() with shards.Open or
// featurestore.Open, and compare the result's Pin.
func (l *Lake) Pinned(ctx context.Context, pin Pin) (*table.Snapshot, error) {
	return l.storage.Pinned(ctx, pin)
}

// PinOf returns the pin for a version of a dataset or view.
//
// Deprecated: Use the Pin method of a shards.Dataset or a featurestore.View.
func PinOf(kind Kind, s *table.Snapshot) Pin {
	return Pin{Ref{kind, s.Table.Name(), s.Version}, s.ID}
}

// PinsOf returns the pins in a view's properties.
//
// Deprecated: Use the Sources of the view's Provenance.
func PinsOf(s *table.Snapshot) ([]Pin, error) { return table.Pins[Pin](s) }
