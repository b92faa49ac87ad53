package featurestore

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"

	"golang.org/x/sys/unix"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
)

// A mapping is an immutable file in memory. It is unmapped once it is unreachable, so whoever
// uses its data must keep the View that owns it alive meanwhile.
type mapping struct{ data []byte }

// mapObject maps a file of a view: in a folder where it is, and from S3 through a copy in the cache.
func mapObject(ctx context.Context, b bucket.Bucket, key string, size int64) (*mapping, error) {
	path, local := b.LocalPath(key)
	if !local {
		var err error
		if path, err = fetchCopy(ctx, b, key, size); err != nil {
			return nil, err
		}
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if info, err := file.Stat(); err != nil {
		return nil, err
	} else if info.Size() != size {
		return nil, fmt.Errorf("%w: it has %d bytes, not %d", table.ErrDamaged, info.Size(), size)
	}
	data, err := unix.Mmap(int(file.Fd()), 0, int(size), unix.PROT_READ, unix.MAP_SHARED)
	if err != nil {
		return nil, fmt.Errorf("cannot map %s: %w", path, err)
	}
	m := &mapping{data}
	runtime.AddCleanup(m, func(data []byte) { _ = unix.Munmap(data) }, data)
	return m, nil
}

func hashedName(text string) string { return fmt.Sprintf("%.16x", sha256.Sum256([]byte(text))) }

// copiesFolder returns where the copies of a view's files are kept.
func copiesFolder(b bucket.Bucket) (string, error) {
	dir, err := lake.CacheDir()
	return filepath.Join(dir, "views", hashedName(b.URL(""))), err
}

func fetchCopy(ctx context.Context, b bucket.Bucket, key string, size int64) (string, error) {
	dir, err := copiesFolder(b)
	if err != nil {
		return "", err
	}
	path := filepath.Join(dir, hashedName(key))
	if info, err := os.Stat(path); err == nil && info.Size() == size {
		return path, nil
	}
	copies, err := bucket.Open(ctx, dir)
	if err != nil {
		return "", err
	}
	src, err := b.Open(ctx, key)
	if err != nil {
		return "", err
	}
	defer src.Close()
	dst, err := copies.NewWriter(ctx, hashedName(key))
	if err != nil {
		return "", err
	}
	defer dst.Abort()
	if _, err := io.CopyBuffer(dst, io.NewSectionReader(src, 0, size), make([]byte, min(size+1, 16<<20))); err != nil {
		return "", err
	}
	return path, dst.Commit()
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
			side, _ := Upkeep{snapshot}.SideFiles()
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
