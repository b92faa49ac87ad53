package upkeep_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/upkeep"
)

const person = "synthetic/s0002"

func TestForgetLeavesNoTrace(t *testing.T) {
	f := newFixture(t)
	f.ingest("d", 0, 2) // 1, without them
	f.embed("d", "v", 0)
	f.ingest("d", 2, 2) // 2
	f.pin("trained", "d")
	f.embed("d", "v", 12)
	f.index("v")
	f.compact("d") // 3, in a shard with the others
	for range 100 {
		_, err := f.snapshot("d").Table.Update(t.Context(), func(*table.Snapshot) (*table.Change, error) {
			return &table.Change{}, nil
		})
		f.check(err) // the last of these are after a checkpoint
	}
	f.ingest("unrelated", 7, 1)
	keyedOnly := frame.Frame{
		frame.NewStrings(featurestore.WindowID, []string{person + "r1@0", "other@0"}), frame.NewInts("n", []int64{1, 2}),
	}
	_, err := featurestore.Write(t.Context(), f.Lake, "imported", keyedOnly, featurestore.WriteOptions{})
	f.check(err)
	for key, content := range map[string]string{
		"runs/trained/run.json":                     `{"subjects": ["` + person + `"]}`,
		"runs/validated/run.json":                   `{"subjects": ["x"], "validation_subjects": ["` + person + `"]}`,
		"runs/validated/sample.json":                "{}",
		"runs/other/run.json":                       `{"subjects": ["x"]}`,
		"datasets/killed/part-orphan.parquet":       person,
		"datasets/planned/_plans/open.json":         "{}",
		"datasets/planned/_plans/id/tasks/0.json":   `["` + person + `"]`,
		"datasets/unrelated/_plans/id/tasks/0.json": `["synthetic/s00022"]`,
	} {
		f.check(f.Bucket().Put(t.Context(), key, []byte(content)))
	}

	plan, err := forget(t.Context(), f.Lake, person)
	f.check(err)
	var traces []string
	for _, trace := range plan.Tables {
		traces = append(traces, fmt.Sprint(trace.Name, " ", trace.Rows, len(trace.Versions), trace.Plan))
	}
	f.equal(traces, []string{"d 6 102 false", "planned 0 0 true", "imported 1 1 false", "v 6 2 false"})
	f.equal([][]string{plan.Runs, plan.ValidatedRuns}, [][]string{{"trained"}, {"validated"}})
	f.equal(f.mentions(person), []string{"datasets/unrelated/_plans/id/tasks/0.json"})
	f.equal(slices.Concat(f.keys("_index/"), f.keys("sample.json"), f.keys("planned/")), []string(nil))

	f.equal(f.readable("d"), []int64{0, 1, 104})
	f.equal(f.readable("v"), []int64{0, 3})
	f.equal(f.readable("unrelated"), []int64{0, 1})
	f.equal([]int64{f.snapshot("d").Rows(), f.snapshot("v").Rows(), f.snapshot("imported").Rows()}, []int64{18, 18, 1})
	pins, err := f.PinsOfRun(t.Context(), "trained")
	f.check(err)
	_, err = f.Pinned(t.Context(), pins[0])
	f.fails(err, "d@2 can no longer be read: it held a subject who was forgotten")
	forgotten, err := f.Forgotten(t.Context())
	f.check(err)
	f.equal([]bool{forgotten(person), forgotten("synthetic/s0001")}, []bool{true, false})

	before := f.keys("")
	again, err := forget(t.Context(), f.Lake, person)
	f.check(err)
	f.equal(again.Runs, plan.Runs)
	f.equal(f.keys(""), before)
}

func TestForgetFindsWhatOnlyOldVersionsHold(t *testing.T) {
	f := newFixture(t)
	f.ingest("d", 2, 2)
	f.embed("d", "v", 0)
	f.index("v")
	f.check(remove(t.Context(), f.Lake, "d"))

	w, err := featurestore.NewWriter(t.Context(), f.Lake, "v",
		featurestore.WriteOptions{Provenance: featurestore.Provenance{Method: "embed"}})
	f.check(err)
	for i := range 6 {
		w.Delete(fmt.Sprintf("%sr%d@%d", person, i/3, i%3*1000))
	}
	_, err = w.Commit(t.Context())
	w.Close()
	f.check(err)
	f.equal(f.snapshot("v").Rows(), int64(6))

	_, err = forget(t.Context(), f.Lake, person)
	f.check(err)
	f.equal(slices.Concat(f.mentions(person), f.keys("_index/")), []string(nil))
	f.equal(f.readable("v"), []int64{3})
}

func TestForgetRefuses(t *testing.T) {
	f := newFixture(t)
	s := f.ingest("d", 2, 1)
	before := f.keys("")
	_, err := forget(t.Context(), f.Lake, "S0002")
	f.fails(err, `did you mean "synthetic/s0002"?`)
	_, err = forget(t.Context(), f.Lake, "synthetic/s0003")
	f.fails(err, "--even-if-absent") // and no suggestion of their neighbour
	_, err = forget(t.Context(), f.Lake, person, "nobody")
	f.fails(err, `no subject "nobody"`)

	release, err := s.Table.Hold(t.Context())
	f.check(err)
	_, err = forget(t.Context(), f.Lake, person)
	f.fails(err, "is writing to d")
	release()
	f.equal(f.keys(""), before)

	_, err = upkeep.Forget(t.Context(), f.Lake, []string{"nobody"}, upkeep.ForgetOptions{EvenIfAbsent: true})
	f.check(err)
}

func TestForgetSurvivesEveryFault(t *testing.T) {
	testutil.Slow(t)
	original := newFixture(t)
	original.ingest("d", 2, 2)
	original.embed("d", "v", 0)

	buckettest.FailEach(t, func(t *testing.T, fault *buckettest.Fault) {
		f := original.copy(t)
		_, err := forget(t.Context(), f.through(fault), person)
		for _, name := range []string{"d", "v"} {
			f.readable(name)
			if !slices.Contains([]int64{12, 6}, f.snapshot(name).Rows()) {
				t.Errorf("%s is neither the old version nor the new", name)
			}
		}
		if err != nil {
			f.dropLeases()
			_, err = forget(t.Context(), f.Lake, person)
			f.check(err)
		}
		f.equal(f.mentions(person), []string{})
		if _, err := f.Snapshot(t.Context(), lake.Dataset, "d@1"); !errors.As(err, new(*table.RetiredError)) {
			t.Errorf("the old version gives %v", err)
		}
	})
}

// dropLeases stands for the end of the process that a fault has hit.
func (f fixture) dropLeases() {
	f.check(f.Bucket().DeleteAll(f.t.Context(), f.keys(table.LeaseFolder)))
}
