package shards

import (
	"fmt"
	"sync"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/diskcache"
	"github.com/eeglake/eeglake/internal/store/shardfile"
)

// groupCache keeps row groups on disk. It keeps them whole, because the next epoch cuts them into
// other pieces. An entry that fails its checksums counts as missing.
type groupCache struct {
	*diskcache.Cache
	// roomy says that an entry will, as a rule, outlast the wait of its windows for their batches. They
	// are then not held in memory, but read from the entry as they would be from a local shard.
	roomy  bool
	warn   func(string)
	warned sync.Once
	// Pieces of one row group take turns, so that only the first downloads it.
	turns [1024]sync.Mutex
}

func openGroupCache(o *LoaderOptions) (*groupCache, error) {
	disk, err := diskcache.Open(o.CacheDir, o.CacheSize)
	return &groupCache{Cache: disk, roomy: o.CacheSize/4 >= o.Memory, warn: o.Warn}, err
}

func entryOf(g *shardfile.RowGroup) diskcache.Key {
	return diskcache.Key{Checksum: g.Checksum, Size: g.Bytes()}
}

// stretch returns rows [from, to) of a row group. It leaves their signals in the cache if it can.
func (c *groupCache) stretch(reader *shardfile.Reader, g *shardfile.RowGroup, from, to int) (stretch, error) {
	defer c.takeTurn(g)()
	c.Touch(entryOf(g))
	if !c.roomy || g.Compressed {
		return c.read(reader, g, from, to)
	}
	var s stretch
	err := c.fromEntry(reader, g, func() (err error) {
		s.rows, err = reader.Rows(g, from, to)
		return err
	})
	if err == nil {
		reader.Expect(c.Path(entryOf(g)), 0, g, from, to)
		return s, nil
	}
	s, cached, err := c.download(reader, g, from, to)
	s.held = !cached
	return s, err
}

// signal reads a window that stretch left in the cache. Its entry may be damaged, or gone by now.
func (c *groupCache) signal(reader *shardfile.Reader, dst []byte, s *slot) error {
	if c.fromEntry(reader, s.group, func() error { return reader.Signal(dst, s.group, s.row, s.window) }) == nil {
		return nil
	}
	defer c.takeTurn(s.group)()
	again, err := c.read(reader, s.group, s.row, s.row+1)
	if err != nil {
		return err
	}
	copy(dst, again.signals.Window(0))
	return nil
}

func (c *groupCache) takeTurn(g *shardfile.RowGroup) (done func()) {
	turn := &c.turns[uint64(g.Checksum)%uint64(len(c.turns))]
	turn.Lock()
	return turn.Unlock
}

// fromEntry runs read while the reader takes g's bytes from the cache.
func (c *groupCache) fromEntry(reader *shardfile.Reader, g *shardfile.RowGroup, read func() error) error {
	download := reader.Fetch
	defer func() { reader.Fetch = download }()
	reader.Fetch = func(_ string, dst []byte, offset int64) error { return c.ReadAt(entryOf(g), dst, offset-g.Offset) }
	return read()
}

// read returns rows with their signals, from the cache if it has them.
func (c *groupCache) read(reader *shardfile.Reader, g *shardfile.RowGroup, from, to int) (s stretch, err error) {
	err = c.fromEntry(reader, g, func() (err error) {
		s, err = readStretch(reader, g, from, to)
		return err
	})
	if err != nil {
		s, _, err = c.download(reader, g, from, to)
	}
	return s, err
}

// download returns rows with their signals, and whether the cache has taken the row group.
func (c *groupCache) download(reader *shardfile.Reader, g *shardfile.RowGroup, from, to int) (stretch, bool, error) {
	s := stretch{held: true}
	stored, err := bucket.Rechecked(reader.Table, func() ([]byte, error) {
		stored, err := reader.Stored(g)
		if err == nil {
			s.rows, s.signals, err = reader.Decode(g, stored, from, to)
		}
		return stored, err
	})
	if err != nil {
		return stretch{}, false, err
	}
	if err := c.Put(entryOf(g), stored); err != nil {
		c.warned.Do(func() { c.warn(fmt.Sprintf("the cache cannot be written, so data will be downloaded again: %v", err)) })
		return s, false, nil
	}
	return s, true, nil
}
