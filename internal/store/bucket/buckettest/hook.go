// Package buckettest gives tests buckets that fail, buckets that count, and a real S3 server.
package buckettest

import (
	"context"
	"iter"
	"testing"

	"github.com/eeglake/eeglake/internal/store/bucket"
)

// Folder returns an empty bucket in a temporary folder.
func Folder(t testing.TB) bucket.Bucket {
	t.Helper()
	return open(t, t.TempDir())
}

func open(t testing.TB, location string) bucket.Bucket {
	t.Helper()
	b, err := bucket.Open(t.Context(), location)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// Op is one call to a store, or to one of its readers or writers.
type Op struct {
	Name  string // the method, such as "Create", "ReadAt" or "Commit"
	Key   string // from the root of the store
	Bytes int    // to be read or written, where that is known beforehand
}

// Hook stands around every operation. It may call run or not, and returns the error that the
// caller is to see. It is called concurrently.
type Hook func(op Op, run func() error) error

// Intercept returns b with hook around every operation.
func Intercept(b bucket.Bucket, hook Hook) bucket.Bucket {
	return b.Wrap(func(s bucket.Store) bucket.Store { return hookedStore{s, hook} })
}

type hookedStore struct {
	store bucket.Store
	hook  Hook
}

// call runs an operation that has a result. If the hook fails it, the result is lost.
func call[T any](hook Hook, op Op, run func() (T, error)) (T, error) {
	var result, zero T
	err := hook(op, func() (err error) {
		result, err = run()
		return err
	})
	if err != nil {
		return zero, err
	}
	return result, nil
}

func (s hookedStore) URL(key string) string { return s.store.URL(key) }

func (s hookedStore) Open(ctx context.Context, key string) (bucket.Reader, error) {
	return call(s.hook, Op{Name: "Open", Key: key}, func() (bucket.Reader, error) {
		r, err := s.store.Open(ctx, key)
		return hookedReader{r, s.hook, key}, err
	})
}

func (s hookedStore) Get(ctx context.Context, key string) ([]byte, error) {
	return call(s.hook, Op{Name: "Get", Key: key}, func() ([]byte, error) { return s.store.Get(ctx, key) })
}

func (s hookedStore) ReadRange(ctx context.Context, key string, dst []byte, offset int64) error {
	return s.hook(Op{"ReadRange", key, len(dst)}, func() error { return s.store.ReadRange(ctx, key, dst, offset) })
}

func (s hookedStore) Stat(ctx context.Context, key string) (bucket.Info, error) {
	return call(s.hook, Op{Name: "Stat", Key: key}, func() (bucket.Info, error) { return s.store.Stat(ctx, key) })
}

func (s hookedStore) Create(ctx context.Context, key string, body []byte) error {
	return s.hook(Op{"Create", key, len(body)}, func() error { return s.store.Create(ctx, key, body) })
}

func (s hookedStore) NewWriter(ctx context.Context, key string) (bucket.Writer, error) {
	return call(s.hook, Op{Name: "NewWriter", Key: key}, func() (bucket.Writer, error) {
		w, err := s.store.NewWriter(ctx, key)
		return hookedWriter{w, s.hook, key}, err
	})
}

func (s hookedStore) Delete(ctx context.Context, key string) error {
	return s.hook(Op{Name: "Delete", Key: key}, func() error { return s.store.Delete(ctx, key) })
}

// List delivers its entries while the hook runs it, so a hook that fails afterwards ends the
// listing with an error.
func (s hookedStore) List(ctx context.Context, dir, after string) iter.Seq2[bucket.Info, error] {
	return func(yield func(bucket.Info, error) bool) {
		wanted := true
		err := s.hook(Op{Name: "List", Key: dir}, func() error {
			for info, err := range s.store.List(ctx, dir, after) {
				wanted = yield(info, err)
				if !wanted {
					break
				}
			}
			return nil
		})
		if err != nil && wanted {
			yield(bucket.Info{}, err)
		}
	}
}

func (s hookedStore) Folders(ctx context.Context, dir string) ([]string, error) {
	return call(s.hook, Op{Name: "Folders", Key: dir}, func() ([]string, error) { return s.store.Folders(ctx, dir) })
}

func (s hookedStore) Uploads(ctx context.Context, dir string) ([]bucket.Upload, error) {
	return call(s.hook, Op{Name: "Uploads", Key: dir}, func() ([]bucket.Upload, error) {
		return s.store.Uploads(ctx, dir)
	})
}

func (s hookedStore) AbortUpload(ctx context.Context, upload bucket.Upload) error {
	return s.hook(Op{Name: "AbortUpload", Key: upload.Key}, func() error { return s.store.AbortUpload(ctx, upload) })
}

type hookedReader struct {
	bucket.Reader
	hook Hook
	key  string
}

func (r hookedReader) ReadAt(p []byte, offset int64) (n int, err error) {
	var readErr error
	err = r.hook(Op{"ReadAt", r.key, len(p)}, func() error {
		n, readErr = r.Reader.ReadAt(p, offset)
		return nil
	})
	if err != nil {
		return 0, err
	}
	return n, readErr
}

type hookedWriter struct {
	writer bucket.Writer
	hook   Hook
	key    string
}

func (w hookedWriter) Write(p []byte) (int, error) {
	return call(w.hook, Op{"Write", w.key, len(p)}, func() (int, error) { return w.writer.Write(p) })
}

func (w hookedWriter) Commit() error {
	return w.hook(Op{Name: "Commit", Key: w.key}, w.writer.Commit)
}

// Abort can fail too, which leaves the litter of a killed process.
func (w hookedWriter) Abort() {
	_ = w.hook(Op{Name: "Abort", Key: w.key}, func() error {
		w.writer.Abort()
		return nil
	})
}
