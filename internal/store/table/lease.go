package table

import (
	"cmp"
	"context"
	"errors"
	"os"
	"sync"
	"syscall"
	"time"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/bucket"
)

// LeaseFolder holds one small file for each running writer.
const LeaseFolder = "_writers/"

const (
	leaseRenewal  = time.Minute
	leaseLifetime = 10 * leaseRenewal
)

// Lease announces a writer whose files are not all committed yet.
type Lease struct {
	Key     string    `json:"-"`
	Host    string    `json:"host"`
	Scope   string    `json:"scope,omitempty"` // within which PID names one process
	PID     int       `json:"pid"`
	Since   time.Time `json:"since"`
	Expires time.Time `json:"-"`
}

// Hold tells gc and rm that a writer is at work until release is called, so that its files are
// spared however short gc's grace period is. Call it before the first NewFile. If the lease lapses
// meanwhile, this handle commits nothing more, because gc may have taken those files.
func (t *Table) Hold(ctx context.Context) (release func(), err error) {
	host, _ := os.Hostname() // only for messages
	h := &hold{
		bucket:  t.bucket,
		lease:   Lease{Key: NewPath(LeaseFolder, ".json"), Host: host, Scope: processScope(), PID: os.Getpid(), Since: wallClock()},
		renewed: wallClock(),
	}
	if err := t.bucket.PutJSON(ctx, h.lease.Key, h.lease); err != nil {
		h.drop(ctx)
		return nil, err
	}
	t.holds.Store(h, nil)
	renewing, stop := context.WithCancel(ctx)
	var renewer sync.WaitGroup
	renewer.Go(func() { h.keepRenewing(renewing) })
	return sync.OnceFunc(func() {
		stop()
		renewer.Wait()
		t.holds.Delete(h)
		h.drop(ctx)
	}), nil
}

// wallClock is the time without its monotonic reading, which stands still while a machine sleeps.
func wallClock() time.Time { return time.Now().UTC().Round(0) }

// hold is a lease as its writer sees it.
type hold struct {
	bucket bucket.Bucket
	lease  Lease

	mu      sync.Mutex
	renewed time.Time // stands still once the lease has lapsed
	failure error     // of the last renewal
}

func (h *hold) keepRenewing(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(leaseRenewal):
			h.renew(ctx)
		}
	}
}

func (h *hold) renew(ctx context.Context) {
	began := wallClock()
	err := h.bucket.PutJSON(ctx, h.lease.Key, h.lease)
	h.mu.Lock()
	defer h.mu.Unlock()
	if err != nil {
		h.failure = err
	} else if !h.lapsed() {
		h.failure = nil
		h.renewed = began
	}
}

func (h *hold) lapsed() bool { return wallClock().Sub(h.renewed) > leaseLifetime }

// check returns why the lease has lapsed, or nil if it has held throughout.
func (h *hold) check() error {
	h.mu.Lock()
	defer h.mu.Unlock()
	if !h.lapsed() {
		return nil
	}
	return cmp.Or(h.failure, errors.New("the process was suspended"))
}

func (h *hold) drop(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	_ = h.bucket.Delete(ctx, h.lease.Key) // or else it expires
}

// checkHolds fails if a lease of this handle has lapsed.
func (t *Table) checkHolds() error {
	for h := range t.holds.Range {
		if cause := h.(*hold).check(); cause != nil {
			return fault.Errorf(fault.Unavailable, "cannot commit to %s: this writer's lease was not renewed for %.0f minutes (%w), "+
				"so gc may have deleted its new files; run the command again", t.name, leaseLifetime.Minutes(), cause)
		}
	}
	return nil
}

// Writers returns the leases of the writers that seem to be running.
func (t *Table) Writers(ctx context.Context) ([]Lease, error) {
	infos, err := t.bucket.ListAll(ctx, LeaseFolder)
	if err != nil {
		return nil, err
	}
	var running []Lease
	for _, info := range infos {
		if time.Since(info.ModTime) > leaseLifetime {
			continue
		}
		lease := Lease{Key: info.Key, Expires: info.ModTime.Add(leaseLifetime)}
		if err := t.bucket.GetJSON(ctx, info.Key, &lease); errors.Is(err, bucket.ErrNotFound) {
			continue
		} else if err != nil {
			return nil, err
		}
		if !lease.knownDead() {
			running = append(running, lease)
		}
	}
	return running, nil
}

// knownDead spares the user the wait for a lease to expire when its process ran on this machine.
func (l Lease) knownDead() bool {
	if l.Scope == "" || l.Scope != processScope() {
		return false
	}
	process, err := os.FindProcess(l.PID)
	if err != nil {
		return false
	}
	defer process.Release() //nolint:errcheck // nothing to do about it
	return errors.Is(process.Signal(syscall.Signal(0)), os.ErrProcessDone)
}

// processScope names this boot of the kernel and this container. It is empty outside Linux.
var processScope = sync.OnceValue(func() string {
	boot, bootErr := os.ReadFile("/proc/sys/kernel/random/boot_id")
	namespace, namespaceErr := os.Readlink("/proc/self/ns/pid")
	if bootErr != nil || namespaceErr != nil {
		return ""
	}
	return string(boot) + namespace
})
