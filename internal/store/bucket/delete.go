package bucket

import (
	"context"
	"errors"
	"os"
	"path/filepath"

	"github.com/eeglake/eeglake/internal/parallel"
)

const parallelDeletes = 16

// DeleteAll removes objects, several at a time and in no set order.
func (b Bucket) DeleteAll(ctx context.Context, keys []string) error {
	return parallel.For(ctx, parallelDeletes, len(keys), func(ctx context.Context, i int) error { return b.Delete(ctx, keys[i]) })
}

// Clear removes all objects and unfinished uploads. Of a symbolic link inside the bucket, it
// removes only the link.
func (b Bucket) Clear(ctx context.Context) error {
	if err := b.checkFolder(ctx, ""); err != nil {
		return err
	}
	if f, ok := b.store.(folder); ok {
		return removeFolder(f.path(b.prefix))
	}
	uploads, err := b.Uploads(ctx)
	if err != nil {
		return err
	}
	for _, upload := range uploads {
		if err := b.AbortUpload(ctx, upload); err != nil {
			return err
		}
	}
	infos, err := b.ListAll(ctx, "")
	if err != nil {
		return err
	}
	keys := make([]string, len(infos))
	for i, info := range infos {
		keys[i] = info.Key
	}
	return b.DeleteAll(ctx, keys)
}

// removeFolder also serves a folder that was moved to another disk and linked back.
func removeFolder(path string) error {
	target, err := filepath.EvalSymlinks(path)
	if err != nil && !errors.Is(err, ErrNotFound) {
		return err
	}
	return errors.Join(os.RemoveAll(target), os.RemoveAll(path))
}
