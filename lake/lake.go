// Package lake opens a lake, and finds what is in it by name.
//
// A lake is a folder or an S3 prefix that holds datasets, feature views and training runs. Open one
// and hand it to the packages ingest, shards, train and featurestore. Wherever they take the name of
// a dataset or view to read, NAME@VERSION pins a version. A Lake is safe for concurrent use, and any
// number of processes may use one location at once.
//
// The methods that return internal types serve those packages, and are not a stable API.
package lake

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"strings"
	"sync"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/table"
)

// Lake is an open lake. It holds nothing that needs closing.
type Lake struct {
	bucket bucket.Bucket
	tables sync.Map // folder → *table.Table, of tables that exist: each remembers its newest version
}

// Open opens the lake at location: a folder, which the first write creates, or s3://bucket/prefix.
// S3 settings come from the AWS_* variables and AWS's shared files.
func Open(ctx context.Context, location string) (*Lake, error) {
	b, err := bucket.Open(ctx, location)
	if err == nil {
		err = refuseTable(ctx, b)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot open the lake: %w", err)
	}
	return New(b), nil
}

// refuseTable catches the path that other Delta readers take, which would pass for an empty lake.
func refuseTable(ctx context.Context, b bucket.Bucket) error {
	parent, name := path.Split(b.String())
	for _, kind := range []Kind{Dataset, View} {
		if root, ok := strings.CutSuffix(parent, "/"+kind.folder()); ok {
			for _, err := range b.List(ctx, table.LogFolder) {
				return cmp.Or(err, fmt.Errorf("%s is the %s %s; give its lake, %s", b, kind, name, root))
			}
		}
	}
	return nil
}

// New returns the lake in b.
func New(b bucket.Bucket) *Lake { return &Lake{bucket: b} }

// Location returns the lake's absolute path or S3 URL.
func (l *Lake) Location() string { return l.bucket.URL("") }

// Bucket returns all of the lake's storage.
func (l *Lake) Bucket() bucket.Bucket { return l.bucket }

// Folder returns the storage of one dataset, view or run, which need not exist.
func (l *Lake) Folder(kind Kind, name string) (bucket.Bucket, error) {
	if err := CheckName(name); err != nil {
		return bucket.Bucket{}, err
	}
	return l.bucket.Sub(kind.folder() + name), nil
}

// Table returns a handle for writing a dataset or view, which need not exist.
func (l *Lake) Table(kind Kind, name string) (*table.Table, error) {
	if t, ok := l.tables.Load(kind.folder() + name); ok {
		return t.(*table.Table), nil
	}
	b, err := l.Folder(kind, name)
	if err != nil {
		return nil, err
	}
	return table.New(b, name), nil
}

// Snapshot returns the version of a dataset or view that NAME or NAME@VERSION means. If there is
// none of that name, the error is a [*NotFoundError].
func (l *Lake) Snapshot(ctx context.Context, kind Kind, text string) (*table.Snapshot, error) {
	ref, err := ParseRef(text)
	if err != nil {
		return nil, err
	}
	if ref.Kind != "" && ref.Kind != kind {
		return nil, fmt.Errorf("%s names a %s, not a %s", text, ref.Kind, kind)
	}
	ref.Kind = kind
	return l.SnapshotOf(ctx, ref)
}

// SnapshotOf is Snapshot for a reference whose kind is known.
func (l *Lake) SnapshotOf(ctx context.Context, ref Ref) (*table.Snapshot, error) {
	t, err := l.Table(ref.Kind, ref.Name)
	if err != nil {
		return nil, err
	}
	var s *table.Snapshot
	if ref.Version == Latest {
		s, err = t.Latest(ctx)
	} else {
		s, err = t.At(ctx, ref.Version)
	}
	switch {
	case errors.Is(err, table.ErrNotFound):
		l.tables.Delete(ref.Path())
		return nil, l.notFound(ctx, ref.Name, ref.Kind)
	case err == nil:
		l.tables.Store(ref.Path(), t)
	}
	return s, err
}

// CacheDir returns the local folder for what can be fetched or computed again: EEGLAKE_CACHE, or
// else eeglake in the user's cache folder. It may not exist yet.
func CacheDir() (string, error) {
	if dir := os.Getenv("EEGLAKE_CACHE"); dir != "" {
		return filepath.Abs(dir)
	}
	dir, err := os.UserCacheDir()
	if err != nil {
		return "", fmt.Errorf("no cache folder (%w): set EEGLAKE_CACHE", err)
	}
	return filepath.Join(dir, "eeglake"), nil
}
