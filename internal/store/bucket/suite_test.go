package bucket_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// suite holds the promises of bucket.Store. Each case gets an empty bucket.
var suite = map[string]func(*testing.T, bucket.Bucket){
	"odd keys":        testOddKeys,
	"missing objects": testMissingObjects,
	"ranges":          testRanges,
	"listing":         testListing,
	"racing creates":  testRacingCreates,
	"writer":          testWriter,
	"abandoned write": testAbandonedWrite,
	"escape":          testEscape,
}

func TestFolder(t *testing.T) { runSuite(t, buckettest.Folder(t)) }
func TestS3(t *testing.T)     { runSuite(t, buckettest.S3(t)) }

func runSuite(t *testing.T, b bucket.Bucket) {
	for name, test := range suite {
		t.Run(name, func(t *testing.T) { test(t, b.Sub("é 100%/"+name)) })
	}
}

func keys(t testing.TB, b bucket.Bucket, dir, after string) []string {
	t.Helper()
	var keys []string
	for info, err := range b.ListAfter(t.Context(), dir, after) {
		testutil.OK(t, err)
		keys = append(keys, info.Key)
	}
	return keys
}

func requireStrings(t testing.TB, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("got %q, want %q", got, want)
	}
}

func requireContent(t testing.TB, b bucket.Bucket, key string, want []byte) {
	t.Helper()
	got, err := b.Get(t.Context(), key)
	testutil.OK(t, err)
	if !bytes.Equal(got, want) {
		t.Fatalf("%s holds %d bytes (%.20q), want %d (%.20q)", key, len(got), got, len(want), want)
	}
}

// manyParts is long enough for S3 to need three parts.
var manyParts = sync.OnceValue(func() []byte {
	body := make([]byte, 33<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(body)
	return body
})

func testOddKeys(t *testing.T, b bucket.Bucket) {
	odd := []string{"100%.edf", "a b/c d", "a%20b", "a+b", "q?x=1&y#z", "zoë/日本語", "~'(!)*,;=@$"}
	for _, key := range odd {
		testutil.OK(t, b.Create(t.Context(), key, []byte(key)))
		requireContent(t, b, key, []byte(key))
		info, err := b.Stat(t.Context(), key)
		testutil.OK(t, err)
		if info.Key != key || info.Size != int64(len(key)) || info.ModTime.IsZero() {
			t.Errorf("Stat(%q) = %+v", key, info)
		}
	}
	requireStrings(t, keys(t, b, "", ""), odd...)
	for _, key := range odd {
		testutil.OK(t, b.Delete(t.Context(), key))
	}
	requireStrings(t, keys(t, b, "", ""))
	folders, err := b.Folders(t.Context(), "")
	testutil.OK(t, err)
	requireStrings(t, folders)
}

func testMissingObjects(t *testing.T, b bucket.Bucket) {
	_, getErr := b.Get(t.Context(), "none")
	_, statErr := b.Stat(t.Context(), "none")
	_, openErr := b.Open(t.Context(), "none")
	for _, err := range []error{getErr, statErr, openErr, b.ReadRange(t.Context(), "none", make([]byte, 1), 0)} {
		if !errors.Is(err, bucket.ErrNotFound) {
			t.Errorf("got %v, want ErrNotFound", err)
		}
	}
	testutil.OK(t, b.Delete(t.Context(), "none"))
	requireStrings(t, keys(t, b, "none", ""))
}

func testRanges(t *testing.T, b bucket.Bucket) {
	const text = "0123456789"
	testutil.OK(t, b.Put(t.Context(), "k", []byte(text)))
	r, err := b.Open(t.Context(), "k")
	testutil.OK(t, err)
	defer r.Close()
	for _, span := range [][2]int{{0, 1}, {0, 10}, {3, 4}, {9, 1}, {8, 5}, {0, 11}, {10, 1}, {12, 1}} {
		offset := span[0]
		dst := make([]byte, span[1])
		want := text[min(offset, len(text)):min(offset+len(dst), len(text))]
		short := len(want) < len(dst)
		n, err := r.ReadAt(dst, int64(offset))
		if string(dst[:n]) != want || errors.Is(err, io.EOF) != short || err != nil && !short {
			t.Errorf("ReadAt%v = %q, %v", span, dst[:n], err)
		}
		clear(dst)
		err = b.ReadRange(t.Context(), "k", dst, int64(offset))
		if errors.Is(err, io.ErrUnexpectedEOF) != short || !short && string(dst) != want {
			t.Errorf("ReadRange%v = %q, %v", span, dst, err)
		}
	}
}

func testListing(t *testing.T, b bucket.Bucket) {
	sorted := []string{"a-b", "a.b/c", "a/b", "a/c/d", "a0", "b"}
	for _, key := range sorted {
		testutil.OK(t, b.Put(t.Context(), key, nil))
	}
	requireStrings(t, keys(t, b, "", ""), sorted...)
	requireStrings(t, keys(t, b, "a", ""), "a/b", "a/c/d")
	requireStrings(t, keys(t, b.Sub("a"), "", "b"), "c/d")
	folders, err := b.Folders(t.Context(), "")
	testutil.OK(t, err)
	requireStrings(t, folders, "a", "a.b")

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	for _, err = range b.List(ctx, "") {
		cancel()
	}
	if !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled listing ended with %v", err)
	}
}

func testRacingCreates(t *testing.T, b bucket.Bucket) {
	for round := range 5 {
		key := fmt.Sprint(round)
		var wg sync.WaitGroup
		var winners, winner atomic.Int32
		for writer := range int32(8) {
			wg.Go(func() {
				if err := b.Create(t.Context(), key, []byte{byte(writer)}); err == nil {
					winners.Add(1)
					winner.Store(writer)
				} else if !errors.Is(err, bucket.ErrExists) {
					t.Error(err)
				}
			})
		}
		wg.Wait()
		if winners.Load() != 1 {
			t.Fatalf("%d writers created one key", winners.Load())
		}
		requireContent(t, b, key, []byte{byte(winner.Load())})
	}
}

func testWriter(t *testing.T, b bucket.Bucket) {
	testutil.OK(t, b.Put(t.Context(), "k", []byte("old")))
	w, err := b.NewWriter(t.Context(), "k")
	testutil.OK(t, err)
	for chunk := range slices.Chunk(manyParts(), 3_000_001) {
		_, err := w.Write(chunk)
		testutil.OK(t, err)
	}
	requireContent(t, b, "k", []byte("old"))
	requireStrings(t, keys(t, b, "", ""), "k")
	testutil.OK(t, w.Commit())
	w.Abort()
	requireContent(t, b, "k", manyParts())
	requireUploads(t, b, 0)
}

func requireUploads(t testing.TB, b bucket.Bucket, want int) []bucket.Upload {
	t.Helper()
	uploads, err := b.Uploads(t.Context())
	testutil.OK(t, err)
	if len(uploads) != want {
		t.Fatalf("unfinished uploads: %+v, want %d", uploads, want)
	}
	return uploads
}

func testAbandonedWrite(t *testing.T, b bucket.Bucket) {
	start := func() bucket.Writer {
		w, err := b.NewWriter(t.Context(), "dir/k")
		testutil.OK(t, err)
		_, err = w.Write(manyParts()[:17<<20])
		testutil.OK(t, err)
		return w
	}
	w := start()
	w.Abort()
	requireUploads(t, b, 0)
	if w.Commit() == nil {
		t.Error("an aborted object was committed")
	}

	w = start()
	testutil.OK(t, b.AbortUpload(t.Context(), requireUploads(t, b, 1)[0]))
	if w.Commit() == nil {
		t.Error("an object was committed after its upload was swept away")
	}
	requireStrings(t, keys(t, b, "", ""))
}

func testEscape(t *testing.T, b bucket.Bucket) {
	testutil.OK(t, b.Put(t.Context(), "outside", nil))
	for _, key := range []string{"../outside", "a/../../outside", ""} {
		if _, err := b.Sub("inside").Get(t.Context(), key); err == nil || errors.Is(err, bucket.ErrNotFound) {
			t.Errorf("Get(%q): %v", key, err)
		}
	}
	if _, err := b.Sub("inside").ListAll(t.Context(), ".."); err == nil {
		t.Error("listed the parent")
	}
}
