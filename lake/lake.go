// Package lake opens a lake, and finds what is in it by name.
//
// A lake is a folder or an S3 prefix that holds datasets, feature views and training runs. Open one
// and hand it to the packages ingest, shards, train and featurestore. Wherever they take the name of
// a dataset or view to read, NAME@VERSION pins a version. A Lake is safe for concurrent use, and any
// number of processes may use one location at once.
package lake

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/table"
)

// Lake is an open lake. It holds nothing that needs closing.
type Lake struct {
	storage *storage
	innerStorage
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
	return newLake(b), nil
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

// Location returns the lake's absolute path or S3 URL.
func (l *Lake) Location() string { return l.storage.bucket.URL("") }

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
