package server

import (
	"context"
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
)

const (
	recheckAfter = time.Second
	maxHandles   = 256
)

// handles keeps views or datasets open, at their newest version unless the name pins one. A commit
// shows at once in a folder, where looking for it is one system call, and within a second on S3.
type handles[T any] struct {
	lake *lake.Lake
	kind lake.Kind
	open func(context.Context, *lake.Lake, string) (T, error)

	mu     sync.Mutex
	byName map[lake.Ref]*handle[T]
}

type handle[T any] struct {
	mu    sync.Mutex // held to renew the state
	state atomic.Pointer[handleState[T]]
}

type handleState[T any] struct {
	value     T
	snapshot  *table.Snapshot
	checked   time.Time
	successor string // the path of the next commit's log file, if that matters and is on this machine
}

func (s *handleState[T]) isCurrent() bool {
	if s == nil || time.Since(s.checked) >= recheckAfter {
		return false
	}
	return s.successor == "" || unix.Access(s.successor, unix.F_OK) != nil
}

func newHandles[T any](lk *lake.Lake, kind lake.Kind, open func(context.Context, *lake.Lake, string) (T, error)) *handles[T] {
	return &handles[T]{lake: lk, kind: kind, open: open, byName: map[lake.Ref]*handle[T]{}}
}

// get opens NAME or NAME@VERSION. Every name in a request passes here, where ParseRef refuses all
// that could lead out of the lake.
func (hs *handles[T]) get(ctx context.Context, name string) (value T, err error) {
	ref, err := lake.ParseRef(name)
	if err != nil || ref.Kind != "" && ref.Kind != hs.kind {
		return value, failuref(http.StatusNotFound, "%.200q is not the name of a %s", name, hs.kind)
	}
	ref.Kind = hs.kind
	hs.mu.Lock()
	h, known := hs.byName[ref]
	hs.mu.Unlock()
	if !known {
		h = &handle[T]{}
	}
	value, err = hs.refresh(ctx, h, ref)
	if known == (err == nil) {
		return value, err
	}
	hs.mu.Lock()
	defer hs.mu.Unlock()
	if err != nil {
		delete(hs.byName, ref)
		return value, err
	}
	for other := range hs.byName {
		if len(hs.byName) >= maxHandles {
			delete(hs.byName, other)
		}
	}
	hs.byName[ref] = h
	return value, nil
}

func (hs *handles[T]) refresh(ctx context.Context, h *handle[T], ref lake.Ref) (value T, err error) {
	if s := h.state.Load(); s.isCurrent() {
		return s.value, nil
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	old := h.state.Load()
	s := &handleState[T]{checked: time.Now()}
	if old.isCurrent() {
		return old.value, nil
	}
	if s.snapshot, err = hs.snapshot(ctx, ref); err != nil {
		return value, err
	}
	if old != nil && old.snapshot.ID == s.snapshot.ID && old.snapshot.Version == s.snapshot.Version {
		s.value = old.value
	} else if s.value, err = hs.open(ctx, hs.lake, s.snapshot.String()); err != nil {
		return value, err
	}
	next := fmt.Sprintf("%s%020d.json", table.LogFolder, s.snapshot.Version+1)
	if path, local := s.snapshot.Table.Bucket().LocalPath(next); local && ref.Version == lake.Latest {
		s.successor = path
	}
	h.state.Store(s)
	return s.value, nil
}

func (hs *handles[T]) snapshot(ctx context.Context, ref lake.Ref) (*table.Snapshot, error) {
	latest, err := hs.lake.SnapshotOf(ctx, lake.Ref{Kind: ref.Kind, Name: ref.Name, Version: lake.Latest})
	switch {
	case err != nil || ref.Version == lake.Latest:
		return latest, err
	case ref.Version > latest.Version:
		return nil, failuref(http.StatusNotFound, "%s has no version %d: the newest is %d", ref.Name, ref.Version, latest.Version)
	}
	return latest.Table.At(ctx, ref.Version)
}
