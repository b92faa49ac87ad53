package table

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"sync"
	"testing"
	"time"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// TestRacingWritersAddEachFileOnce has eight writers create one table and add the same files.
func TestRacingWritersAddEachFileOnce(t *testing.T) {
	const files = 10
	for name, b := range map[string]bucket.Bucket{"folder": buckettest.Folder(t), "s3": buckettest.S3(t)} {
		var wg sync.WaitGroup
		for writer := range 8 {
			wg.Go(func() {
				tbl := New(b, "t")
				for i := range files {
					path := fmt.Sprint((i + writer) % files)
					_, err := tbl.Update(t.Context(), func(s *Snapshot) (*Change, error) {
						if _, present := s.File(path); present {
							return nil, nil
						}
						return &Change{Schema: testSchema, Add: []File{{Path: path}}}, nil
					})
					if err != nil {
						t.Error(err)
					}
				}
			})
		}
		wg.Wait()
		if s := reopen(t, b); s.Version != files-1 || len(s.Files) != files {
			t.Errorf("%s: %s has %q", name, s, paths(s))
		}
	}
}

func TestUpdateSurvivesEveryFault(t *testing.T) {
	original := buckettest.Folder(t)
	commit(t, New(original, "t"), Change{}, "old")
	// So many files that the commit writes a checkpoint too.
	change := &Change{Remove: []string{"old"}}
	for i := range checkpointActions {
		change.Add = append(change.Add, File{Path: fmt.Sprint(i)})
	}
	buckettest.FailEach(t, func(t *testing.T, fault *buckettest.Fault) {
		b := buckettest.Copy(t, original)
		_, err := New(fault.Wrap(b), "t").Update(t.Context(), func(*Snapshot) (*Change, error) { return change, nil })
		s := reopen(t, b)
		isOld := s.Version == 0 && paths(s) == "old"
		isNew := s.Version == 1 && len(s.Files) == len(change.Add)
		// One lost reply is always recognised, so an error means that nothing was committed.
		if err == nil && !isNew || err != nil && (!isOld || !errors.Is(err, buckettest.ErrInjected)) {
			t.Errorf("after %v: %s with %d files", err, s, len(s.Files))
		}
	})
}

func TestDropLogSurvivesEveryFault(t *testing.T) {
	original := buckettest.Folder(t)
	commit(t, New(original, "t"), Change{}, "a")
	commit(t, New(original, "t"), Change{}, "b")
	want := commit(t, New(original, "t"), Change{Remove: []string{"a"}})
	buckettest.FailEach(t, func(t *testing.T, fault *buckettest.Fault) {
		b := buckettest.Copy(t, original)
		dropErr := New(fault.Wrap(b), "t").DropLog(t.Context())
		if _, err := New(b, "t").History(t.Context()); !errors.Is(err, ErrNotFound) {
			testutil.OK(t, err)
			requireSameState(t, reopen(t, b), want)
			if dropErr == nil {
				t.Error("the table is still there")
			}
		}
	})
}

func TestImpossibleChangesAreRefused(t *testing.T) {
	tbl := New(buckettest.Folder(t), "t")
	try := func(change Change) error {
		_, err := tbl.Update(t.Context(), func(*Snapshot) (*Change, error) { return &change, nil })
		return err
	}
	testutil.ErrorContains(t, try(Change{Add: []File{{Path: "a"}}}), "does not exist")
	commit(t, tbl, Change{}, "a")
	testutil.ErrorContains(t, try(Change{Add: []File{{Path: "a"}}}), "already has the file a")
	testutil.ErrorContains(t, try(Change{Remove: []string{"b"}}), "has no file b")
}

func TestCheckFile(t *testing.T) {
	tbl := New(buckettest.Folder(t), "t")
	w, err := tbl.NewFile(t.Context())
	testutil.OK(t, err)
	_, err = w.Write([]byte("abc"))
	testutil.OK(t, err)
	f, err := w.Commit(Stats{NumRecords: 12})
	testutil.OK(t, err)
	testutil.OK(t, tbl.CheckFile(t.Context(), f))
	// The XXH3-64 of "abc" in the reference implementation.
	if got := f.Tags[TagChecksum]; got != "xxh3:78af5f94892f3950" || f.Rows() != 12 {
		t.Errorf("%d rows, checksum %s", f.Rows(), got)
	}
	for content, want := range map[string]string{"abd": "its checksum is", "ab": "it has 2 bytes"} {
		testutil.OK(t, tbl.bucket.Put(t.Context(), f.Path, []byte(content)))
		testutil.ErrorContains(t, tbl.CheckFile(t.Context(), f), want)
	}
}

func TestLeases(t *testing.T) {
	tbl := New(buckettest.Folder(t), "t")
	requireWriters := func(want int) {
		t.Helper()
		if writers, err := tbl.Writers(t.Context()); err != nil || len(writers) != want {
			t.Fatalf("got %+v, %v; want %d writers", writers, err, want)
		}
	}
	release, err := tbl.Hold(t.Context())
	testutil.OK(t, err)
	requireWriters(1)
	release()
	requireWriters(0)

	const key = LeaseFolder + "other.json"
	testutil.OK(t, tbl.bucket.PutJSON(t.Context(), key, Lease{Host: "another machine"}))
	requireWriters(1)
	lapsed := time.Now().Add(-2 * leaseLifetime)
	testutil.OK(t, os.Chtimes(tbl.bucket.URL(key), lapsed, lapsed))
	requireWriters(0)

	if processScope() != "" {
		ended := exec.Command("true")
		testutil.OK(t, ended.Run())
		testutil.OK(t, tbl.bucket.PutJSON(t.Context(), key, Lease{Scope: processScope(), PID: ended.Process.Pid}))
		requireWriters(0)
	}
}
