package diskcache

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"
)

// Files is a cache of whole files, for readers that map them and so cannot check them. Each is
// written under another name, and gets its own once it is complete and durable.
type Files struct {
	Dir   string
	Limit int64
}

// Open returns the entry of that name and size, which fill writes if the cache lacks it. A name is
// 32 hexadecimal digits, and may lie in a subfolder. The file stays readable if it is evicted,
// so one that is larger than the whole cache is fetched too, but not kept.
func (c Files) Open(name string, size int64, fill func(io.Writer) error) (*os.File, error) {
	path := filepath.Join(c.Dir, name)
	if file, err := os.Open(path); err == nil {
		if info, err := file.Stat(); err == nil && info.Size() == size {
			touch(path)
			return file, nil
		}
		file.Close()
	}
	file, err := c.create(path, size)
	if err != nil {
		return nil, err
	}
	defer os.Remove(file.Name())
	if err := write(file, size, fill); err != nil {
		file.Close()
		return nil, err
	}
	if onDisk(size) <= c.Limit {
		_ = os.Rename(file.Name(), path) // it fails if the file was evicted meanwhile
	}
	return file, nil
}

// create makes room for an entry, and returns a file of its length under a temporary name.
func (c Files) create(path string, size int64) (file *os.File, err error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, err
	}
	cache, err := openFolder(c.Dir, c.Limit)
	if err != nil {
		return nil, err
	}
	defer cache.Close()
	err = cache.locked(func() error {
		if onDisk(size) <= c.Limit {
			if err := cache.reserve(onDisk(size)); err != nil {
				return err
			}
		}
		if file, err = os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".part*"); err != nil {
			return err
		}
		return file.Truncate(size)
	})
	if err != nil && file != nil {
		file.Close()
	}
	return file, err
}

func write(file *os.File, size int64, fill func(io.Writer) error) error {
	if err := fill(struct{ io.Writer }{file}); err != nil { // bare, so that io.CopyBuffer uses its buffer
		return err
	}
	written, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return err
	}
	if written != size {
		return fmt.Errorf("only %d of its %d bytes arrived: %w", written, size, io.ErrUnexpectedEOF)
	}
	return file.Sync()
}

// touch marks an entry as used. Only the order of eviction depends on it.
func touch(path string) { _ = os.Chtimes(path, time.Time{}, time.Now()) }
