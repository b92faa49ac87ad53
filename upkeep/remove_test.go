package upkeep_test

import (
	"context"
	"testing"

	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/upkeep"
)

func remove(ctx context.Context, lk *lake.Lake, names ...string) error {
	_, err := upkeep.Remove(ctx, lk, names, upkeep.RemoveOptions{Force: true})
	return err
}

func TestRemovalNamesDependents(t *testing.T) {
	f := fixture{lake.New(buckettest.S3(t)), t}
	s := f.ingest("d", 0, 1)
	f.ingest("d2", 0, 1)
	f.embed("d", "v", 0)
	f.pin("run", "d@0")
	removals, err := upkeep.Remove(t.Context(), f.Lake, []string{"d", "run"}, upkeep.RemoveOptions{Force: true, DryRun: true})
	f.check(err)
	f.equal(removals[0].PinnedBy, []string{"features/v"})
	f.fails(remove(t.Context(), f.Lake, "d@0"), "a single version cannot be removed")

	release, err := s.Table.Hold(t.Context())
	f.check(err)
	f.fails(remove(t.Context(), f.Lake, "d"), "is writing to d")
	release()

	f.check(f.Bucket().Put(t.Context(), f.keys("features/v/_delta_log/")[0], []byte("damaged")))
	f.check(remove(t.Context(), f.Lake, "d", "run", "v"))
	f.equal(f.keys(""), f.keys("datasets/d2/"))
	f.equal(f.readable("d2"), []int64{0, 1})
}

func TestRemoveSurvivesEveryFault(t *testing.T) {
	original := newFixture(t)
	original.ingest("d", 0, 1)
	buckettest.FailEach(t, func(t *testing.T, fault *buckettest.Fault) {
		f := original.copy(t)
		err := remove(t.Context(), f.through(fault), "d")
		if exists, _ := f.Exists(t.Context(), lake.Dataset, "d"); exists {
			v := f.verify("d")
			f.equal([]any{v.OK, v.Version}, []any{true, int64(1)})
		}
		if err != nil && len(f.keys("")) > 0 {
			f.check(remove(t.Context(), f.Lake, "d"))
		}
		f.equal(f.keys(""), []string{})
	})
}
