package bucket

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"io"
	"net/http"
	"path"
	"sync"
	"time"

	"github.com/eeglake/eeglake/internal/fault"
)

const (
	probeRaces   = 2
	probeWriters = 4
	// probeOverlap is how long all requests of a race are open at the store before any has its body.
	probeOverlap = 10 * time.Millisecond
	// probePatience bounds the wait for a writer that cannot connect.
	probePatience = 2 * time.Second
)

// proveConditionalWrites checks, once, that of several writers who create one object at the same
// time, the store lets one through. Otherwise they would silently overwrite each other's commits.
// Two writes in a row prove too little: some stores look for the object first, and write it later.
func (s *s3Store) proveConditionalWrites(ctx context.Context, beside string) error {
	s.conditional.Lock()
	defer s.conditional.Unlock()
	if s.conditional.proven {
		return nil
	}
	dir, _ := path.Split(beside) // a policy that lets us write the key surely covers its folder
	for range probeRaces {
		winners, err := s.race(ctx, dir+temporaryPrefix+rand.Text())
		switch {
		case winners > 1:
			return s.carelessError("let more than one of several racing writers create the same object")
		case replyIn(err).StatusCode == http.StatusNotImplemented:
			return s.carelessError("has not implemented them")
		case err != nil:
			return err
		}
	}
	s.conditional.proven = true
	return nil
}

func (s *s3Store) carelessError(finding string) error {
	return fault.Errorf(fault.Unsupported, "%s does not honour conditional writes (If-None-Match): it %s, so commits to it "+
		"could overwrite each other; upgrade the store, or write the lake to a folder and copy it there", s.endpoint, finding)
}

// race has several writers create key at once, and counts those whom the store told that they did.
// That can be none, if the winner's reply was lost.
func (s *s3Store) race(ctx context.Context, key string) (winners int, err error) {
	defer s.Delete(ctx, key) //nolint:errcheck // a stray probe does no harm
	start := newBarrier(probeWriters)
	results := make([]error, probeWriters)
	var writers sync.WaitGroup
	for i := range results {
		writers.Go(func() {
			wait := sync.OnceFunc(start.wait)
			body := []byte{byte('1' + i)}
			results[i] = s.putFrom(ctx, key, body, true, func() io.Reader { return heldBack{wait, bytes.NewReader(body)} })
		})
	}
	writers.Wait()
	for _, result := range results {
		if result == nil {
			winners++
		} else if !errors.Is(result, ErrExists) {
			err = result
		}
	}
	return winners, err
}

// heldBack is a body that waits before it starts. The request's headers have gone out by then.
type heldBack struct {
	wait func()
	body io.Reader
}

func (h heldBack) Read(p []byte) (int, error) {
	h.wait()
	return h.body.Read(p)
}

// barrier lets its goroutines go on together.
type barrier struct {
	mu      sync.Mutex
	missing int
	all     chan struct{}
}

func newBarrier(goroutines int) *barrier {
	return &barrier{missing: goroutines, all: make(chan struct{})}
}

func (b *barrier) wait() {
	b.mu.Lock()
	b.missing--
	if b.missing == 0 {
		close(b.all)
	}
	b.mu.Unlock()
	select {
	case <-b.all:
		time.Sleep(probeOverlap)
	case <-time.After(probePatience):
	}
}
