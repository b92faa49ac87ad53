package upkeep_test

import (
	"errors"
	"io"
	"slices"
	"testing"

	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/upkeep"
)

// epoch returns the signals of one shuffled epoch, in the loader's order.
func (f fixture) epoch(dataset string) (signal []float32) {
	d, _ := f.windows(dataset)
	loader, err := shards.NewLoader(f.t.Context(), []*shards.Dataset{d}, shards.LoaderOptions{Batch: 4, Seed: 1})
	f.check(err)
	defer loader.Close()
	for {
		batch, err := loader.Next()
		if errors.Is(err, io.EOF) {
			return signal
		}
		f.check(err)
		signal = append(signal, batch.Signal...)
	}
}

func TestCompactKeepsRowsAndOrder(t *testing.T) {
	f := newFixture(t)
	s := f.ingest("d", 0, 7)
	c, err := upkeep.Compact(t.Context(), f.Lake, "d", upkeep.CompactOptions{ShardBytes: s.Bytes() / 2})
	f.check(err)
	f.equal(c, upkeep.Compaction{Name: "d", Version: 2, FilesBefore: 7, FilesAfter: 3, Rewritten: true})
	f.equal(f.epoch("d@2"), f.epoch("d@1"))
	f.equal(f.compact("d").FilesAfter, 1)
	f.equal(f.compact("d").Version, int64(3))

	f.embed("d", "v", 0)
	f.embed("d", "v", 20)
	f.equal(f.compact("v"), upkeep.Compaction{Name: "v", Version: 2, FilesBefore: 2, FilesAfter: 1, Rewritten: true})
	f.equal(f.verify("v").Rows, int64(42))
}

func TestCompactDoesNotBringBackWhatLeftMeanwhile(t *testing.T) {
	f := newFixture(t)
	f.ingest("d", 0, 2)
	raced := false
	slow := lake.New(buckettest.Intercept(f.Bucket(), func(op buckettest.Op, run func() error) error {
		if op.Name == "Create" && !raced {
			raced = true
			for _, file := range f.snapshot("d").Files {
				f.edit("datasets/d/"+file.Path, flip(1))
			}
			f.check(f.repair("d"))
		}
		return run()
	}))
	_, err := upkeep.Compact(t.Context(), slow, "d", upkeep.CompactOptions{})
	f.fails(err, "another writer has changed it")
	f.equal(f.verify("d").Rows, int64(0))
}

func TestCompactSurvivesEveryFault(t *testing.T) {
	original := newFixture(t)
	original.ingest("d", 0, 2)
	want := original.epoch("d")
	buckettest.FailEach(t, func(t *testing.T, fault *buckettest.Fault) {
		f := original.copy(t)
		_, _ = upkeep.Compact(t.Context(), f.through(fault), "d", upkeep.CompactOptions{})
		f.equal(f.verify("d").OK, true)
		f.equal(f.compact("d").Version, int64(2))
		f.equal(slices.Equal(f.epoch("d"), want), true)
	})
}
