package bucket_test

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// memoryStore answers the requests of a Create. If it is not atomic, it looks for the key when the
// headers arrive, and stores the object once the body has.
func memoryStore(t *testing.T, atomic bool) (server buckettest.Server, objects *sync.Map) {
	objects = new(sync.Map)
	store := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.Method {
		case http.MethodGet:
			_, _ = io.Copy(w, bytes.NewBufferString("<ListBucketResult/>"))
		case http.MethodDelete:
			objects.Delete(r.URL.Path)
			w.WriteHeader(http.StatusNoContent)
		case http.MethodPut:
			_, taken := objects.Load(r.URL.Path)
			_, _ = io.Copy(io.Discard, r.Body)
			if _, takenNow := objects.LoadOrStore(r.URL.Path, nil); taken || atomic && takenNow {
				refuse(w, http.StatusPreconditionFailed, "PreconditionFailed", "")
			}
		}
	}))
	t.Cleanup(store.Close)
	return buckettest.Server{Endpoint: store.URL, Location: "s3://test"}, objects
}

func TestStoreMustLetOnlyOneRacingWriterThrough(t *testing.T) {
	for _, atomic := range []bool{true, false} {
		server, objects := memoryStore(t, atomic)
		err := mustConnect(t, server).Create(t.Context(), "commit", []byte("v"))
		var left []string
		for key := range objects.Range {
			left = append(left, key.(string))
		}
		want := "/test/commit"
		if atomic {
			testutil.OK(t, err)
		} else {
			testutil.ErrorContains(t, err, "does not honour conditional writes", "racing writers")
			want = ""
		}
		if got := strings.Join(left, " "); got != want {
			t.Errorf("atomic %t: the store holds %q, want %q", atomic, got, want)
		}
	}
}
