package main

import (
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// onS3 returns a function that runs a command in this process, and returns all that it printed. The
// lake has the dataset d and its view power, and lies on a store behind handle.
func onS3(t *testing.T, handle func(http.ResponseWriter, *http.Request, http.Handler)) func(line string) string {
	server := buckettest.StartS3(t)
	server.Upload(t, demoStudy(t), "study")
	server.Proxy(t, handle).Setenv(t)
	t.Setenv("EEGLAKE_LAKE", "s3://test/lake")
	t.Setenv("EEGLAKE_CACHE", t.TempDir())
	eeglake := func(line string) string {
		t.Helper()
		var stdout, stderr strings.Builder
		if run(t.Context(), strings.Fields(line), &stdout, &stderr) != 0 {
			t.Fatalf("%s: %s", line, &stderr)
		}
		return stdout.String() + stderr.String()
	}
	eeglake("ingest s3://test/study d --subject-pattern {subject}/*.edf --set montage=[C3,C4]")
	eeglake("features compute bandpower d power")
	return eeglake
}

func TestBitFlippedOnTheWayIsFetchedAgain(t *testing.T) {
	var flipping atomic.Bool
	var flipped sync.Map
	eeglake := onS3(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if !flipping.Load() || r.Method != http.MethodGet || strings.HasSuffix(r.URL.Path, ".json") {
			next.ServeHTTP(w, r)
			return
		}
		reply := httptest.NewRecorder()
		next.ServeHTTP(reply, r)
		body := reply.Body.Bytes()
		_, again := flipped.LoadOrStore(r.URL.Path+r.Header.Get("Range"), true)
		isViewsFooter := strings.Contains(r.URL.Path, "/power/part-") && strings.HasSuffix(string(body), "PAR1") // it has no checksum
		if !again && !isViewsFooter && reply.Code < 300 && len(body) > 100 {
			body[len(body)/2] ^= 1
		}
		maps.Copy(w.Header(), reply.Header())
		w.WriteHeader(reply.Code)
		_, _ = w.Write(body)
	})
	eeglake("features index power")
	for _, line := range []string{
		"verify d --repair", "verify power --repair", "stream d", "stream d --cache-dir " + t.TempDir(),
		"features search power --like study/s01/eyes_open.edf@0", "features get power",
	} {
		flipped.Clear()
		flipping.Store(true)
		got := eeglake(line)
		flipping.Store(false)
		if want := eeglake(line); got != want {
			t.Errorf("%s printed\n%.500s\nwant\n%.500s", line, got, want)
		}
	}
}

func TestUpkeepWithoutTheRightToListUploads(t *testing.T) {
	eeglake := onS3(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.Method == http.MethodGet && r.URL.Query().Has("uploads") {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
	for _, line := range []string{"gc --grace 0", "forget --subject study/s01 --yes", "rm d power --yes"} {
		if got := eeglake(line); strings.Count(got, "warning: cannot look for unfinished uploads") != 1 {
			t.Errorf("%s printed %s", line, got)
		}
	}
}

func TestIngestOfAPublicBucketIntoAPrivateLake(t *testing.T) {
	public := buckettest.StartS3(t)
	source := public.PublicBucket(t, "open.data")
	testutil.OK(t, source.Put(t.Context(), "ds1/a.edf", []byte(readText(t, demoStudy(t)+"/s01/eyes_open.edf"))))
	eeglake := onS3(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) { next.ServeHTTP(w, r) })
	t.Setenv("EEGLAKE_PUBLIC_BUCKETS", "open.data="+public.Endpoint)
	if got := eeglake("ingest s3://open.data/ds1 open"); !strings.Contains(got, "4 windows added") {
		t.Error(got)
	}
}
