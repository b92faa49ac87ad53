package table

import (
	"context"
	"errors"
	"os"
	"sync"
	"syscall"
	"time"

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
// spared however short gc's grace period is. Call it before the first NewFile.
func (t *Table) Hold(ctx context.Context) (release func(), err error) {
	host, _ := os.Hostname()
	lease := Lease{Host: host, Scope: processScope(), PID: os.Getpid(), Since: time.Now().UTC()}
	key := NewPath(LeaseFolder, ".json")
	drop := func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
		defer cancel()
		_ = t.bucket.Delete(ctx, key) // or else it expires
	}
	if err := t.bucket.PutJSON(ctx, key, lease); err != nil {
		drop()
		return nil, err
	}
	renewing, stop := context.WithCancel(ctx)
	var wg sync.WaitGroup
	wg.Go(func() {
		for {
			select {
			case <-renewing.Done():
				return
			case <-time.After(leaseRenewal):
				_ = t.bucket.PutJSON(renewing, key, lease) // the lifetime allows for several failures
			}
		}
	})
	return sync.OnceFunc(func() {
		stop()
		wg.Wait()
		drop()
	}), nil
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
