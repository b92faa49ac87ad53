package explorer

import (
	"cmp"
	"context"
	"slices"
	"sync"
)

const memoSize = 8

// memo keeps the values that were asked for last. Its zero value is ready, and safe to share.
type memo[K comparable, V any] struct {
	size int // 0 means memoSize

	mu      sync.Mutex
	entries []*memoEntry[K, V] // the latest last
}

type memoEntry[K comparable, V any] struct {
	key   K
	turn  chan struct{} // a lock for the rest, which a caller can give up waiting for
	value V
	known bool
}

// get returns the value of a key. Only one caller at a time computes it. If that fails, as when its
// visitor has left, the next one tries.
func (m *memo[K, V]) get(ctx context.Context, key K, compute func() (V, error)) (value V, err error) {
	entry := m.entry(key)
	select {
	case entry.turn <- struct{}{}:
		defer func() { <-entry.turn }()
	case <-ctx.Done():
		return value, ctx.Err()
	}
	if !entry.known {
		entry.value, err = compute()
		entry.known = err == nil
	}
	return entry.value, err
}

func (m *memo[K, V]) entry(key K) *memoEntry[K, V] {
	m.mu.Lock()
	defer m.mu.Unlock()
	entry := &memoEntry[K, V]{key: key, turn: make(chan struct{}, 1)}
	if i := slices.IndexFunc(m.entries, func(e *memoEntry[K, V]) bool { return e.key == key }); i >= 0 {
		entry = m.entries[i]
		m.entries = slices.Delete(m.entries, i, i+1)
	} else if len(m.entries) == cmp.Or(m.size, memoSize) {
		m.entries = slices.Delete(m.entries, 0, 1)
	}
	m.entries = append(m.entries, entry)
	return entry
}
