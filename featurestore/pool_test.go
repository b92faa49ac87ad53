package featurestore

import (
	"testing"
	"time"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func TestPoolEqualsPandasInAnyNumberOfPasses(t *testing.T) {
	lk := datasettest.Lake(t)
	rows := someRows(1, 0, 950, 5)
	sparse := frame.Nulls(frame.Field{Name: "sparse", Type: frame.Float}, rows.Len())
	times := make([]time.Time, rows.Len())
	for i := range times {
		times[i] = time.Unix(int64(i*7919%1000), 0)
		if i%3 == 0 && i < 800 {
			sparse.Floats[i] = float64(i % 17)
			sparse.Null[i] = false
		}
	}
	v := store(t, lk, "v", append(rows, sparse, frame.NewTimes(EventTime, times)))
	for statistic, memory := range map[string]int{"mean": 1, "std": 2000, "min": 0, "max": 0} {
		commit := testutil.Must(Pool(t.Context(), lk, v, statistic, PoolOptions{
			By: SubjectID, Statistic: statistic, Where: "n >= 30", Memory: memory,
		}))
		requireEqual(t, commit.Rows, 10)
	}
	testutil.Oracle(t, nil, "testdata/pool.py", lk.Location())
}

func TestPoolKeepsOnlyWhatItsRowsAgreeOn(t *testing.T) {
	lk := datasettest.Lake(t)
	day := time.Unix(1, 0).UTC()
	labels := frame.NewStrings(Label, []string{"a", "b", "a", "", "a"})
	labels.SetNull(3)
	v := store(t, lk, "v", frame.Frame{
		frame.NewStrings(WindowID, []string{"1", "2", "3", "4", "5"}),
		frame.NewStrings(RecordingID, []string{"x", "x", "y", "y", ""}),
		labels, frame.NewTimes(EventTime, []time.Time{day, day, day, {}, day}),
	})
	var warning string
	testutil.Must(Pool(t.Context(), lk, v, "p", PoolOptions{By: RecordingID, Warn: func(message string) { warning = message }}))
	got := testutil.Must(testutil.Must(Open(t.Context(), lk, "p")).Read(t.Context(),
		Query{Columns: []string{RecordingID, Label, EventTime}}))
	requireEqual(t, values(got), [][]any{{"x", nil, day}, {"y", "a", nil}})
	requireEqual(t, warning, "left out 1 rows that have no recording_id")
}
