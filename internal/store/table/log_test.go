package table

import (
	"bytes"
	"errors"
	"fmt"
	"sync/atomic"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// longTable has a checkpoint and one commit after it, and every kind of action.
func longTable(t *testing.T) (bucket.Bucket, *Snapshot) {
	b := buckettest.Folder(t)
	tbl := New(b, "t")
	commit(t, tbl, Change{Properties: map[string]string{"k": "v"}}, "a b%é:.parquet", "gone")
	testutil.OK(t, b.Create(t.Context(), commitKey(1), []byte(`{"txn":{"appId":"spark","version":7}}`+"\n"+`{"future":{}}`)))
	s := commit(t, tbl, Change{Remove: []string{"gone"}})
	for s.Version <= checkpointInterval {
		s = commit(t, tbl, Change{}, fmt.Sprint(s.Version))
	}
	return b, s
}

func TestCheckpoints(t *testing.T) {
	original, want := longTable(t)
	checkpoint := checkpointKey(checkpointInterval)
	for name, disturb := range map[string]func(*testing.T, bucket.Bucket){
		"the commits before it are gone": func(t *testing.T, b bucket.Bucket) {
			for version := range int64(checkpointInterval + 1) {
				testutil.OK(t, b.Delete(t.Context(), commitKey(version)))
			}
		},
		"it is damaged": func(t *testing.T, b bucket.Bucket) { testutil.OK(t, b.Put(t.Context(), checkpoint, []byte("PAR1"))) },
		"it is missing": func(t *testing.T, b bucket.Bucket) { testutil.OK(t, b.Delete(t.Context(), checkpoint)) },
		"the hint is wrong": func(t *testing.T, b bucket.Bucket) {
			testutil.OK(t, b.PutJSON(t.Context(), hintKey, hint{Version: 5000}))
		},
		"the hint is cut": func(t *testing.T, b bucket.Bucket) { testutil.OK(t, b.Put(t.Context(), hintKey, []byte(`{"ver`))) },
		"it is in parts, and a newer one is incomplete": func(t *testing.T, b bucket.Bucket) {
			s, err := New(b, "t").At(t.Context(), checkpointInterval)
			testutil.OK(t, err)
			putPart := func(version int64, part int, actions []action) {
				var body bytes.Buffer
				testutil.OK(t, parquet.Write(&body, actions))
				key := fmt.Sprintf("%s.checkpoint.%010d.%010d.parquet", versionPrefix(version), part, 2)
				testutil.OK(t, b.Put(t.Context(), key, body.Bytes()))
			}
			putPart(s.Version, 1, s.state()[:10])
			putPart(s.Version, 2, s.state()[10:])
			putPart(s.Version+1, 1, s.state()[:10])
			testutil.OK(t, b.DeleteAll(t.Context(), []string{checkpoint, commitKey(0)}))
		},
	} {
		t.Run(name, func(t *testing.T) {
			b := buckettest.Copy(t, original)
			disturb(t, b)
			requireSameState(t, reopen(t, b), want)
			history, err := New(b, "t").History(t.Context())
			testutil.OK(t, err)
			if last := history[len(history)-1]; last.Metadata.Version != want.Version || last.Rows != want.Rows() {
				t.Errorf("the history ends with %d rows at %s", last.Rows, last.Metadata)
			}
		})
	}

	t.Run("opening takes few requests", func(t *testing.T) {
		var requests atomic.Int32
		tbl := New(buckettest.Intercept(original, func(_ buckettest.Op, run func() error) error {
			requests.Add(1)
			return run()
		}), "t")
		first, err := tbl.Latest(t.Context())
		testutil.OK(t, err)
		again, err := tbl.Latest(t.Context())
		testutil.OK(t, err)
		// The hint, a listing, the checkpoint and one commit; then one more listing.
		if requests.Load() != 5 || first != again {
			t.Errorf("%d requests; same snapshot: %v", requests.Load(), first == again)
		}
	})
}

func TestVersions(t *testing.T) {
	tbl := New(buckettest.Folder(t), "t")
	if _, err := tbl.Latest(t.Context()); !errors.Is(err, ErrNotFound) {
		t.Fatalf("an empty folder gave %v", err)
	}
	commit(t, tbl, Change{}, "b")
	commit(t, tbl, Change{}, "c", "a")
	latest := commit(t, tbl, Change{Remove: []string{"a", "b"}, SameRows: true}, "ab")
	for version, want := range []string{"b", "a b c", "ab c"} {
		s, err := tbl.At(t.Context(), int64(version))
		testutil.OK(t, err)
		changed, err := latest.RowsChangedSince(t.Context(), s.Version)
		testutil.OK(t, err)
		if paths(s) != want || changed != (version == 0) {
			t.Errorf("%s has %q, want %q; rows changed since: %v", s, paths(s), want, changed)
		}
	}
	_, err := tbl.At(t.Context(), 3)
	testutil.ErrorContains(t, err, "t has no version 3: the newest is 2")

	testutil.OK(t, latest.Retire(t.Context(), []int64{1}, "it rained"))
	_, err = tbl.At(t.Context(), 1)
	testutil.ErrorContains(t, err, "t@1 can no longer be read: it rained")
	_, err = tbl.At(t.Context(), 0)
	testutil.OK(t, err)
}

func TestHandleNoticesAReplacedTable(t *testing.T) {
	b := buckettest.Folder(t)
	old := New(b, "t")
	commit(t, old, Change{}, "old")
	_, err := old.Latest(t.Context())
	testutil.OK(t, err)
	testutil.OK(t, old.DropLog(t.Context()))
	commit(t, New(b, "t"), Change{}, "newer")
	if s := commit(t, old, Change{}); paths(s) != "newer" {
		t.Errorf("got %q", paths(s))
	}
}

func TestDamagedLogIsNamed(t *testing.T) {
	for name, content := range map[string][]byte{"missing": nil, "empty": {}, "cut off": []byte(`{"add":{"pa`)} {
		b := buckettest.Folder(t)
		for range 3 {
			commit(t, New(b, "t"), Change{})
		}
		testutil.OK(t, b.Delete(t.Context(), commitKey(1)))
		if content != nil {
			testutil.OK(t, b.Put(t.Context(), commitKey(1), content))
		}
		_, err := New(b, "t").Latest(t.Context())
		testutil.ErrorContains(t, err, b.URL(commitKey(1)))
		if !errors.Is(err, ErrDamaged) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	const meta = `{"metaData":{"id":"x","schemaString":"{\"fields\":[%s]}","partitionColumns":[%s],"configuration":{%s}}}`
	const ours = `"eeglake.format":"1"`
	for _, c := range []struct {
		action, want string
		readable     bool
	}{
		{fmt.Sprintf(meta, "", "", `"eeglake.format":"3"`), "has format 3", false},
		{fmt.Sprintf(meta, "", "", ""), "eeglake did not make", false},
		{fmt.Sprintf(meta, "", `"split"`, ours), "partitioned by split", false},
		{`{"protocol":{"minReaderVersion":2,"minWriterVersion":5}}`, "columnMapping", false},
		{`{"protocol":{"minReaderVersion":3,"minWriterVersion":7,"readerFeatures":["deletionVectors"]}}`, "deletionVectors", false},
		{`{"protocol":{"minReaderVersion":4,"minWriterVersion":7}}`, "reader version 4", false},
		{`{"add":{"path":"s3://elsewhere/x.parquet"}}`, "outside the table's folder", false},
		{`{"protocol":{"minReaderVersion":1,"minWriterVersion":3}}`, "checkConstraints", true},
		{`{"protocol":{"minReaderVersion":1,"minWriterVersion":7,"writerFeatures":["appendOnly","rowTracking"]}}`,
			": rowTracking", true},
		{fmt.Sprintf(meta, `{\"name\":\"id\",\"type\":\"long\",\"metadata\":{\"delta.invariants\":\"\"}}`, "", ours),
			"invariant", true},
		{fmt.Sprintf(meta, "", "", ours+`,"delta.appendOnly":"true"`), "appendOnly", true},
	} {
		tbl := New(buckettest.Folder(t), "t")
		commit(t, tbl, Change{}, "a")
		testutil.OK(t, tbl.bucket.Create(t.Context(), commitKey(1), []byte(c.action)))
		if _, err := tbl.Latest(t.Context()); (err == nil) != c.readable {
			t.Errorf("reading after %s: %v", c.action, err)
		}
		_, err := tbl.Update(t.Context(), func(*Snapshot) (*Change, error) { return &Change{Remove: []string{"a"}}, nil })
		testutil.ErrorContains(t, err, c.want)
	}
}

func FuzzCommit(f *testing.F) {
	actions, err := (&Change{Schema: testSchema, Add: []File{{Path: "a", stats: `{"numRecords":3}`}}}).
		actions(New(bucket.Bucket{}, "t").emptySnapshot())
	testutil.OK(f, err)
	seed, err := encodeCommit(actions)
	testutil.OK(f, err)
	f.Add(seed)
	f.Fuzz(func(t *testing.T, body []byte) {
		actions, err := decodeCommit(body)
		b := newBuilder(New(bucket.Bucket{}, "t").emptySnapshot())
		if err != nil || b.apply(actions) != nil {
			return
		}
		s, err := b.finish(0)
		if err != nil || s.checkReadable() != nil || s.CheckWritable() != nil {
			return
		}
		for _, file := range s.Files {
			if _, found := s.File(file.Path); !found {
				t.Errorf("%q is listed but not found", file.Path)
			}
		}
	})
}
