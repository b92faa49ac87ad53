package featurestore

import (
	"cmp"
	"maps"
	"sync"
	"sync/atomic"
	"weak"

	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/table"
)

// Cache keeps footers, memory maps and decoded columns. Views that share one share a memory
// budget, and a new version starts with what an older one that is still in use has read.
type Cache struct {
	budget int
	innerMaintenance

	mu      sync.Mutex
	files   sharedSet[dataFile]
	indexes sharedSet[lazy[indexFile]]
	used    int
	chunks  []cachedChunk // oldest first
}

// cachedChunk does not keep its file alive, so a dropped version frees its memory at once.
type cachedChunk struct {
	slot  weak.Pointer[atomic.Pointer[chunk]]
	bytes int
}

// NewCache returns a cache for about that many bytes of decoded columns; 0 means 512 MiB.
// Vectors that are mapped from disk do not count.
func NewCache(bytes int) *Cache {
	return &Cache{budget: cmp.Or(bytes, 512<<20), innerMaintenance: inner.New(maintain)}
}

func (c *Cache) file(t *table.Table, s schema, entry table.File) *dataFile {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.files.get(t.Bucket().URL(entry.Path), func() *dataFile { return newDataFile(c, t, s, entry) })
}

func (c *Cache) index(url string) *lazy[indexFile] {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.indexes.get(url, func() *lazy[indexFile] { return new(lazy[indexFile]) })
}

// keep stores a chunk in its slot, and empties the oldest slots to make room.
func (c *Cache) keep(slot *atomic.Pointer[chunk], decoded *chunk) {
	bytes := decoded.Bytes()
	if !slot.CompareAndSwap(nil, decoded) {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.chunks = append(c.chunks, cachedChunk{weak.Make(slot), bytes})
	for c.used += bytes; c.used > c.budget; c.chunks = c.chunks[1:] {
		if oldest := c.chunks[0].slot.Value(); oldest != nil {
			oldest.Store(nil)
		}
		c.used -= c.chunks[0].bytes
	}
}

// sharedSet hands out one value for each key, for as long as anyone still uses it.
type sharedSet[T any] struct {
	values  map[string]weak.Pointer[T]
	sweepAt int
}

func (s *sharedSet[T]) get(key string, create func() *T) *T {
	if value := s.values[key].Value(); value != nil {
		return value
	}
	if s.values == nil {
		s.values = map[string]weak.Pointer[T]{}
	}
	if len(s.values) >= s.sweepAt {
		maps.DeleteFunc(s.values, func(_ string, value weak.Pointer[T]) bool { return value.Value() == nil })
		s.sweepAt = 2*len(s.values) + 16
	}
	value := create()
	s.values[key] = weak.Make(value)
	return value
}

// lazy is a value that is loaded on first use. A failure, which may be only one caller's deadline,
// is not remembered.
type lazy[T any] struct {
	mu    sync.Mutex
	value atomic.Pointer[T]
}

func (l *lazy[T]) get(load func() (*T, error)) (*T, error) {
	if value := l.value.Load(); value != nil {
		return value, nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if value := l.value.Load(); value != nil {
		return value, nil
	}
	value, err := load()
	if err == nil {
		l.value.Store(value)
	}
	return value, err
}
