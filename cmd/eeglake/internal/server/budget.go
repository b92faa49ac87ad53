package server

import (
	"context"
	"sync"
	"sync/atomic"
	"time"
)

// A budget is memory that requests reserve before they use it. When it runs out, a client that
// keeps its share without moving any bytes is cut off, to make room for one that waits.
type budget struct {
	size int64

	mu     sync.Mutex
	shares map[*share]int64
	used   int64
}

// A share is one request's part of a budget.
type share struct {
	budget   *budget       // nil until it reserves
	patience time.Duration // how long its client may keep others waiting
	cutOff   func()        // makes the client's pending read or write fail

	waitingSince atomic.Int64 // when the server began to wait for the client, in Unix nanoseconds; else 0
	isCutOff     bool         // under the budget's lock
}

func newBudget(size int64) *budget { return &budget{size: size, shares: map[*share]int64{}} }

// reserve waits until s can have that many bytes, or the whole budget if that is less. There is no
// queue, so that a small request gets past a large one.
func (b *budget) reserve(ctx context.Context, s *share, bytes int64) error {
	const lookEvery = 10 * time.Millisecond
	s.budget = b
	for !b.tryReserve(s, min(bytes, b.size)) {
		select {
		case <-time.After(lookEvery):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

func (b *budget) tryReserve(s *share, bytes int64) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if lacking := b.used - b.shares[s] + bytes - b.size; lacking > 0 {
		b.makeRoom(lacking)
		return false
	}
	b.set(s, bytes)
	return true
}

// makeRoom cuts off the client that has stalled longest, unless enough is about to come free.
func (b *budget) makeRoom(lacking int64) {
	var slowest *share
	earliest := time.Now().UnixNano()
	for s, bytes := range b.shares {
		since := s.waitingSince.Load()
		if s.isCutOff {
			lacking -= bytes
		} else if since != 0 && since+int64(s.patience) < earliest {
			slowest = s
			earliest = since + int64(s.patience)
		}
	}
	if lacking > 0 && slowest != nil {
		slowest.isCutOff = true
		slowest.cutOff()
	}
}

func (b *budget) set(s *share, bytes int64) {
	b.used += bytes - b.shares[s]
	b.shares[s] = bytes
	if bytes == 0 {
		delete(b.shares, s)
	}
}

// settle replaces what s has reserved by what it turned out to hold. With 0, it ends the share.
func (s *share) settle(bytes int64) {
	if b := s.budget; b != nil {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.set(s, bytes)
	}
}

func (s *share) startWaiting() { s.waitingSince.Store(time.Now().UnixNano()) }
func (s *share) stopWaiting()  { s.waitingSince.Store(0) }
