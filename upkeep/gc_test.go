package upkeep_test

import (
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/upkeep"
)

const week = 7 * 24 * time.Hour

func TestGCSparesWhatIsRecentOrPinned(t *testing.T) {
	f := newFixture(t)
	f.ingest("d", 0, 2) // 1
	f.compact("d")      // 2
	f.ingest("d", 2, 1) // 3
	f.compact("d")      // 4
	f.ingest("d", 3, 1) // 5
	f.compact("d")      // 6
	f.pin("run", "d@1")
	f.embed("d@4", "v", 0)
	f.embed("d@2", "inner", 0)
	f.pin("outer", "inner@0")
	f.embed("d", "inner", 0)

	f.check(collect(t.Context(), f.Lake, time.Hour))
	f.equal(f.readable("d"), []int64{0, 1, 2, 3, 4, 5, 6})

	before := f.keys("")
	plan, err := upkeep.GC(t.Context(), f.Lake, upkeep.GCOptions{Grace: upkeep.NoGrace, DryRun: true})
	f.check(err)
	f.equal(f.keys(""), before)
	f.check(collect(t.Context(), f.Lake, 0))
	// A run pins 1, a view 4, and the pinned old version of a view 2. Version 0 costs nothing.
	f.equal(f.readable("d"), []int64{0, 1, 2, 4, 6})
	f.equal(plan.Sweeps[0].Retired, []int64{3, 5})
	f.equal(len(f.keys("")), len(before)-plan.Files+len(f.keys("_retired/")))

	f.check(remove(t.Context(), f.Lake, "run", "v", "outer"))
	f.check(collect(t.Context(), f.Lake, 0))
	f.equal(f.readable("d"), []int64{0, 6})
	f.equal(f.readable("inner"), []int64{1})
	f.equal(len(f.keys("datasets/d/part-")), 1)
}

func TestGCKeepsAHistoryOfAdditions(t *testing.T) {
	f := newFixture(t)
	for i := range 3 {
		f.ingest("d", i, 1)
	}
	f.embed("d", "v", 0)
	f.index("v")
	f.index("v")
	f.check(collect(t.Context(), f.Lake, 0))
	f.equal(f.readable("d"), []int64{0, 1, 2, 3})
	f.equal(f.readable("v"), []int64{0, 2})
	f.equal(len(f.keys("_index/")), 1)
}

func TestGCTakesOnlyOldOrphansOfOurs(t *testing.T) {
	f := newFixture(t)
	f.ingest("d", 0, 1)
	for key, age := range map[string]time.Duration{
		"datasets/d/part-kept-recent.parquet":     time.Hour,
		"datasets/d/notes-kept.txt":               2 * week,
		"datasets/d/mine/part-kept.parquet":       2 * week,
		"runs/r/weights/kept.safetensors":         2 * week,
		"datasets/planned/_plans/open.json":       2 * week,
		"datasets/planned/part-kept-plan.parquet": week + time.Hour,
		"datasets/planned/part-gone.parquet":      3 * week,
		"datasets/d/part-gone.parquet":            2 * week,
		"datasets/d/_catalog/gone.json":           2 * week,
		"datasets/d/_writers/gone.json":           2 * week,
		"datasets/never/part-gone.parquet":        2 * week,
	} {
		f.put(key, age)
	}
	for _, key := range []string{"datasets/d/x", "runs/r/weights/x"} {
		_, err := f.Bucket().NewWriter(t.Context(), key)
		f.check(err)
	}
	uploads, err := f.Bucket().Uploads(t.Context())
	f.check(err)
	for _, upload := range uploads {
		f.age(upload.Key, 2*week)
	}

	f.check(collect(t.Context(), f.Lake, week))
	f.equal(len(f.keys("kept")), 5)
	f.equal(f.keys("gone"), []string{})
	uploads, err = f.Bucket().Uploads(t.Context())
	f.check(err)
	f.equal(len(uploads), 0)
	f.equal(f.readable("d"), []int64{0, 1})
}

// TestGCBetweenAnyTwoStepsOfAWriter collects without grace before each of a writer's operations.
func TestGCBetweenAnyTwoStepsOfAWriter(t *testing.T) {
	for name, lk := range map[string]*lake.Lake{"folder": newFixture(t).Lake, "s3": lake.New(buckettest.S3(t))} {
		t.Run(name, func(t *testing.T) {
			f := fixture{lk, t}
			f.ingest("d", 0, 2)
			writer := lake.New(buckettest.Intercept(f.Bucket(), func(op buckettest.Op, run func() error) error {
				// The lease's own upload is the one file that no lease covers.
				if op.Name != "ReadRange" && op.Name != "Get" && !strings.Contains(op.Key, "_writers/") {
					if err := collect(t.Context(), f.Lake, 0); err != nil {
						return err
					}
				}
				return run()
			}))
			_, err := upkeep.Compact(t.Context(), writer, "d", upkeep.CompactOptions{})
			f.check(err)
			f.equal(f.readable("d"), []int64{0, 1, 2})
			f.check(collect(t.Context(), f.Lake, 0))
			f.equal(f.readable("d"), []int64{0, 2})
		})
	}
}

func TestGCStopsAtPinsThatItCannotRead(t *testing.T) {
	f := newFixture(t)
	f.ingest("d", 0, 2)
	f.pin("run", "d")
	f.compact("d")
	f.put(f.keys("pins/")[0], 0)
	f.fails(collect(t.Context(), f.Lake, 0), "cannot tell what the run run pins")
	f.equal(len(f.keys("part-")), 3)
}

func TestGCMakesRoomOnAFullDisk(t *testing.T) {
	f := newFixture(t)
	f.ingest("d", 0, 2)
	f.compact("d")
	var freed atomic.Bool
	full := lake.New(buckettest.Intercept(f.Bucket(), func(op buckettest.Op, run func() error) error {
		if op.Name == "Delete" {
			freed.Store(true)
		} else if op.Name == "Write" && !freed.Load() {
			return bucket.ErrFull
		}
		return run()
	}))
	f.check(collect(t.Context(), full, 0))
	f.equal(len(f.keys("part-")), 1)
	f.equal(f.readable("d"), []int64{0, 2})
}

func TestGCSurvivesEveryFault(t *testing.T) {
	testutil.Slow(t)
	original := newFixture(t)
	original.ingest("d", 0, 2)
	original.pin("run", "d@1")
	original.compact("d")
	original.ingest("d", 2, 1)
	original.compact("d")
	original.put("datasets/d/part-orphan.parquet", week)
	clean := original.copy(t)
	clean.check(collect(t.Context(), clean.Lake, 0))

	buckettest.FailEach(t, func(t *testing.T, fault *buckettest.Fault) {
		f := original.copy(t)
		_ = collect(t.Context(), f.through(fault), 0)
		if versions := f.readable("d"); len(versions) != 5 {
			f.equal(versions, []int64{0, 1, 4})
		}
		f.check(collect(t.Context(), f.Lake, 0))
		f.equal(f.keys(".parquet"), clean.keys(".parquet"))
		f.equal(f.keys("manifest"), clean.keys("manifest"))
	})
}
