package featurestore

import (
	"sync/atomic"
	"testing"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
)

func TestGetKeepsTheOrderAskedAndReportsMissingKeys(t *testing.T) {
	v := store(t, datasettest.Lake(t), "v", someRows(1, 0, 2000, 4))
	keys := []string{keyOf(1999), "c/r001@1", keyOf(3), keyOf(1999), "", keyOf(70)}
	rows, missing, err := v.Get(t.Context(), keys, Query{Columns: []string{"n"}, Where: "n != 70"})
	requireEqual(t, err, nil)
	requireEqual(t, rows[0].Ints, []int64{1999, 3, 1999})
	requireEqual(t, missing, []string{"c/r001@1", ""})
}

func TestRowsComeInAnOrderThatCommitsDoNotDecide(t *testing.T) {
	lk := datasettest.Lake(t)
	var v *View
	for _, first := range []int{150, 0, 250, 50, 200, 100} {
		v = store(t, lk, "v", someRows(1, first, 50, 2))
	}
	rows := testutil.Must(frame.Collect(v.Fields(), v.Scan(t.Context(), Query{})))
	requireEqual(t, rows.Column(WindowID).Strings, someRows(1, 0, 300, 2).Column(WindowID).Strings)
}

func TestARecordingComesInOrderOfTimeAcrossFiles(t *testing.T) {
	lk := datasettest.Lake(t)
	store(t, lk, "v", someRows(1, 0, 200, 4))
	v := store(t, lk, "v", someRows(1, 53, 1, 4))
	rows := testutil.Must(v.Read(t.Context(), Query{Recording: "c/r001", From: 5, To: 25, Columns: []string{"n"}}))
	requireEqual(t, rows[0].Ints, []int64{51, 52, 53, 54})
	requireEqual(t, testutil.Must(v.Read(t.Context(), Query{Recording: `c/r001" || true || "`})).Len(), 0)
	requireEqual(t, testutil.Must(v.Read(t.Context(), Query{Limit: 130})).Len(), 130)
	_, err := v.Read(t.Context(), Query{From: 5})
	testutil.ErrorContains(t, err, "a time range needs a recording")
}

func TestReadsTouchOnlyTheRowGroupsThatTheyNeed(t *testing.T) {
	var requests atomic.Int64
	folder := buckettest.Folder(t)
	store(t, lake.New(folder), "v", someRows(1, 0, 5000, 16))
	counting := lake.New(buckettest.Intercept(folder, func(op buckettest.Op, run func() error) error {
		if op.Name == "ReadRange" || op.Name == "Open" {
			requests.Add(1)
		}
		return run()
	}))
	columns := []string{WindowID, Embedding}
	for name, read := range map[string]func(*View) (frame.Frame, error){
		"a key": func(v *View) (frame.Frame, error) { return v.Lookup(t.Context(), []string{keyOf(2500)}, columns) },
		"a filter": func(v *View) (frame.Frame, error) {
			return v.Read(t.Context(), Query{Where: `subject_id == "c/s025" && n == 2500`, Columns: columns})
		},
	} {
		v := testutil.Must(Open(t.Context(), counting, "v"))
		requests.Store(0)
		requireEqual(t, testutil.Must(read(v))[0].Strings, []string{keyOf(2500)})
		if n, groups := requests.Load(), len(testutil.Must(v.parts(t.Context(), nil))); n > 6 || groups < 100 {
			t.Errorf("%s: %d requests, in a view of %d row groups", name, n, groups)
		}
	}
}

func TestAFailedWriteLeavesTheOldOrTheNewVersion(t *testing.T) {
	start := buckettest.Folder(t)
	update := someRows(2, 20, 20, 4)
	before := values(testutil.Must(store(t, lake.New(start), "v", someRows(1, 0, 30, 4)).Read(t.Context(), Query{})))
	buckettest.FailEach(t, func(t *testing.T, fault *buckettest.Fault) {
		b := buckettest.Copy(t, start)
		_, err := Write(t.Context(), lake.New(fault.Wrap(b)), "v", update, WriteOptions{})
		if err == nil {
			_, err = BuildIndex(t.Context(), lake.New(fault.Wrap(b)), "v", IndexOptions{})
		}
		v := testutil.Must(Open(t.Context(), lake.New(b), "v"))
		if v.Version() == 0 && err != nil {
			requireEqual(t, values(testutil.Must(v.Read(t.Context(), Query{}))), before)
			return
		}
		requireEqual(t, v.Len(), 40)
		requireEqual(t, testutil.Must(v.Search(t.Context(), vectorsOf(update), SearchOptions{K: 1}))[1].Strings,
			update[0].Strings)
	})
}

func TestCompactionKeepsRowsAndSearches(t *testing.T) {
	lk := datasettest.Lake(t)
	for i := range 5 {
		store(t, lk, "v", someRows(1, 10*i, 10, 4))
	}
	testutil.Must(BuildIndex(t.Context(), lk, "v", IndexOptions{}))
	before := testutil.Must(Open(t.Context(), lk, "v"))
	testutil.Must(before.snapshot.Table.Update(t.Context(), func(s *table.Snapshot) (*table.Change, error) {
		return Upkeep{s}.PlanCompact(t.Context())
	}))
	after := testutil.Must(Open(t.Context(), lk, "v"))
	keys := someRows(1, 0, 50, 1)[0].Strings
	requireEqual(t, len(after.files), 1)
	requireEqual(t, values(testutil.Must(after.Lookup(t.Context(), keys, nil))),
		values(testutil.Must(before.Lookup(t.Context(), keys, nil))))
	requireEqual(t, testutil.Must(after.SearchLike(t.Context(), keys[7], SearchOptions{K: 1}))[0].Strings, keys[7:8])
}
