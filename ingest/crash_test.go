package ingest_test

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
)

func TestEveryOperationOfAFirstRunMayFail(t *testing.T) {
	testutil.Slow(t)
	source := newSource(t, 2)
	opts := smallOptions()
	want := undisturbed(t, source, opts)
	empty := buckettest.Folder(t)
	buckettest.FailEach(t, func(t *testing.T, fault *buckettest.Fault) {
		folder := buckettest.Copy(t, empty)
		_, err := ingest.Run(t.Context(), lake.New(fault.Wrap(folder)), source, "d", opts)
		lk := lake.New(folder)
		if got := len(rows(t, lk, "d")); got%windowsPerFile != 0 || err == nil && got != len(want) {
			t.Fatalf("after %v there are %d rows, which are not whole recordings", err, got)
		}
		run(t, lk, source, opts)
		wantRows(t, lk, want)
	})
}

func TestEveryOperationOfAReplacementMayFail(t *testing.T) {
	testutil.Slow(t)
	source := newSource(t, 2)
	opts := smallOptions()
	start := buckettest.Folder(t)
	run(t, lake.New(start), source, opts)
	before := rows(t, lake.New(start), "d")
	writeRecording(t, source, "s0/rest.edf", small(9))
	touch(t, filepath.Join(source, "s0/rest.edf"))
	clean := lake.New(buckettest.Copy(t, start))
	run(t, clean, source, opts)
	want := rows(t, clean, "d")

	buckettest.FailEach(t, func(t *testing.T, fault *buckettest.Fault) {
		folder := buckettest.Copy(t, start)
		_, err := ingest.Run(t.Context(), lake.New(fault.Wrap(folder)), source, "d", opts)
		lk := lake.New(folder)
		if got := rows(t, lk, "d"); !reflect.DeepEqual(got, want) && (err == nil || !reflect.DeepEqual(got, before)) {
			t.Fatalf("after %v the rows are neither the old version nor the new", err)
		}
		run(t, lk, source, opts)
		wantRows(t, lk, want)
	})
}

// isShard tells a dataset's shards from its log and catalog.
func isShard(key string) bool { return strings.HasPrefix(key, "datasets/d/part-") }

func TestAnInterruptedJobKeepsItsFinishedFiles(t *testing.T) {
	source := newSource(t, 4)
	opts := smallOptions()
	folder := buckettest.Folder(t)
	ctx, interrupt := context.WithCancel(t.Context())
	opts.Workers = 1
	opts.CommitEvery = time.Hour
	opts.Progress = func(int64, int64) { interrupt() }
	var shards atomic.Int64
	slow := buckettest.Intercept(folder, func(op buckettest.Op, run func() error) error {
		if op.Name == "NewWriter" && isShard(op.Key) && shards.Add(1) == 2 {
			<-ctx.Done() // the second file is under way when the first is reported
		}
		return run()
	})
	if _, err := ingest.Run(ctx, lake.New(slow), source, "d", opts); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	lk := lake.New(folder)
	wantNoOrphans(t, lk)
	wantCounts(t, run(t, lk, source, smallOptions()), counts{OK: 3, Skipped: 1, Version: 2})
	wantRows(t, lk, undisturbed(t, source, smallOptions()))
}

func TestAJobCommitsAsItGoes(t *testing.T) {
	source := newSource(t, 2)
	opts := smallOptions()
	opts.Workers = 1
	opts.CommitEvery = time.Millisecond
	committed := make(chan struct{})
	var shards atomic.Int64
	lk := lake.New(buckettest.Intercept(buckettest.Folder(t), func(op buckettest.Op, run func() error) error {
		if op.Name == "NewWriter" && isShard(op.Key) && shards.Add(1) == 2 {
			<-committed // the test hangs if the first file waits for the second
		}
		if op.Name == "Create" && strings.HasSuffix(op.Key, "01.json") {
			defer close(committed)
		}
		return run()
	}))
	wantCounts(t, run(t, lk, source, opts), counts{OK: 2, Version: 2})
}

func TestAFullDiskStopsTheJobAndBlamesNoFile(t *testing.T) {
	source := newSource(t, 4)
	opts := smallOptions()
	folder := buckettest.Folder(t)
	opts.Workers = 1
	var shards atomic.Int64
	full := buckettest.Intercept(folder, func(op buckettest.Op, run func() error) error {
		if op.Name == "NewWriter" && isShard(op.Key) {
			shards.Add(1)
		}
		if op.Name == "Write" && isShard(op.Key) && op.Bytes > 5000 && shards.Load() > 2 {
			return &fs.PathError{Op: "write", Path: op.Key, Err: syscall.ENOSPC}
		}
		return run()
	})
	if _, err := ingest.Run(t.Context(), lake.New(full), source, "d", opts); !errors.Is(err, syscall.ENOSPC) {
		t.Fatalf("got %v", err)
	}
	lk := lake.New(folder)
	wantNoOrphans(t, lk)
	if inv, err := ingest.Inspect(t.Context(), lk, "d"); err != nil || inv.FilesFailed > 0 {
		t.Fatalf("got %+v, %v", inv, err)
	}
	run(t, lk, source, opts)
	wantRows(t, lk, undisturbed(t, source, opts))
}

func TestAFileThatFailsHalfWayLeavesNoRows(t *testing.T) {
	source := newSource(t, 1)
	opts := smallOptions("scale=null", "rate=128")
	long := small(1)
	long.Seconds = 5000
	writeRecording(t, source, "s1/long.edf", long)
	opts.Workers = 1
	cutOff := sync.OnceFunc(func() { testutil.OK(t, os.Truncate(filepath.Join(source, "s1/long.edf"), 2000)) })
	lk := lake.New(buckettest.Intercept(buckettest.Folder(t), func(op buckettest.Op, run func() error) error {
		if op.Name == "Write" && op.Bytes > 1e6 {
			cutOff() // once its first row group is in a shard
		}
		return run()
	}))
	wantCounts(t, run(t, lk, source, opts), counts{OK: 1, Failed: 1, Version: 1})
	if got := rows(t, lk, "d"); len(got) != windowsPerFile {
		t.Errorf("got %d rows", len(got))
	}
	wantNoOrphans(t, lk)
}

func TestEightWritersLeaveEachWindowOnce(t *testing.T) {
	source := newSource(t, 12)
	lk := datasettest.Lake(t)
	opts := smallOptions()
	opts.CommitEvery = time.Millisecond
	var writers errgroup.Group
	var added atomic.Int64
	for range 8 {
		writers.Go(func() error {
			result, err := ingest.Run(t.Context(), lk, source, "d", opts)
			if err == nil {
				added.Add(result.Windows)
			}
			return err
		})
	}
	testutil.OK(t, writers.Wait())
	wantRows(t, lk, undisturbed(t, source, opts))
	wantNoOrphans(t, lk)
	if added.Load() != 12*windowsPerFile {
		t.Errorf("the writers claim %d windows between them", added.Load())
	}
}

func TestAWriterThatLosesTheFirstCommitAdoptsTheWinnersScaler(t *testing.T) {
	folder := buckettest.Folder(t)
	mine := t.TempDir()
	theirs := newSource(t, 2)
	loud := small(5)
	loud.Alpha = 100
	writeRecording(t, mine, "s5/rest.edf", loud)
	var winner *ingest.Result
	overtake := sync.OnceFunc(func() { winner = run(t, lake.New(folder), theirs, smallOptions()) })
	late := buckettest.Intercept(folder, func(op buckettest.Op, run func() error) error {
		if op.Name == "Create" && strings.Contains(op.Key, "_delta_log") {
			overtake()
		}
		return run()
	})
	run(t, lake.New(late), mine, smallOptions())
	got := rows(t, lake.New(folder), "d")
	for id, w := range got {
		if want := float32(winner.Recipe.Scale.Fitted.Scale[0]); w.Scale[0] != want || len(got) != 3*windowsPerFile {
			t.Fatalf("%s, one of %d rows, has the scale %g, want %g", id, len(got), w.Scale[0], want)
		}
	}
}

func TestASourceThatGoesAwayStopsTheJobAndBlamesNoFile(t *testing.T) {
	source := newSource(t, 2)
	folder := buckettest.Folder(t)
	// With a file in the folder's place, every path below it gives an error other than "not found".
	cutOff := sync.OnceFunc(func() {
		testutil.OK(t, os.Rename(source, source+".away"))
		writeFile(t, source, "", "")
	})
	lk := lake.New(buckettest.Intercept(folder, func(op buckettest.Op, run func() error) error {
		if op.Name == "NewWriter" {
			cutOff()
		}
		return run()
	}))
	_, err := ingest.Run(t.Context(), lk, source, "d", smallOptions())
	testutil.ErrorContains(t, err, "the source can no longer be read")
	if rows(t, lk, "d") != nil {
		t.Error("a scaler was committed without its sample")
	}
}
