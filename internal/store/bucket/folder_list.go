package bucket

import (
	"context"
	"errors"
	"io/fs"
	"iter"
	"os"
	"slices"
	"strings"
)

func (f folder) List(ctx context.Context, dir, after string) iter.Seq2[Info, error] {
	return func(yield func(Info, error) bool) {
		w := walker{folder: f, after: after, yield: yield}
		w.walk(ctx, dir, nil)
	}
}

func (f folder) Folders(_ context.Context, dir string) ([]string, error) {
	names, err := f.readFolder(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var folders []string
	for _, name := range names {
		if name, ok := strings.CutSuffix(name, "/"); ok {
			folders = append(folders, name)
		}
	}
	slices.Sort(folders)
	return folders, nil
}

func (f folder) Uploads(ctx context.Context, dir string) (uploads []Upload, err error) {
	w := walker{folder: f, temporaries: true, yield: func(info Info, walkErr error) bool {
		if err = walkErr; err == nil {
			uploads = append(uploads, Upload{Info: info})
		}
		return err == nil
	}}
	w.walk(ctx, dir, nil)
	return uploads, err
}

func (f folder) AbortUpload(ctx context.Context, upload Upload) error {
	return f.Delete(ctx, upload.Key)
}

// readFolder returns the names in dir. Those of folders, and of links to folders, end in a slash,
// so that sorting them gives the order of the keys.
func (f folder) readFolder(dir string) ([]string, error) {
	entries, err := os.ReadDir(f.path(dir))
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
		isFolder := entry.IsDir()
		if entry.Type()&fs.ModeSymlink != 0 {
			target, err := os.Stat(f.path(dir + entry.Name()))
			isFolder = err == nil && target.IsDir()
		}
		if isFolder {
			names[i] += "/"
		}
	}
	slices.Sort(names)
	return names, err
}

// walker is one listing. Its methods return false once the listing has ended.
type walker struct {
	folder
	after       string
	temporaries bool // list unfinished files in place of finished ones
	yield       func(Info, error) bool
}

func (w walker) walk(ctx context.Context, dir string, ancestors []fs.FileInfo) bool {
	self, err := os.Stat(w.path(dir))
	var names []string
	if err == nil {
		if slices.ContainsFunc(ancestors, func(a fs.FileInfo) bool { return os.SameFile(a, self) }) {
			return true // a link back up: its files are listed under their own names
		}
		names, err = w.readFolder(dir)
	}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return true
	case err != nil && len(ancestors) == 0:
		w.yield(Info{}, err)
		return false
	case err != nil:
		return w.report(strings.TrimSuffix(dir, "/"), errors.Unwrap(err))
	}
	for _, name := range names {
		if err := ctx.Err(); err != nil {
			w.yield(Info{}, err)
			return false
		}
		more := true
		if strings.HasSuffix(name, "/") {
			more = w.walk(ctx, dir+name, append(ancestors, self))
		} else if dir+name > w.after && strings.HasPrefix(name, temporaryPrefix) == w.temporaries {
			more = w.visit(dir + name)
		}
		if !more {
			return false
		}
	}
	return true
}

func (w walker) visit(key string) bool {
	info, err := os.Stat(w.path(key))
	switch {
	case errors.Is(err, fs.ErrNotExist):
		if link := danglingLink(w.path(key), err); link != nil {
			return w.report(key, link)
		}
		return true // deleted meanwhile
	case err != nil:
		return w.report(key, errors.Unwrap(err))
	case !info.Mode().IsRegular():
		return w.report(key, errors.New("it is not a regular file"))
	}
	return w.yield(fileInfo(key, info), nil)
}

func (w walker) report(key string, cause error) bool {
	return w.yield(Info{Key: key}, &EntryError{key, cause})
}
