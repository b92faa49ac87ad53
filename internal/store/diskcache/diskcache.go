// Package diskcache keeps downloaded pieces of data in a folder, up to a limit that holds for all
// the processes that share the folder.
//
// An entry of a [Cache] is named after its content, and its reader must check that content. That is what makes
// the cache safe with so little machinery: a file that is half written, by a live process or a
// killed one, fails the check and is simply written again, with the same bytes.
package diskcache

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"sync"

	"github.com/gofrs/flock"
)

const (
	subfolder  = "eeglake-row-groups"
	blockBytes = 4096 // a file takes up whole blocks
)

// entryName keeps eviction from deleting files that are not the cache's own.
var entryName = regexp.MustCompile(`^([0-9a-f]{16}-[0-9]+\.rowgroup|[0-9a-f]{32}(\.part[0-9]+)?)$`)

// Key names an entry.
type Key struct {
	Checksum int64
	Size     int
}

// Cache is safe for concurrent use.
type Cache struct {
	dir   string
	limit int64

	mu     sync.Mutex // the file lock keeps out other processes only
	lock   *flock.Flock
	ledger *os.File // eight bytes: no less than what the entries take up
}

// Open uses a folder of the cache's own within dir, and trims it to the limit.
func Open(dir string, limit int64) (*Cache, error) {
	c, err := openFolder(filepath.Join(dir, subfolder), limit)
	if err != nil {
		return nil, err
	}
	err = c.locked(func() error {
		used, err := c.evict(limit)
		return errors.Join(err, c.record(used))
	})
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func openFolder(dir string, limit int64) (*Cache, error) {
	c := &Cache{dir: dir, limit: limit}
	if err := os.MkdirAll(c.dir, 0o700); err != nil {
		return nil, err
	}
	var err error
	if c.ledger, err = os.OpenFile(filepath.Join(c.dir, "ledger"), os.O_RDWR|os.O_CREATE, 0o600); err != nil {
		return nil, err
	}
	c.lock = flock.New(filepath.Join(c.dir, "lock"))
	return c, nil
}

// Close leaves the entries for later runs.
func (c *Cache) Close() { c.ledger.Close() }

// Path returns the file that holds an entry, if the cache has it.
func (c *Cache) Path(key Key) string {
	return filepath.Join(c.dir, fmt.Sprintf("%016x-%d.rowgroup", uint64(key.Checksum), key.Size))
}

// Touch marks an entry as used, so that others are evicted before it.
func (c *Cache) Touch(key Key) { touch(c.Path(key)) }

// ReadAt fills dst from an entry. Any error means that it is not in the cache.
func (c *Cache) ReadAt(key Key, dst []byte, offset int64) error {
	f, err := os.Open(c.Path(key))
	if err != nil {
		return err
	}
	defer f.Close()
	_, err = f.ReadAt(dst, offset)
	return err
}

// Put stores an entry, unless it is larger than the whole cache.
func (c *Cache) Put(key Key, data []byte) error {
	size := onDisk(int64(len(data)))
	if size > c.limit {
		return nil
	}
	var f *os.File
	// The file gets its full length under the lock, so that the others count it while it is written.
	err := c.locked(func() (err error) {
		if err := c.reserve(size); err != nil {
			return err
		}
		if f, err = os.OpenFile(c.Path(key), os.O_WRONLY|os.O_CREATE, 0o600); err != nil {
			return err
		}
		return f.Truncate(int64(len(data)))
	})
	if f == nil {
		return err
	}
	if err == nil {
		_, err = f.WriteAt(data, 0)
	}
	return errors.Join(err, f.Close())
}

func (c *Cache) locked(do func() error) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := c.lock.Lock(); err != nil {
		return err
	}
	return errors.Join(do(), c.lock.Unlock())
}

func (c *Cache) reserve(size int64) error {
	var entry [8]byte
	_, err := c.ledger.ReadAt(entry[:], 0)
	used := int64(binary.LittleEndian.Uint64(entry[:]))
	if err != nil || used < 0 || used > c.limit-size {
		// Making room for a tenth more keeps the folder from being listed at every Put.
		if used, err = c.evict(c.limit - max(size, c.limit/10)); err != nil {
			return err
		}
	}
	return c.record(used + size)
}

func (c *Cache) record(used int64) error {
	_, err := c.ledger.WriteAt(binary.LittleEndian.AppendUint64(nil, uint64(used)), 0)
	return err
}

// evict deletes the entries used longest ago until at most target bytes are left, and returns those.
func (c *Cache) evict(target int64) (used int64, err error) {
	type entry struct {
		fs.FileInfo
		path string
	}
	var entries []entry
	err = filepath.WalkDir(c.dir, func(path string, item fs.DirEntry, err error) error {
		if errors.Is(err, fs.ErrNotExist) { // another process has deleted it
			return nil
		}
		if err != nil {
			return err
		}
		if info, err := item.Info(); err == nil && info.Mode().IsRegular() && entryName.MatchString(item.Name()) {
			entries = append(entries, entry{info, path})
			used += onDisk(info.Size())
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	slices.SortFunc(entries, func(a, b entry) int { return a.ModTime().Compare(b.ModTime()) })
	for ; used > target; entries = entries[1:] {
		if err := os.Remove(entries[0].path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return used, err
		}
		used -= onDisk(entries[0].Size())
	}
	return used, nil
}

func onDisk(size int64) int64 { return (size + blockBytes - 1) / blockBytes * blockBytes }
