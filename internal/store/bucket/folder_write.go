package bucket

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
)

// temporaryPrefix starts the name of a file that is still being written. Delta readers ignore
// names that start with a dot.
const temporaryPrefix = ".eeglake-upload-"

// fileWriter writes to a temporary file beside its target, without buffering.
type fileWriter struct {
	ctx    context.Context
	file   *os.File
	target string
	err    error // of the first failed write, after which the file must never appear
}

func (f folder) NewWriter(ctx context.Context, key string) (Writer, error) {
	w, err := f.newWriter(ctx, key)
	if err != nil {
		return nil, err
	}
	return w, nil
}

func (f folder) newWriter(ctx context.Context, key string) (*fileWriter, error) {
	w := &fileWriter{ctx: ctx, target: f.path(key)}
	dir := filepath.Dir(w.target)
	var err error
	// A concurrent Delete may take the folder away again while it is empty.
	for range 10 {
		w.file, err = os.OpenFile(filepath.Join(dir, temporaryPrefix+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if !errors.Is(err, fs.ErrNotExist) {
			break
		}
		if err := makeFolder(dir); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, w.explain(err)
		}
	}
	return w, w.explain(err)
}

func (f folder) Create(ctx context.Context, key string, body []byte) error {
	w, err := f.newWriter(ctx, key)
	if err != nil {
		return err
	}
	if _, err := w.Write(body); err != nil {
		w.Abort()
		return err
	}
	// Unlike a rename, a hard link fails if the name is taken, on NFS too.
	err = w.publish(os.Link)
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EPERM) {
		return fmt.Errorf("%w; commits need a file system with hard links, which FAT, exFAT and most "+
			"mounted buckets lack: choose another folder, or s3://", err)
	}
	return err
}

func (w *fileWriter) Write(p []byte) (n int, err error) {
	if w.err == nil {
		n, err = w.file.Write(p)
		w.err = w.explain(err)
	}
	return n, w.err
}

func (w *fileWriter) Commit() error { return w.publish(os.Rename) }

// publish makes the content durable before it gets its name, and then the name.
func (w *fileWriter) publish(name func(temporary, target string) error) error {
	defer w.Abort()
	if w.err != nil {
		return w.err
	}
	if err := w.ctx.Err(); err != nil {
		return err
	}
	if err := w.file.Sync(); err != nil {
		return w.explain(err)
	}
	if err := w.file.Close(); err != nil {
		return w.explain(err)
	}
	if err := name(w.file.Name(), w.target); err != nil {
		return w.explain(err)
	}
	return w.explain(syncFolder(filepath.Dir(w.target)))
}

func (w *fileWriter) Abort() {
	w.file.Close()
	os.Remove(w.file.Name())
}

// explain names the target in place of the temporary file.
func (w *fileWriter) explain(err error) error {
	errno, ok := errors.AsType[syscall.Errno](err)
	switch {
	case !ok:
		return err
	case errno == syscall.ENOSPC || errno == syscall.EDQUOT:
		return fmt.Errorf("cannot write %s: %w (%w); free some space, then run the command again",
			w.target, ErrFull, errno)
	case errno == syscall.EACCES || errno == syscall.EROFS:
		return fmt.Errorf("cannot write %s: %w; choose a folder that you may write to", w.target, errno)
	}
	return fmt.Errorf("cannot write %s: %w", w.target, errno)
}

// makeFolder is os.MkdirAll with every new name made durable.
func makeFolder(dir string) error {
	parent := filepath.Dir(dir)
	err := os.Mkdir(dir, 0o777)
	if errors.Is(err, fs.ErrNotExist) && parent != dir {
		if err = makeFolder(parent); err == nil {
			err = os.Mkdir(dir, 0o777)
		}
	}
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return syncFolder(parent)
}

func syncFolder(dir string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	f, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer f.Close()
	// Some network file systems cannot sync a folder, and need not.
	if err := f.Sync(); !errors.Is(err, errors.ErrUnsupported) && !errors.Is(err, syscall.EINVAL) {
		return err
	}
	return nil
}
