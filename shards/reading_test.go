package shards_test

import (
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

// watched returns a lake that the loader takes for a remote one, and the shard bytes read from it.
func watched(b bucket.Bucket) (*lake.Lake, *atomic.Int64) {
	read := new(atomic.Int64)
	return lake.New(buckettest.Intercept(b, func(op buckettest.Op, run func() error) error {
		if op.Name == "ReadRange" && strings.Contains(op.Key, "/part-") {
			read.Add(int64(op.Bytes))
		}
		return run()
	})), read
}

// wide has 200 windows of 64 kB, beside which the other columns hardly count.
var wide = datasettest.Options{Windows: 20, GroupRows: 10, Layout: shards.Layout{Samples: 4000, Rate: 4000}}

const wideBytes = 200 * 64000

func TestOnlyWhatIsServedIsRead(t *testing.T) {
	l, read := watched(buckettest.Folder(t))
	d := create(t, l, "d", wide)
	for name, o := range map[string]shards.LoaderOptions{
		"a rank":             {World: 4, Rank: 1},
		"a rank, unshuffled": {World: 4, Rank: 1, Batch: 24, NoShuffle: true},
		"a resume":           {Batch: 10, Skip: 19},
		"a resume at an end": {Batch: 10, Skip: 20},
		"a filter":           {Where: `split == "val" && start_s < 5`},
	} {
		read.Store(0)
		if served := len(keysOf(testutil.Must(serve(o, d))...)); float64(read.Load()) > 1.1*64000*float64(served) {
			t.Errorf("%s read %d bytes for %d windows", name, read.Load(), served)
		}
	}
	read.Store(0)
	testutil.Must(serve(shards.LoaderOptions{NoSignal: true, NoShuffle: true}, d))
	if read.Load() > wideBytes/50 {
		t.Errorf("without the signal, %d bytes were read", read.Load())
	}
}

func TestTheIndexDecidesFiltersUnread(t *testing.T) {
	l, read := watched(buckettest.Folder(t))
	d := create(t, l, "d", datasettest.Options{GroupRows: 3, Labels: strings.Split("a,a,a,b,b,b,,,", ",")})
	for filter, want := range map[string]int64{
		`split == "train" && qc_ok`:                    72,
		`subject_id in ["synthetic/s0001", "another"]`: 12,
		`recording_id endsWith "2r0" || age > 25`:      36,
		`label == "a" && start_s >= 6`:                 30,
		`label == nil && qc_amplitude < 800`:           30,
	} {
		if plan := testutil.Must(shards.NewPlan(t.Context(), []*shards.Dataset{d},
			shards.LoaderOptions{Where: filter})); plan.Samples != want || read.Load() > 0 {
			t.Errorf("%s: %d windows after reading %d bytes, want %d after none", filter, plan.Samples, read.Load(), want)
		}
	}
}

func TestDamageStopsTheStreamWithTheShardsName(t *testing.T) {
	flipAt := func(offset int) func(string) error {
		return func(path string) error {
			data := testutil.Must(os.ReadFile(path))
			data[offset] ^= 1
			return os.WriteFile(path, data, 0o600)
		}
	}
	for name, harm := range map[string]func(path string) error{
		"a column": flipAt(40), "the signal": flipAt(5000), "missing": os.Remove,
		"cut off": func(path string) error { return os.Truncate(path, 5000) },
	} {
		for _, compress := range []bool{false, true} {
			folder := buckettest.Folder(t)
			local := create(t, lake.New(folder), "d", datasettest.Options{Subjects: 3, Compress: compress})
			remote, _ := watched(folder)
			path, _ := local.Snapshot().Table.Bucket().LocalPath(local.Snapshot().Files[1].Path)
			if err := harm(path); err != nil {
				t.Fatal(err)
			}
			for _, d := range []*shards.Dataset{local, testutil.Must(shards.Open(t.Context(), remote, "d"))} {
				for _, cache := range []string{"", t.TempDir()} {
					_, err := serve(shards.LoaderOptions{Batch: 4, CacheDir: cache}, d)
					damage, ok := errors.AsType[*shards.DamageError](err)
					if !ok || damage.Shard != path || !strings.Contains(err.Error(), "eeglake verify d --repair") {
						t.Errorf("%s, compress %v, cache %q: got %v", name, compress, cache, err)
					}
				}
			}
		}
	}
}

func TestCacheServesLaterEpochsAndHeals(t *testing.T) {
	l, read := watched(buckettest.Folder(t))
	d := create(t, l, "d", wide)
	o := shards.LoaderOptions{CacheDir: t.TempDir()}
	downloaded := func() int64 {
		read.Store(0)
		o.Epoch++
		if len(keysOf(testutil.Must(serve(o, d))...)) != 200 {
			t.Fatal("windows are missing")
		}
		return read.Load()
	}
	if cold, warm := downloaded(), downloaded(); cold > 1.05*wideBytes || warm > 0 {
		t.Errorf("downloaded %d bytes, then %d, of %d", cold, warm, wideBytes)
	}
	// A process that is killed while it writes leaves an entry that is short, or ends in zeros.
	entries := testutil.Must(filepath.Glob(filepath.Join(o.CacheDir, "*", "*.rowgroup")))
	size := testutil.Must(os.Stat(entries[1])).Size()
	if err := errors.Join(os.Truncate(entries[0], 0), os.Truncate(entries[1], size/2),
		os.Truncate(entries[1], size)); err != nil {
		t.Fatal(err)
	}
	if healing, healed := downloaded(), downloaded(); healing == 0 || healing > wideBytes/5 || healed > 0 {
		t.Errorf("with two of 20 entries damaged, downloaded %d bytes, then %d", healing, healed)
	}
	o.CacheSize = wideBytes / 4
	if downloaded() < wideBytes/2 {
		t.Error("a cache of a quarter of the size served most of an epoch")
	}
}

func TestWindowsThatWaitInTheCacheSurviveItsLoss(t *testing.T) {
	l, _ := watched(buckettest.Folder(t))
	d := create(t, l, "d", wide)
	o := shards.LoaderOptions{Batch: 10, CacheDir: t.TempDir()}
	loader := testutil.Must(shards.NewLoader(t.Context(), []*shards.Dataset{d}, o))
	defer loader.Close()
	for range 20 {
		batch, err := loader.Next()
		testutil.OK(t, err)
		checkSignals(batch)
		for _, entry := range testutil.Must(filepath.Glob(filepath.Join(o.CacheDir, "*", "*.rowgroup"))) {
			testutil.OK(t, os.Remove(entry))
		}
	}
}

func TestS3GivesTheSameBatchesDespiteFailures(t *testing.T) {
	server := buckettest.StartS3(t)
	o := datasettest.Options{GroupRows: 5}
	want := testutil.Must(serve(shards.LoaderOptions{Batch: 16},
		create(t, testutil.Must(lake.Open(t.Context(), server.Dir)), "d", o)))

	var requests atomic.Int64
	server.Proxy(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if strings.Contains(r.URL.Path, "/part-") && requests.Add(1)%50 == 1 {
			http.Error(w, "slow down", http.StatusServiceUnavailable)
			return
		}
		next.ServeHTTP(w, r)
	}).Setenv(t)
	d := testutil.Must(shards.Open(t.Context(), testutil.Must(lake.Open(t.Context(), server.Location)), "d"))
	for _, cache := range []string{"", t.TempDir()} {
		if got := testutil.Must(serve(shards.LoaderOptions{Batch: 16, CacheDir: cache}, d)); !slices.Equal(keysOf(got...),
			keysOf(want...)) {
			t.Errorf("with the cache %q, the order differs from the folder's", cache)
		}
	}
}

func TestWindowsByKey(t *testing.T) {
	d := create(t, datasettest.Lake(t), "d", datasettest.Options{Corpus: "a@b", GroupRows: 5,
		Layout: shards.Layout{Stride: 1.0 / 3}})
	keys := []string{"a@b/s0004r0@3667", "a@b/s0000r0@0", "a@b/s0004r0@1333", "a@b/s0004r0@3667", "a@b/s0004r0@1667"}
	batch := testutil.Must(d.Get(t.Context(), keys...))
	checkSignals(batch)
	if !slices.Equal(keysOf(batch.Windows), keys) {
		t.Errorf("got %v", keysOf(batch.Windows))
	}
	for _, key := range []string{"", "12", "a@b/s0004r0", "a@b/s0004r0@1", "a@b/s0004r0@99999", "nobody@0"} {
		if _, err := d.Get(t.Context(), key); !errors.Is(err, shards.ErrNoWindow) {
			t.Errorf("%q gave %v", key, err)
		}
	}
}
