package ingest_test

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
)

func plan(t *testing.T, lk *lake.Lake, source string, parts int) *ingest.Planned {
	t.Helper()
	planned, err := ingest.Plan(t.Context(), lk, source, "d", parts, smallOptions())
	testutil.OK(t, err)
	return planned
}

func work(t *testing.T, lk *lake.Lake, part int) *ingest.Worked {
	t.Helper()
	worked, err := ingest.Work(t.Context(), lk, "d", part, ingest.Runner{})
	testutil.OK(t, err)
	return worked
}

func commit(t *testing.T, lk *lake.Lake) *ingest.Result {
	t.Helper()
	result, err := ingest.Commit(t.Context(), lk, "d", ingest.Runner{})
	testutil.OK(t, err)
	return result
}

func wantMissing(t *testing.T, lk *lake.Lake, parts ...int) error {
	t.Helper()
	_, err := ingest.Commit(t.Context(), lk, "d", ingest.Runner{})
	if missing, ok := errors.AsType[*ingest.MissingPartsError](err); !ok || !slices.Equal(missing.Parts, parts) {
		t.Fatalf("got %v, want the parts %v to be missing", err, parts)
	}
	return err
}

func TestPartsAddUpToAOneMachineIngest(t *testing.T) {
	source := newSource(t, 7)
	lk := datasettest.Lake(t)
	writeFile(t, source, "s9/bad.edf", "no recording")
	if runtime.GOOS == "linux" {
		writeRecording(t, source, "s8/caf\xe9.edf", small(8)) // a name that JSON cannot hold
	}
	plan(t, lk, source, 6)
	work(t, lk, 1)
	testutil.ErrorContains(t, wantMissing(t, lk, 0, 2, 3, 4, 5), "0,2-5")
	if again := work(t, lk, 1); again.Windows > 0 || len(rows(t, lk, "d")) > 0 {
		t.Fatalf("a part was done twice, or shows before the commit: %+v", again)
	}

	// Every part runs twice at once, and whoever finds them all done commits.
	var tasks errgroup.Group
	for i := range 12 {
		tasks.Go(func() error {
			_, err := ingest.Work(t.Context(), lk, "d", i/2, ingest.Runner{})
			if err == nil {
				_, err = ingest.Commit(t.Context(), lk, "d", ingest.Runner{})
			}
			if errors.As(err, new(*ingest.MissingPartsError)) {
				return nil
			}
			return err
		})
	}
	testutil.OK(t, tasks.Wait())
	wantRows(t, lk, undisturbed(t, source, smallOptions()))
	wantCounts(t, commit(t, lk), counts{Version: 1})
	if !work(t, lk, 0).Committed {
		t.Error("a late task does not see that the plan is committed")
	}
	if result := run(t, lk, source, smallOptions()); result.Version != 1 || result.FilesFailed != 1 {
		t.Errorf("ingest finds something left to do: %+v", result)
	}
}

func TestPartsHaveEqualBytes(t *testing.T) {
	source := t.TempDir()
	for i, seconds := range []int{10, 10, 10, 30, 20, 20, 20, 60} {
		r := small(i)
		r.Seconds = seconds
		writeRecording(t, source, filepath.Join("s0", string(rune('a'+i))+".edf"), r)
	}
	planned := plan(t, datasettest.Lake(t), source, 3)
	for _, part := range planned.Parts {
		if share := float64(part.Bytes) / float64(planned.Bytes); share < 0.32 || share > 0.35 {
			t.Errorf("the parts are %+v", planned.Parts)
		}
	}
}

func TestALaterPlanHasOnlyWhatIsNew(t *testing.T) {
	source := newSource(t, 2)
	lk := datasettest.Lake(t)
	run(t, lk, source, smallOptions())
	plan(t, lk, source, 5) // never run, and replaced by the next
	writeRecording(t, source, "s2/rest.edf", small(2))
	if planned := plan(t, lk, source, 2); planned.Files != 1 {
		t.Fatalf("got %+v", planned)
	}
	work(t, lk, 0)
	work(t, lk, 1)
	wantCounts(t, commit(t, lk), counts{OK: 1, Skipped: 2, Version: 2})
	if left, _ := filepath.Glob(filepath.Join(lk.Location(), "datasets/d/_plans/*")); len(left) != 1 {
		t.Errorf("the plans left %q behind", left)
	}
}

func TestAPartWhoseShardIsLostRunsAgain(t *testing.T) {
	source := newSource(t, 3)
	lk := datasettest.Lake(t)
	plan(t, lk, source, 2)
	work(t, lk, 1)
	shards, err := filepath.Glob(filepath.Join(lk.Location(), "datasets/d/part-*"))
	testutil.OK(t, err)
	testutil.OK(t, os.Remove(shards[0]))
	work(t, lk, 0)
	_ = wantMissing(t, lk, 1)
	work(t, lk, 1)
	commit(t, lk)
	wantRows(t, lk, undisturbed(t, source, smallOptions()))
}

func TestEveryOperationOfAClusterJobMayFail(t *testing.T) {
	testutil.Slow(t)
	source := newSource(t, 1)
	want := undisturbed(t, source, smallOptions())
	start := buckettest.Folder(t)
	plan(t, lake.New(start), source, 1) // as far as its first commit, a plan is an ingest
	buckettest.FailEach(t, func(t *testing.T, fault *buckettest.Fault) {
		folder := buckettest.Copy(t, start)
		for _, step := range []func(*lake.Lake) (any, error){
			func(lk *lake.Lake) (any, error) { return ingest.Plan(t.Context(), lk, source, "d", 1, smallOptions()) },
			func(lk *lake.Lake) (any, error) { return ingest.Work(t.Context(), lk, "d", 0, ingest.Runner{}) },
			func(lk *lake.Lake) (any, error) { return ingest.Commit(t.Context(), lk, "d", ingest.Runner{}) },
		} {
			if _, err := step(lake.New(fault.Wrap(folder))); err != nil {
				rows(t, lake.New(folder), "d")
				_, err = step(lake.New(folder))
				testutil.OK(t, err)
			}
		}
		wantRows(t, lake.New(folder), want)
	})
}
