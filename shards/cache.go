package shards

import (
	"fmt"
	"sync"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/diskcache"
	"github.com/eeglake/eeglake/internal/store/shardfile"
)

// groupCache keeps row groups on disk. It keeps them whole, because the next epoch cuts them into
// other pieces.
type groupCache struct {
	*diskcache.Cache
	warn   func(string)
	warned sync.Once
	// Pieces of one row group take turns, so that only the first downloads it.
	turns [1024]sync.Mutex
}

func openGroupCache(o *LoaderOptions) (*groupCache, error) {
	disk, err := diskcache.Open(o.CacheDir, o.CacheSize)
	return &groupCache{Cache: disk, warn: o.Warn}, err
}

// read is reader.Read. An entry that fails its checksums counts as missing.
func (c *groupCache) read(reader *shardfile.Reader, g *shardfile.RowGroup, from, to int) ([]Window, shardfile.Signals, error) {
	turn := &c.turns[uint64(g.Checksum)%uint64(len(c.turns))]
	turn.Lock()
	defer turn.Unlock()

	key := diskcache.Key{Checksum: g.Checksum, Size: g.Bytes()}
	download := reader.Fetch
	reader.Fetch = func(_ string, dst []byte, offset int64) error { return c.ReadAt(key, dst, offset-g.Offset) }
	rows, signals, err := reader.Read(g, from, to)
	reader.Fetch = download
	if err == nil {
		return rows, signals, nil
	}
	stored, err := bucket.Rechecked(reader.Table, func() ([]byte, error) {
		stored, err := reader.Stored(g)
		if err == nil {
			rows, signals, err = reader.Decode(g, stored, from, to)
		}
		return stored, err
	})
	if err != nil {
		return nil, signals, err
	}
	if err := c.Put(key, stored); err != nil {
		c.warned.Do(func() { c.warn(fmt.Sprintf("the cache cannot be written, so data will be downloaded again: %v", err)) })
	}
	return rows, signals, nil
}
