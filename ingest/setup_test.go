package ingest_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"

	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/ingest/corpus"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/synth"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

func TestMain(m *testing.M) {
	cache, err := os.MkdirTemp("", "eeglake-cache-")
	if err != nil {
		panic(err)
	}
	os.Setenv("EEGLAKE_CACHE", cache)
	goleak.VerifyTestMain(m,
		// The S3 client keeps idle connections.
		goleak.IgnoreAnyFunction("net/http.(*persistConn).readLoop"),
		goleak.IgnoreAnyFunction("net/http.(*persistConn).writeLoop"),
		goleak.Cleanup(func(code int) {
			os.RemoveAll(cache)
			os.Exit(code)
		}))
}

// windowsPerFile is what smallOptions makes of a recording from small.
const windowsPerFile = 10

func small(seed int) synth.Recording {
	return synth.Recording{Seconds: 21, Rate: 128, Channels: []string{"C3", "Cz", "C4"}, Seed: uint64(seed)}
}

// smallOptions is the default recipe, with its fitted scaler, made cheap.
func smallOptions(overrides ...string) ingest.Options {
	return ingest.Options{
		Set:    append([]string{"montage=[C3, C4]", "bandpass=[2, 20]", "notch=null", "rate=64", "window.seconds=2"}, overrides...),
		Corpus: corpus.Options{SubjectPattern: "{subject}/*.edf"},
	}
}

// newSource writes study/sN/rest.edf for N from 0.
func newSource(t *testing.T, files int) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "study")
	for i := range files {
		writeRecording(t, dir, fmt.Sprintf("s%d/rest.edf", i), small(i))
	}
	return dir
}

func writeRecording(t *testing.T, dir, path string, r synth.Recording) {
	t.Helper()
	testutil.OK(t, synth.File(filepath.Join(dir, path), r))
}

func writeFile(t *testing.T, dir, path, text string) string {
	t.Helper()
	path = filepath.Join(dir, path)
	testutil.OK(t, os.MkdirAll(filepath.Dir(path), 0o777))
	testutil.OK(t, os.WriteFile(path, []byte(text), 0o666))
	return path
}

// run ingests into the dataset d.
func run(t *testing.T, lk *lake.Lake, source string, opts ingest.Options) *ingest.Result {
	t.Helper()
	result, err := ingest.Run(t.Context(), lk, source, "d", opts)
	testutil.OK(t, err)
	return result
}

// counts are the figures of a result that most tests look at.
type counts struct{ OK, Failed, Skipped, Replaced, Version int }

func wantCounts(t *testing.T, r *ingest.Result, want counts) {
	t.Helper()
	if got := (counts{r.FilesOK, r.FilesFailed, r.FilesSkipped, r.FilesReplaced, int(r.Version)}); got != want {
		t.Fatalf("got %+v, want %+v; problems: %+v", got, want, r.Problems)
	}
}

// rows returns every window of a dataset by its id, or nil if there is no dataset. It fails unless
// each is there once, the shards pass their checksums, and the catalog agrees with them.
func rows(t *testing.T, lk *lake.Lake, name string) map[string]shards.Window {
	t.Helper()
	d, err := shards.Open(t.Context(), lk, name)
	if errors.As(err, new(*lake.NotFoundError)) {
		return nil
	}
	testutil.OK(t, err)
	windows := map[string]shards.Window{}
	perRecording := map[string]int64{}
	for w, err := range d.Scan(t.Context(), "") {
		testutil.OK(t, err)
		if _, twice := windows[w.WindowID]; twice {
			t.Fatalf("%s is there twice", w.WindowID)
		}
		windows[w.WindowID] = *w
		perRecording[w.RecordingID]++
	}
	c, err := catalog.Open(t.Context(), d.Snapshot())
	testutil.OK(t, err)
	files, err := c.Files(t.Context())
	testutil.OK(t, err)
	for _, f := range files {
		if f.WindowsKept != perRecording[f.RecordingID] {
			t.Fatalf("the catalog has %d windows of %s, and the shards %d", f.WindowsKept, f.Key(), perRecording[f.RecordingID])
		}
	}
	all, err := c.Shards(t.Context())
	testutil.OK(t, err)
	for i := range all {
		testutil.OK(t, c.NewReader(t.Context()).Verify(all[i].Unpack()))
	}
	return windows
}

// undisturbed returns the rows that one plain run gives.
func undisturbed(t *testing.T, source string, opts ingest.Options) map[string]shards.Window {
	t.Helper()
	lk := datasettest.Lake(t)
	run(t, lk, source, opts)
	return rows(t, lk, "d")
}

// wantRows compares every column, and the signal through its checksum.
func wantRows(t *testing.T, lk *lake.Lake, want map[string]shards.Window) {
	t.Helper()
	got := rows(t, lk, "d")
	if len(want) == 0 || !reflect.DeepEqual(got, want) {
		t.Fatalf("got %d rows, want %d:\n%.2000s", len(got), len(want), cmp.Diff(want, got))
	}
}

// wantNoOrphans fails if the folder of d holds a shard that its newest version does not name.
func wantNoOrphans(t *testing.T, lk *lake.Lake) {
	t.Helper()
	s, err := lk.Snapshot(t.Context(), lake.Dataset, "d")
	testutil.OK(t, err)
	entries, err := os.ReadDir(s.Table.Bucket().URL(""))
	testutil.OK(t, err)
	for _, entry := range entries {
		if _, named := s.File(entry.Name()); !named && !entry.IsDir() {
			t.Errorf("%s was left behind", entry.Name())
		}
	}
}

// warnings collects what a job warns of.
type warnings struct {
	mu   sync.Mutex
	text string
}

func (w *warnings) add(message string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.text += message + "\n"
}

func (w *warnings) want(t *testing.T, part string) {
	t.Helper()
	if !strings.Contains(w.text, part) {
		t.Errorf("no warning has %q:\n%s", part, w.text)
	}
}
