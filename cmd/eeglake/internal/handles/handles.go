// Package handles keeps a lake's datasets and views open for a process that serves them, so that the
// API and the explorer hold one copy of each between them.
//
// A name without a version follows the newest. A commit shows at once in a folder, where looking for
// it is one system call, and within a second on S3.
package handles

import (
	"context"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

const (
	recheckAfter = time.Second
	maxHandles   = 256
	// An open table holds a few bytes for each of its rows. The one used last stays open whatever its size.
	maxRows = 50_000_000
)

// Cache holds the open datasets and views of one lake. It is safe for concurrent use.
type Cache struct {
	Lake *lake.Lake

	views    *set[*featurestore.View]
	datasets *set[*shards.Dataset]
	exact    bool
}

// New returns an empty cache. Its views keep about columnBytes of decoded columns; 0 means the default.
func New(lk *lake.Lake, columnBytes int) *Cache {
	return &Cache{
		Lake:     lk,
		views:    newSet(lk, lake.View, featurestore.NewCache(columnBytes).Open),
		datasets: newSet(lk, lake.Dataset, shards.Open),
	}
}

// Exact returns the same cache for a caller who must see at once whatever another process has done.
// It reads the log on S3 for each name without a version, and in a folder it also notices a table that
// was removed.
func (c *Cache) Exact() *Cache {
	exact := *c
	exact.exact = true
	return &exact
}

// View returns the view that NAME or NAME@VERSION means.
func (c *Cache) View(ctx context.Context, name string) (*featurestore.View, error) {
	return c.views.get(ctx, name, c.exact)
}

// Dataset returns the dataset that NAME or NAME@VERSION means.
func (c *Cache) Dataset(ctx context.Context, name string) (*shards.Dataset, error) {
	return c.datasets.get(ctx, name, c.exact)
}

// set holds the handles of one kind, by the name that was asked for.
type set[T any] struct {
	lake *lake.Lake
	kind lake.Kind
	open func(context.Context, *lake.Lake, string) (T, error)

	mu     sync.Mutex
	byName map[string]*handle[T]
}

func newSet[T any](lk *lake.Lake, kind lake.Kind, open func(context.Context, *lake.Lake, string) (T, error)) *set[T] {
	return &set[T]{lake: lk, kind: kind, open: open, byName: map[string]*handle[T]{}}
}

type handle[T any] struct {
	mu       sync.Mutex // held to renew the state, so that a crowd opens a table once
	state    atomic.Pointer[state[T]]
	lastUsed time.Time // under the set's lock
}

type state[T any] struct {
	value      T
	snapshot   *table.Snapshot
	rows       int64
	checked    time.Time
	pinned     bool
	logChanged time.Time
}

func (s *state[T]) isCurrent(exact bool) bool {
	if s == nil || time.Since(s.checked) >= recheckAfter {
		return false
	}
	newest, known := s.snapshot.IsNewest()
	if exact && known && !logChanged(s.snapshot).Equal(s.logChanged) {
		return false
	}
	return s.pinned || newest || !known && !exact
}

// logChanged returns when the folder of a local table's log last changed, or else zero.
func logChanged(snapshot *table.Snapshot) time.Time {
	if path, local := snapshot.Table.Bucket().LocalPath(table.LogFolder + "0"); local {
		if info, err := os.Stat(filepath.Dir(path)); err == nil {
			return info.ModTime()
		}
	}
	return time.Time{}
}

func (s *set[T]) get(ctx context.Context, name string, exact bool) (value T, err error) {
	h := s.handle(name)
	if current := h.state.Load(); current.isCurrent(exact) {
		return current.value, nil
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if current := h.state.Load(); current.isCurrent(exact) {
		return current.value, nil
	}
	renewed, err := s.load(ctx, name)
	if err != nil {
		s.remove(name)
		return value, err
	}
	h.state.Store(renewed)
	s.trim()
	return renewed.value, nil
}

func (s *set[T]) handle(name string) *handle[T] {
	s.mu.Lock()
	defer s.mu.Unlock()
	h := s.byName[name]
	if h == nil {
		h = &handle[T]{}
		s.byName[name] = h
	}
	h.lastUsed = time.Now()
	return h
}

func (s *set[T]) remove(name string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.byName, name)
}

// trim drops the handles that were used longest ago.
func (s *set[T]) trim() {
	s.mu.Lock()
	defer s.mu.Unlock()
	byAge := slices.SortedFunc(maps.Keys(s.byName), func(a, b string) int {
		return s.byName[b].lastUsed.Compare(s.byName[a].lastUsed)
	})
	var rows int64
	counted := map[string]bool{}
	for i, name := range byAge {
		if open := s.byName[name].state.Load(); open != nil && !counted[open.snapshot.String()] {
			counted[open.snapshot.String()] = true
			rows += open.rows
		}
		if i >= maxHandles || len(counted) > 1 && rows > maxRows {
			delete(s.byName, name)
		}
	}
}

func (s *set[T]) load(ctx context.Context, name string) (*state[T], error) {
	checked := time.Now()
	snapshot, err := inner.Of(s.lake).Snapshot(ctx, s.kind, name)
	if err != nil {
		return nil, err
	}
	value, ok := s.find(snapshot)
	if !ok {
		value, err = s.open(ctx, s.lake, snapshot.String())
		if err != nil {
			return nil, err
		}
	}
	pinned := strings.Contains(name, "@")
	return &state[T]{value: value, snapshot: snapshot, rows: snapshot.Rows(), checked: checked, pinned: pinned,
		logChanged: logChanged(snapshot)}, nil
}

// find returns a version that is open already, under any name.
func (s *set[T]) find(snapshot *table.Snapshot) (value T, ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, h := range s.byName {
		other := h.state.Load()
		if other != nil && other.snapshot.ID == snapshot.ID && other.snapshot.String() == snapshot.String() {
			return other.value, true
		}
	}
	return value, false
}
