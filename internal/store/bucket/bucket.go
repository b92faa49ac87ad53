// Package bucket keeps objects in a folder or on S3, behind one interface.
//
// Keys are relative, slash-separated and may hold any character. [Store] states the guarantees,
// and [Bucket] is the handle that other packages use: a store, narrowed to a folder in it.
package bucket

import (
	"context"
	"errors"
	"iter"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/fault"
)

// Bucket is the part of a [Store] below one folder. Keys are relative to that folder and cannot
// reach outside it. Its methods keep the promises of the store's methods of the same names.
type Bucket struct {
	store  Store
	prefix string // empty, or ends in a slash
}

// New returns the bucket that is all of store.
func New(store Store) Bucket { return Bucket{store: store} }

// Sub returns the part of b below the folder dir.
func (b Bucket) Sub(dir string) Bucket { return Bucket{b.store, b.folder(dir)} }

// Wrap returns b with its store behind a wrapper, such as one that injects faults.
func (b Bucket) Wrap(wrap func(Store) Store) Bucket { return Bucket{wrap(b.store), b.prefix} }

// URL names key, or with "" the bucket itself, as a path or as s3://bucket/key.
func (b Bucket) URL(key string) string { return b.store.URL(strings.TrimSuffix(b.prefix+key, "/")) }

// String is the bucket's URL.
func (b Bucket) String() string { return b.URL("") }

// IsLocal reports whether the bucket is a folder on this machine.
func (b Bucket) IsLocal() bool {
	_, ok := b.store.(folder)
	return ok
}

// LocalPath returns the file that holds key, if the bucket is a folder on this machine.
func (b Bucket) LocalPath(key string) (string, bool) {
	f, ok := b.store.(folder)
	if !ok || checkKey(b.prefix+key) != nil {
		return "", false
	}
	return f.path(b.prefix + key), true
}

// Open gives random access to an object. ctx governs the reads too.
func (b Bucket) Open(ctx context.Context, key string) (Reader, error) {
	if err := b.check(ctx, key); err != nil {
		return nil, err
	}
	return b.store.Open(ctx, b.prefix+key)
}

// Get returns a whole object.
func (b Bucket) Get(ctx context.Context, key string) ([]byte, error) {
	if err := b.check(ctx, key); err != nil {
		return nil, err
	}
	return b.store.Get(ctx, b.prefix+key)
}

// ReadRange fills dst from offset on, in one request.
func (b Bucket) ReadRange(ctx context.Context, key string, dst []byte, offset int64) error {
	if err := b.check(ctx, key); err != nil {
		return err
	}
	return b.store.ReadRange(ctx, b.prefix+key, dst, offset)
}

// Stat describes an object.
func (b Bucket) Stat(ctx context.Context, key string) (Info, error) {
	if err := b.check(ctx, key); err != nil {
		return Info{}, err
	}
	info, err := b.store.Stat(ctx, b.prefix+key)
	info.Key = key
	return info, err
}

// Create stores body unless key is taken, which yields [ErrExists].
func (b Bucket) Create(ctx context.Context, key string, body []byte) error {
	if err := b.check(ctx, key); err != nil {
		return err
	}
	return b.store.Create(ctx, b.prefix+key, body)
}

// Put stores body, replacing in one step what key held.
func (b Bucket) Put(ctx context.Context, key string, body []byte) error {
	w, err := b.NewWriter(ctx, key)
	if err != nil {
		return err
	}
	defer w.Abort()
	if _, err := w.Write(body); err != nil {
		return err
	}
	return w.Commit()
}

// NewWriter starts an object of any size.
func (b Bucket) NewWriter(ctx context.Context, key string) (Writer, error) {
	if err := b.check(ctx, key); err != nil {
		return nil, err
	}
	return b.store.NewWriter(ctx, b.prefix+key)
}

// Delete removes an object, if it is there.
func (b Bucket) Delete(ctx context.Context, key string) error {
	if err := b.check(ctx, key); err != nil {
		return err
	}
	return b.store.Delete(ctx, b.prefix+key)
}

// List yields the objects at any depth below the folder dir ("" for all), in the byte order of
// their keys. Symbolic links are followed. An [*EntryError] concerns one entry, and the listing
// goes on; any other error ends it.
func (b Bucket) List(ctx context.Context, dir string) iter.Seq2[Info, error] {
	return b.ListAfter(ctx, dir, "")
}

// ListAfter is List without the keys up to and including after.
func (b Bucket) ListAfter(ctx context.Context, dir, after string) iter.Seq2[Info, error] {
	if after != "" {
		after = b.prefix + after
	}
	return func(yield func(Info, error) bool) {
		if err := b.checkFolder(ctx, dir); err != nil {
			yield(Info{}, err)
			return
		}
		for info, err := range b.store.List(ctx, b.folder(dir), after) {
			info.Key = strings.TrimPrefix(info.Key, b.prefix)
			if entry, ok := errors.AsType[*EntryError](err); ok {
				entry.Key = strings.TrimPrefix(entry.Key, b.prefix)
			}
			if !yield(info, err) {
				return
			}
		}
	}
}

// ListAll collects List, and fails on any error.
func (b Bucket) ListAll(ctx context.Context, dir string) ([]Info, error) {
	var infos []Info
	for info, err := range b.List(ctx, dir) {
		if err != nil {
			return nil, err
		}
		infos = append(infos, info)
	}
	return infos, nil
}

// Folders returns the sorted names of the folders directly in dir.
func (b Bucket) Folders(ctx context.Context, dir string) ([]string, error) {
	if err := b.checkFolder(ctx, dir); err != nil {
		return nil, err
	}
	return b.store.Folders(ctx, b.folder(dir))
}

// Uploads returns the writes that were neither committed nor aborted.
func (b Bucket) Uploads(ctx context.Context) ([]Upload, error) {
	if err := b.checkFolder(ctx, ""); err != nil {
		return nil, err
	}
	uploads, err := b.store.Uploads(ctx, b.prefix)
	for i := range uploads {
		uploads[i].Key = strings.TrimPrefix(uploads[i].Key, b.prefix)
	}
	return uploads, err
}

// AbortUpload frees what an unfinished write holds.
func (b Bucket) AbortUpload(ctx context.Context, upload Upload) error {
	if err := b.check(ctx, upload.Key); err != nil {
		return err
	}
	upload.Key = b.prefix + upload.Key
	return b.store.AbortUpload(ctx, upload)
}

func (b Bucket) folder(dir string) string {
	dir = strings.Trim(dir, "/")
	if dir == "" {
		return b.prefix
	}
	return b.prefix + dir + "/"
}

func (b Bucket) check(ctx context.Context, key string) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return checkKey(b.prefix + key)
}

func (b Bucket) checkFolder(ctx context.Context, dir string) error {
	dir = b.folder(dir)
	if ctx.Err() != nil || dir == "" {
		return ctx.Err()
	}
	return checkKey(strings.TrimSuffix(dir, "/"))
}

func checkKey(key string) error {
	parts := strings.Split(key, "/")
	if parts[0] == "" || parts[len(parts)-1] == "" || slices.Contains(parts, "..") {
		return fault.Errorf(fault.BadInput, "%q is not a valid key: it must be a relative path without \"..\"", key)
	}
	return nil
}
