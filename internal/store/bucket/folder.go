package bucket

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// folder is a Store in the file system.
type folder struct{ root string }

func (f folder) path(key string) string { return filepath.Join(f.root, filepath.FromSlash(key)) }

func (f folder) URL(key string) string { return f.path(key) }

type fileReader struct {
	*os.File
	size int64
}

func (r fileReader) Size() int64 { return r.size }

func (f folder) Open(_ context.Context, key string) (Reader, error) {
	file, err := os.Open(f.path(key))
	if err != nil {
		return nil, cmp.Or(danglingLink(f.path(key), err), err)
	}
	info, err := file.Stat()
	if err == nil && info.IsDir() {
		err = isFolderError(file.Name())
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	return fileReader{file, info.Size()}, nil
}

func (f folder) Get(_ context.Context, key string) ([]byte, error) { return os.ReadFile(f.path(key)) }

func (f folder) ReadRange(_ context.Context, key string, dst []byte, offset int64) error {
	file, err := os.Open(f.path(key))
	if err != nil {
		return err
	}
	defer file.Close()
	_, err = file.ReadAt(dst, offset)
	if errors.Is(err, io.EOF) {
		return tooShortError(file.Name(), offset+int64(len(dst)))
	}
	return err
}

func (f folder) Stat(_ context.Context, key string) (Info, error) {
	info, err := os.Stat(f.path(key))
	if err != nil {
		return Info{}, cmp.Or(danglingLink(f.path(key), err), err)
	}
	if info.IsDir() {
		return Info{}, isFolderError(f.path(key))
	}
	return fileInfo(key, info), nil
}

func (f folder) Delete(_ context.Context, key string) error {
	path := f.path(key)
	if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	// As on S3, a folder lasts only while it holds something. Rmdir leaves all others, and links.
	for dir := filepath.Dir(path); len(dir) > len(f.root) && syscall.Rmdir(dir) == nil; {
		dir = filepath.Dir(dir)
	}
	return nil
}

func fileInfo(key string, info fs.FileInfo) Info {
	return Info{Key: key, Size: info.Size(), ModTime: info.ModTime()}
}

func isFolderError(path string) error {
	return fmt.Errorf("%s is a folder: %w", path, ErrNotFound)
}

func tooShortError(url string, want int64) error {
	return fmt.Errorf("%s is shorter than %d bytes: %w", url, want, io.ErrUnexpectedEOF)
}
