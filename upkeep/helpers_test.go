package upkeep_test

import (
	"context"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/upkeep"
)

func TestMain(m *testing.M) {
	goleak.VerifyTestMain(m,
		goleak.IgnoreAnyFunction("net/http.(*persistConn).readLoop"), // idle connections to the S3 server
		goleak.IgnoreAnyFunction("net/http.(*persistConn).writeLoop"))
}

// failer is what the helpers need of a *testing.T, and a *rapid.T has too.
type failer interface {
	Helper()
	Fatalf(string, ...any)
	Context() context.Context
}

// fixture is a lake, with shorthands that fail the test on any error.
type fixture struct {
	*lake.Lake
	t failer
}

func newFixture(t *testing.T) fixture { return fixture{datasettest.Lake(t), t} }

func (f fixture) copy(t *testing.T) fixture {
	return fixture{lake.New(buckettest.Copy(t, f.Bucket())), t}
}

// through returns the same lake with the fault in its storage.
func (f fixture) through(fault *buckettest.Fault) *lake.Lake { return lake.New(fault.Wrap(f.Bucket())) }

func (f fixture) check(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatalf("%v", err)
	}
}

func (f fixture) equal(got, want any) {
	f.t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		f.t.Fatalf("(-want +got)\n%s", diff)
	}
}

func (f fixture) fails(err error, want string) {
	f.t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		f.t.Fatalf("got %v, want an error with %q", err, want)
	}
}

func (f fixture) ref(name string) lake.Ref {
	f.t.Helper()
	ref, err := f.Find(f.t.Context(), name)
	f.check(err)
	return ref
}

func (f fixture) snapshot(name string) *table.Snapshot {
	f.t.Helper()
	s, err := f.SnapshotOf(f.t.Context(), f.ref(name))
	f.check(err)
	return s
}

// ingest adds n subjects, from synthetic/sFIRST on, with two recordings of three windows each.
func (f fixture) ingest(dataset string, first, n int) *table.Snapshot {
	f.t.Helper()
	s, err := datasettest.Write(f.t.Context(), f.Lake, dataset,
		datasettest.Options{FirstSubject: first, Subjects: n, Recordings: 2, Windows: 3, Labels: []string{"a", ""}})
	f.check(err)
	return s
}

func (f fixture) windows(dataset string) (*shards.Dataset, []shards.Window) {
	f.t.Helper()
	d, err := shards.Open(f.t.Context(), f.Lake, dataset)
	f.check(err)
	var windows []shards.Window
	for w, err := range d.Scan(f.t.Context(), "") {
		f.check(err)
		windows = append(windows, *w)
	}
	return d, windows
}

// embed gives the dataset's windows from the given one on a vector in the view.
func (f fixture) embed(dataset, view string, from int) {
	f.t.Helper()
	d, windows := f.windows(dataset)
	windows = windows[from:]
	vectors := make([]float32, 4*len(windows))
	for i, w := range windows {
		datasettest.Signal(vectors[4*i:][:4], w.WindowID)
	}
	rows := append(featurestore.WindowRows(windows, d.Layout()), frame.NewVectors(featurestore.Embedding, 4, vectors))
	made := featurestore.Provenance{Method: "embed", Sources: []lake.Pin{d.Pin()}}
	_, err := featurestore.Write(f.t.Context(), f.Lake, view, rows, featurestore.WriteOptions{Provenance: made})
	f.check(err)
}

func (f fixture) index(view string) {
	f.t.Helper()
	_, err := featurestore.BuildIndex(f.t.Context(), f.Lake, view, featurestore.IndexOptions{})
	f.check(err)
}

func (f fixture) pin(run, name string) {
	f.t.Helper()
	f.check(f.PinForRun(f.t.Context(), run, lake.PinOf(f.ref(name).Kind, f.snapshot(name))))
}

func (f fixture) put(key string, age time.Duration) {
	f.t.Helper()
	f.check(f.Bucket().Put(f.t.Context(), key, []byte("x")))
	f.age(key, age)
}

func (f fixture) compact(name string) upkeep.Compaction {
	f.t.Helper()
	c, err := upkeep.Compact(f.t.Context(), f.Lake, name, upkeep.CompactOptions{})
	f.check(err)
	return c
}

func collect(ctx context.Context, lk *lake.Lake, grace time.Duration) error {
	if grace == 0 {
		grace = upkeep.NoGrace
	}
	_, err := upkeep.GC(ctx, lk, upkeep.GCOptions{Grace: grace})
	return err
}

func forget(ctx context.Context, lk *lake.Lake, subjects ...string) (*upkeep.Forgetting, error) {
	return upkeep.Forget(ctx, lk, subjects, upkeep.ForgetOptions{})
}

func (f fixture) verify(name string) *upkeep.Verification {
	f.t.Helper()
	v, err := upkeep.Verify(f.t.Context(), f.Lake, name, upkeep.VerifyOptions{})
	f.check(err)
	return v
}

// readable returns the versions that history calls readable, after checking that these are intact
// and that all others fail by name.
func (f fixture) readable(name string) []int64 {
	f.t.Helper()
	ref := f.ref(name)
	fail := func(warning string) { f.t.Fatalf("%s", warning) }
	history, err := upkeep.History(f.t.Context(), f.Lake, name, upkeep.HistoryOptions{Warn: fail})
	f.check(err)
	var versions []int64
	for _, h := range slices.Backward(history) {
		ref.Version = h.Version
		v, err := upkeep.Verify(f.t.Context(), f.Lake, ref.String(), upkeep.VerifyOptions{})
		if h.Retired != "" {
			f.fails(err, ref.String()+" can no longer be read")
			continue
		}
		f.check(err)
		f.equal(v.Problems, []upkeep.Problem{})
		f.equal(v.Rows, h.Rows)
		versions = append(versions, h.Version)
	}
	return versions
}

// keys returns the lake's files whose key has the text.
func (f fixture) keys(text string) []string {
	f.t.Helper()
	objects, err := f.Bucket().ListAll(f.t.Context(), "")
	f.check(err)
	keys := []string{}
	for _, object := range objects {
		if strings.Contains(object.Key, text) {
			keys = append(keys, object.Key)
		}
	}
	return keys
}

// mentions returns the files outside runs/ that have the text.
func (f fixture) mentions(text string) []string {
	f.t.Helper()
	paths, err := datasettest.FilesNaming(f.Location(), text)
	f.check(err)
	return paths
}

func (f fixture) age(key string, age time.Duration) {
	f.t.Helper()
	f.check(os.Chtimes(f.Bucket().URL(key), time.Time{}, time.Now().Add(-age)))
}
