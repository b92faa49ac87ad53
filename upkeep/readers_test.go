package upkeep_test

import (
	"encoding/binary"
	"encoding/json"
	"hash/crc32"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/upkeep"
)

// foreignView is a table as other programs see it.
type foreignView struct {
	Version  int64
	Rows     map[string]map[string]uint32 // reader → window → CRC-32 of its signal or embedding
	Filtered int                          // the rows of one subject
}

// liveEventfully gives a dataset and a view every kind of commit, and returns their locations.
func (f fixture) liveEventfully(commits int64) []string {
	f.ingest("d", 0, 4)
	f.embed("d", "v", 0)
	f.compact("d")
	f.ingest("d", 4, 2)
	f.embed("d", "v", 20)
	f.compact("v")
	for _, name := range []string{"d", "v"} {
		for s := f.snapshot(name); s.Version < commits; s = f.snapshot(name) {
			_, err := s.Table.Update(f.t.Context(), func(*table.Snapshot) (*table.Change, error) {
				return &table.Change{Operation: "idle"}, nil
			})
			f.check(err)
		}
	}
	_, err := forget(f.t.Context(), f.Lake, person)
	f.check(err)
	f.ingest("d", 6, 1)
	f.embed("d", "v", 30)
	f.index("v")
	return []string{f.Bucket().URL("datasets/d"), f.Bucket().URL("features/v")}
}

// wantedViews works out what readers should see, from the generator of the signals.
func (f fixture) wantedViews(readers ...string) (views []foreignView) {
	d, windows := f.windows("d")
	f.equal(len(windows), 36)
	for i, floats := range []int{len(d.Layout().Channels) * d.Layout().Samples, 4} {
		digests := map[string]uint32{}
		for _, w := range windows {
			values := make([]float32, floats)
			datasettest.Signal(values, w.WindowID)
			stored, err := binary.Append(nil, binary.LittleEndian, values)
			f.check(err)
			digests[w.WindowID] = crc32.ChecksumIEEE(stored)
		}
		view := foreignView{f.snapshot([]string{"d", "v"}[i]).Version, map[string]map[string]uint32{}, 6}
		for _, reader := range readers {
			view.Rows[reader] = digests
		}
		views = append(views, view)
	}
	return views
}

// requireStillOurs uses the tables after another tool has tended them.
func (f fixture) requireStillOurs() {
	f.ingest("d", 7, 1)
	f.embed("d", "v", 36)
	f.check(collect(f.t.Context(), f.Lake, 0))
	for _, name := range []string{"d", "v"} {
		f.compact(name)
		f.readable(name)
		f.equal(f.verify(name).Rows, int64(42))
	}
}

func deltaReaders(t *testing.T, action string, tables ...string) (views []foreignView) {
	testutil.Oracle(t, &views, "testdata/delta_readers.py", append([]string{action}, tables...)...)
	return views
}

func TestDeltaRsAndPolars(t *testing.T) {
	f := newFixture(t).copy(t)
	tables := f.liveEventfully(100)
	f.equal(len(f.keys(".checkpoint.")), 2)
	f.equal(deltaReaders(t, "read", tables...), f.wantedViews("delta-rs", "polars"))

	deltaReaders(t, "tend", tables...)
	f = f.copy(t)
	f.requireStillOurs()

	deltaReaders(t, "constrain", f.Bucket().URL("datasets/d"))
	f.equal(f.verify("d").OK, true)
	_, err := upkeep.Compact(t.Context(), f.Lake, "d", upkeep.CompactOptions{})
	f.fails(err, "not supported: checkConstraints")
}

func TestCheckpointWithStatisticsOnlyAsAStruct(t *testing.T) {
	f := newFixture(t).copy(t)
	tables := f.liveEventfully(0)
	want, _ := f.snapshot("v").Files[0].Stats()
	deltaReaders(t, "tend-struct", tables...)
	f = f.copy(t)
	f.equal(f.snapshot("d").Rows(), int64(36))
	got, _ := f.snapshot("v").Files[0].Stats()
	f.equal(got.MaxValues["window_id"], want.MaxValues["window_id"])
	f.requireStillOurs()
}

func TestDeltaRsAndPolarsOnS3(t *testing.T) {
	f := fixture{lake.New(buckettest.S3(t)), t}
	tables := f.liveEventfully(0)
	f.check(collect(t.Context(), f.Lake, 0))
	t.Setenv("AWS_ALLOW_HTTP", "true")
	f.equal(deltaReaders(t, "read", tables...), f.wantedViews("delta-rs", "polars"))
}

func TestSpark(t *testing.T) {
	if os.Getenv("EEGLAKE_TEST_SPARK") == "" {
		t.Skip("run `make test-spark`")
	}
	f := newFixture(t)
	tables := f.liveEventfully(100)
	want := f.wantedViews("spark")
	out := filepath.Join(t.TempDir(), "views.json")
	python := testutil.Tool(t, "spark", "venv", "bin", "python")
	args := append([]string{"testdata/spark_reader.py", testutil.Tool(t, "spark", "jars"), out}, tables...)
	spark := exec.CommandContext(t.Context(), python, args...)
	spark.Env = append(os.Environ(), "SPARK_LOCAL_IP=127.0.0.1", "PYSPARK_PYTHON="+python)
	if output, err := spark.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	text, err := os.ReadFile(out)
	f.check(err)
	var got []foreignView
	f.check(json.Unmarshal(text, &got))
	f.equal(got, want)
	f.copy(t).requireStillOurs()
}
