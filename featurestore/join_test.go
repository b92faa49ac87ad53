package featurestore

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/store/frameio"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
)

// randomEvents returns subjects and times from so few values that ties abound, some of them null.
// The times lie a microsecond apart, on both sides of 1970.
func randomEvents(random *rand.Rand, n int, timeName string) frame.Frame {
	subjects := frame.Nulls(frame.Field{Name: SubjectID, Type: frame.String}, n)
	times := frame.Nulls(frame.Field{Name: timeName, Type: frame.Time}, n)
	for i := range n {
		if random.IntN(12) > 0 {
			subjects.Strings[i] = []string{"a", "b", "é", ""}[random.IntN(4)]
			subjects.Null[i] = false
		}
		if random.IntN(12) > 0 {
			times.Ints[i] = random.Int64N(16) - 8
			times.Null[i] = false
		}
	}
	return frame.Frame{subjects, times}
}

// randomHistory upserts rows into a view several times, with written_at times of its own.
func randomHistory(t *testing.T, random *rand.Rand, lk *lake.Lake, name string, versions int) (v *View) {
	for version := range versions {
		n := 10 + random.IntN(40)
		keys := frame.NewStrings(WindowID, nil)
		values := frame.NewInts("value", nil)
		written := frame.Nulls(frame.Field{Name: WrittenAt, Type: frame.Time}, 0)
		for _, key := range random.Perm(60)[:n] {
			keys.Strings = append(keys.Strings, fmt.Sprint("k@", key))
			values.Ints = append(values.Ints, int64(100*version+key))
			written.Ints = append(written.Ints, int64(1+version)+random.Int64N(3))
			written.Null = nil
		}
		v = store(t, lk, name, append(frame.Frame{keys, values, written}, randomEvents(random, n, EventTime)...))
	}
	return v
}

func writeParquet(t *testing.T, path string, rows frame.Frame) {
	t.Helper()
	var file bytes.Buffer
	w := testutil.Must(frameio.NewParquetWriter(&file, rows.Fields()))
	requireEqual(t, []error{w.Write(rows), w.Close(), os.WriteFile(path, file.Bytes(), 0o644)}, make([]error, 3))
}

func TestJoinEqualsDuckDBsAsOfJoin(t *testing.T) {
	defer func(file, group int) {
		fileBytes = file
		rowGroupBytes = group
	}(fileBytes, rowGroupBytes)
	fileBytes = 1500
	rowGroupBytes = 1
	lk := datasettest.Lake(t)
	var cases []map[string]any
	for seed := range uint64(15) {
		random := rand.New(rand.NewPCG(seed, 0))
		name := fmt.Sprint("seed", seed)
		versions := 1 + random.IntN(3)
		v := randomHistory(t, random, lk, name, versions)
		var joins []map[string]any
		for i := range 6 {
			options := JoinOptions{By: SubjectID, TTL: time.Duration(random.IntN(3)) * time.Microsecond}
			knownAt := int64(math.MaxInt64)
			if i%2 == 1 {
				knownAt = random.Int64N(6)
				options.KnownAt = time.UnixMicro(knownAt)
			}
			spine := append(randomEvents(random, 80, "time"), frame.NewInts("row", nil))
			for row := range int64(80) {
				spine[2].Ints = append(spine[2].Ints, row)
			}
			file := fmt.Sprint(name, "-", i, ".parquet")
			joined := testutil.Must(Join(t.Context(), spine, []*View{v}, options))
			requireEqual(t, values(joined[:3]), values(spine))
			writeParquet(t, filepath.Join(lk.Location(), file), joined)
			joins = append(joins, map[string]any{"file": file, "ttl": options.TTL.Microseconds(), "known_at": knownAt})
		}
		cases = append(cases, map[string]any{"view": name, "versions": versions, "joins": joins})
	}
	requireEqual(t, lk.Bucket().PutJSON(t.Context(), "cases.json", cases), nil)
	var result struct {
		Differing []string
		Matched   int
	}
	testutil.Oracle(t, &result, "testdata/asof.py", lk.Location())
	if len(result.Differing) > 0 || result.Matched < 2000 {
		t.Fatalf("%d rows matched, and these joins differ: %.1000q", result.Matched, result.Differing)
	}
}

func TestABackfillCannotChangeAJoinKnownEarlier(t *testing.T) {
	lk := datasettest.Lake(t)
	day := time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	write := func(key string, value int64, event time.Time) *View {
		return store(t, lk, "v", frame.Frame{
			frame.NewStrings(WindowID, []string{key}), frame.NewStrings(SubjectID, []string{"s"}),
			frame.NewInts("value", []int64{value}),
			frame.NewTimes(EventTime, []time.Time{event}), frame.NewTimes(WrittenAt, []time.Time{day}), // backdated
		})
	}
	knownAt := write("a", 1, day).snapshot.Time
	time.Sleep(2 * time.Millisecond) // commits carry whole milliseconds
	write("a", 2, day)
	v := write("b", 3, day.Add(time.Hour))

	spine := frame.Frame{
		frame.NewStrings(SubjectID, []string{"s", "s"}), frame.NewStrings("time", []string{"2020-01-01", "2020-01-02"}),
	}
	requireEqual(t, testutil.Must(Join(t.Context(), spine, []*View{v}, JoinOptions{})).Column("value").Ints, []int64{2, 3})
	requireEqual(t, testutil.Must(Join(t.Context(), spine, []*View{v}, JoinOptions{KnownAt: knownAt})).Column("value").Ints,
		[]int64{1, 1})
}

func TestJoinRefusals(t *testing.T) {
	undated := store(t, datasettest.Lake(t), "v", someRows(1, 0, 3, 2))
	spine := frame.Frame{frame.NewStrings(SubjectID, []string{"s"}), frame.NewStrings("time", []string{"2020-01-01"})}
	for want, options := range map[string]JoinOptions{
		"the rows of v have no event_time":      {},
		`did you mean "time"`:                   {Time: "tim"},
		"the spine needs a column recording_id": {By: RecordingID},
		"neither text nor whole numbers":        {By: StartS},
		"no negative TTL":                       {TTL: -1},
	} {
		_, err := Join(t.Context(), spine, []*View{undated}, options)
		testutil.ErrorContains(t, err, want)
	}
}

func TestJoinExplainsAResultThatIsAllNull(t *testing.T) {
	v := store(t, datasettest.Lake(t), "v", frame.Frame{
		frame.NewStrings(SubjectID, []string{"c/s1"}), frame.NewStrings(EventTime, []string{"2020-01-01"}),
	})
	for want, row := range map[string][2]string{
		`[1 of the spine's rows have a subject_id that v lacks, such as "nobody", and got no features]`: {"s1", "2020-01-01"},
		`[no row got features from v, which has no subject_id of the spine; its own look like "c/s1"]`:  {"s2", "2020-01-01"},
		`[no row got features from v: its event_time is always after the spine's time, or beyond the TTL]`: {"c/s1",
			"2019-01-01"},
	} {
		var warnings []string
		spine := frame.Frame{
			frame.NewStrings(SubjectID, []string{row[0], "nobody"}), frame.NewStrings("time", []string{row[1], row[1]}),
		}
		testutil.Must(Join(t.Context(), spine, []*View{v}, JoinOptions{Warn: func(message string) {
			warnings = append(warnings, message)
		}}))
		requireEqual(t, fmt.Sprint(warnings), want)
	}
}

func TestJoinCountsSpineRowsWithoutATime(t *testing.T) {
	v := store(t, datasettest.Lake(t), "v", frame.Frame{
		frame.NewStrings(SubjectID, []string{"s"}), frame.NewStrings(EventTime, []string{"2020-01-01"}),
	})
	spine := frame.Frame{frame.NewStrings(SubjectID, []string{"s", "s"}), frame.NewTimes("time", []time.Time{{}, time.Now()})}
	var warnings []string
	testutil.Must(Join(t.Context(), spine, []*View{v}, JoinOptions{Warn: func(message string) {
		warnings = append(warnings, message)
	}}))
	requireEqual(t, warnings, []string{"1 of the spine's rows had no time, and got no features"})
}
