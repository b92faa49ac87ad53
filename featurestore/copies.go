package featurestore

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"

	"github.com/dustin/go-humanize"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/diskcache"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

// A view on S3 is searched through copies of its files. They lie in the cache folder, under
// views/, in a folder for each view, so that forget can drop a view's copies.

func hashedName(text string) string { return fmt.Sprintf("%.16x", sha256.Sum256([]byte(text))) }

// copiesFolder returns where the copies of a view's files are kept.
func copiesFolder(b bucket.Bucket) (string, error) {
	dir, err := lake.CacheDir()
	return filepath.Join(dir, "views", hashedName(b.URL(""))), err
}

// copiesLimit returns the bytes that the copies of all views may take up.
func copiesLimit() (int64, error) {
	text := os.Getenv("EEGLAKE_CACHE_SIZE")
	if text == "" {
		return shards.DefaultCacheSize, nil
	}
	limit, err := humanize.ParseBytes(text)
	if err != nil || limit > math.MaxInt64 {
		return 0, fault.Errorf(fault.Invalid, "EEGLAKE_CACHE_SIZE is %q, and has to be a size such as 50GB", text)
	}
	return int64(limit), nil
}

// openCopy opens the copy of a view's file, which it downloads and checks if the cache lacks it.
func openCopy(ctx context.Context, t *table.Table, entry table.File) (*os.File, error) {
	dir, err := copiesFolder(t.Bucket())
	if err != nil {
		return nil, err
	}
	limit, err := copiesLimit()
	if err != nil {
		return nil, err
	}
	copies := diskcache.Files{Dir: filepath.Dir(dir), Limit: limit}
	name := filepath.Join(filepath.Base(dir), hashedName(entry.Path))
	return copies.Open(name, entry.Size, func(dst io.Writer) error { return t.CopyFile(ctx, dst, entry) })
}

// tidyCopies keeps the cache from growing with every version: it drops the copies of files that
// neither this version nor the newest has.
func (v *View) tidyCopies(ctx context.Context) {
	t := v.snapshot.Table
	if _, local := t.Bucket().LocalPath(""); local {
		return
	}
	v.tidied.Do(func() {
		latest, err := t.Latest(ctx)
		if err != nil {
			return
		}
		var keep []string
		for _, snapshot := range []*table.Snapshot{v.snapshot, latest} {
			side, _ := maintain(snapshot).SideFiles()
			keep = append(keep, side...)
			for _, file := range snapshot.Files {
				keep = append(keep, file.Path)
			}
		}
		_ = dropCopies(ctx, t.Bucket(), keep) // a copy that stays costs only space
	})
}

// dropCopies deletes the cached copies of a view's files, but for those with the given keys.
// A process that has one mapped keeps it until it is done.
func dropCopies(ctx context.Context, b bucket.Bucket, keep []string) error {
	dir, err := copiesFolder(b)
	if err != nil {
		return nil // then there are no copies
	}
	copies, err := bucket.Open(ctx, dir)
	if err != nil {
		return err
	}
	kept := map[string]bool{}
	for _, key := range keep {
		kept[hashedName(key)] = true
	}
	infos, err := copies.ListAll(ctx, "")
	for _, info := range infos {
		if !kept[info.Key] {
			err = errors.Join(err, copies.Delete(ctx, info.Key))
		}
	}
	return err
}
