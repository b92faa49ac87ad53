package table

import (
	"errors"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func TestAWriterWhoseLeaseLapsedCommitsNothing(t *testing.T) {
	for outage, lapses := range map[time.Duration]bool{leaseLifetime / 2: false, leaseLifetime + leaseRenewal: true} {
		var down atomic.Bool
		tbl := New(buckettest.Intercept(buckettest.Folder(t), func(op buckettest.Op, run func() error) error {
			if down.Load() && op.Name != "Abort" {
				return errors.New("no route to the store")
			}
			return run()
		}), "t")
		synctest.Test(t, func(t *testing.T) {
			release := testutil.Must(tbl.Hold(t.Context()))
			defer release()
			down.Store(true)
			time.Sleep(outage + time.Second)
			down.Store(false)
			time.Sleep(2 * leaseLifetime) // renewals succeed again, but gc may have run meanwhile
			_, err := tbl.Update(t.Context(), func(*Snapshot) (*Change, error) { return &Change{Schema: testSchema}, nil })
			if lapses {
				testutil.ErrorContains(t, err, "lease was not renewed", "no route to the store")
			} else {
				testutil.OK(t, err)
			}
		})
		commit(t, tbl, Change{}, "after the release")
	}
}

func TestACheckpointThatFailsIsReported(t *testing.T) {
	tbl := New(buckettest.Intercept(buckettest.Folder(t), func(op buckettest.Op, run func() error) error {
		if strings.Contains(op.Key, ".checkpoint.") {
			return errors.New("forbidden by a policy")
		}
		return run()
	}), "t")
	change := &Change{Schema: testSchema}
	for range checkpointActions {
		change.Add = append(change.Add, File{Path: NewPath("part-", ".parquet")})
	}
	var warning string
	ctx := bucket.WithWarnings(t.Context(), func(message string) { warning = message })
	testutil.Must(tbl.Update(ctx, func(*Snapshot) (*Change, error) { return change, nil }))
	if !strings.Contains(warning, "t@0 is committed") || !strings.Contains(warning, "forbidden by a policy") {
		t.Errorf("the warning is %q", warning)
	}
}
