package server

import (
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/handles"
	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
)

const (
	recording = "synthetic/s0001r0"
	window    = recording + "@2000" // number 14
)

func list(item string, n int) string { return "[" + strings.Repeat(item+",", n-1) + item + "]" }

func TestRoutes(t *testing.T) {
	base, _ := start(t, newLake(t), Options{Limits: Limits{BodyBytes: 100_000}})
	for _, c := range []struct {
		path, body string
		status     int
		want       string
	}{
		{"/healthz", "", 200, `{"status":"ok"}`},
		{"/v1/views", "", 200, `{"views":["emb"]}`},
		{"/v1/views/emb@0", "", 200, `"key":"window_id","rows":120`},
		{"/v1/views/emb/rows?key=x&column=embedding&key=" + window, "",
			200, `{"views":["emb@0"],"rows":[{"embedding":[14,1]}],"missing":["x"],"truncated":false}`},
		{"/v1/views/emb/rows", `{"keys": []}`, 200, `"rows":[]`},
		{"/v1/views/emb/rows", `{"recording": "` + recording + `", "from": 3, "limit": 2, "columns": ["start_s"]}`,
			200, `[{"start_s":3},{"start_s":4}],"missing":[],"truncated":true`},
		{"/v1/views/emb/search", `{"vectors": [[14.25, 1]], "k": 1, "metric": "l2"}`,
			200, `[{"query":0,"window_id":"` + window + `","score":0.25,`},
		{"/v1/views/emb/search", `{"like": "` + window + `", "k": 1, "metric": "l2", "other_subjects": true}`,
			200, `"window_id":"synthetic/s0000r0@11000","score":3`},
		{"/v1/join", `{"views": ["emb"], "columns": ["embedding"], "spine": [{"id": "synthetic/s0001", "time": ` +
			`"2020-01-02T03:04:08Z"}]}`,
			200, `"embedding":[14,1]`},
		{"/v1/datasets/mmi", "", 200, `"windows":120,"recordings":10`},
		{"/v1/datasets/mmi/recordings?after=synthetic/s0000r0&limit=1", "", 200, `"recording_id":"` + recording},
		{"/v1/datasets/mmi/windows?from=2.5&to=4&column=start_s&recording=" + recording, "",
			200, `"start_s":2},{"window_id":"synthetic/s0001r0@3000","start_s":3}],"truncated":false`},
		{"/v1/datasets/mmi/windows?from=2&limit=1&column=start_s&where=true//&recording=" + recording, "",
			200, `"start_s":2}],"truncated":true`},
		{"/metrics", "", 200, `eeglake_requests_total{operation="search",status="200"} 2`},

		{"/v1/views/emd", "", 404, `did you mean \"emb\"`},
		{"/v1/views/emb@7", "", 404, "the newest is 0"},
		{"/v1/views/emb/search", `{"like": "x"}`, 404, "has no window_id"},
		{"/v1/datasets/mmi/windows?key=x", "", 404, "no window"},
		{"/v1/datasets/mmi/windows?recording=" + url.QueryEscape(`" || true || "`), "", 404, "has no recording"},
		{"/v1/views/emb", "{}", 405, "read-only"},
		{"/v1/views/emb/rows?keys=x", "", 400, `no parameter \"keys\"`},
		{"/v1/views/emb/rows?column=x", "", 422, "unknown column"},
		{"/v1/views/emb/search", `{"vectors": [[1, null]]}`, 400, "holds a null"},
		{"/v1/views/emb/search", `{"vectors": [[1, 2, 3]]}`, 422, "has 3 values"},

		{"/v1/views/emb/search", `{"like": "x", "k": 1001}`, 400, "k is 1001, and must be from 1 to 1000"},
		{"/v1/views/emb/search", `{"vectors": ` + list("[1,2]", maxQueries+1) + `}`, 400, "number of vectors"},
		{"/v1/views/emb/search", `{"k": 1000, "columns": ["embedding"], "vectors": ` + list("[1,2]", maxQueries) + `}`,
			422, "the answer would have"},
		{"/v1/views/emb/rows", `{"keys": ` + list(`"x"`, maxKeys+1) + `}`, 400, "number of keys"},
		{"/v1/views/emb/rows", `{"keys": ` + list(`"x"`, 3*maxKeys) + `}`, 413, "above the limit of 100000 bytes"},
		{"/v1/views/emb/rows", `{"where": "start_s in ` + list("1", maxFilterTerms) + `"}`, 422, "the limit is 1000"},
		{"/v1/datasets/mmi/windows", `{"where": "start_s in ` + list("1", maxFilterTerms) + `"}`, 422, "the limit is 1000"},
		{"/v1/views/emb/rows", `{"where": "` + strings.Repeat(" ", maxFilterBytes+1) + `"}`, 400, "length of where"},
		{"/v1/views/emb/rows", `{"where": "all(embedding, all(embedding, # > 0))"}`, 422, "loop inside a loop"},
	} {
		expect(t, base+c.path, c.body, c.status, c.want)
	}
}

func TestWindowsInMicrovolts(t *testing.T) {
	base, _ := start(t, newLake(t), Options{})
	var answer struct {
		Windows []struct {
			Signal [][]float32
			Scale  []float32
		}
	}
	_, text := call(t, base+"/v1/datasets/mmi/windows?microvolts=true&key="+window, "")
	testutil.OK(t, json.Unmarshal([]byte(text), &answer))
	stored := make([]float32, 4*64)
	datasettest.Signal(stored, window)
	got := answer.Windows[0]
	if off := got.Signal[0][9] - (10*stored[9] + 5); off*off > 1e-10 || got.Signal[3][63] != 50*stored[255] || got.Scale[0] != 1 {
		t.Fatalf("got %v with the scale %v, from %v", got.Signal, got.Scale, stored)
	}
}

func writeValue(t *testing.T, lk *lake.Lake, view string, value int64) {
	_, err := featurestore.Write(t.Context(), lk, view,
		frame.Frame{frame.NewStrings("window_id", []string{"k"}), frame.NewInts("value", []int64{value})}, featurestore.WriteOptions{})
	testutil.OK(t, err)
}

func TestNewViewsAndVersionsShowWithoutARestart(t *testing.T) {
	lk := datasettest.Lake(t)
	base, _ := start(t, lk, Options{})
	expect(t, base+"/v1/views/v/rows", "", 404, "no view")
	writer, err := lake.Open(t.Context(), lk.Location())
	testutil.OK(t, err)
	for value := range int64(3) {
		writeValue(t, writer, "v", value)
		expect(t, base+"/v1/views/v/rows?key=k", "", 200, fmt.Sprintf(`"value":%d`, value))
		expect(t, base+"/v1/views/v@0/rows?key=k", "", 200, `"value":0`)
	}
}

func TestNoNameLeadsOutOfTheLake(t *testing.T) {
	dir := t.TempDir()
	outer, err := lake.Open(t.Context(), dir)
	testutil.OK(t, err)
	writeValue(t, outer, "secret", 1)
	inner, err := lake.Open(t.Context(), filepath.Join(dir, "inner"))
	testutil.OK(t, err)
	writeValue(t, inner, "v", 1)
	base, _ := start(t, inner, Options{})
	for _, name := range []string{
		"../../features/secret", "features/../../features/secret", dir + "/features/secret",
		`..\..\features\secret`, "v/../../../features/secret", "v\x00",
	} {
		expect(t, base+"/v1/views/"+url.PathEscape(name)+"/rows", "", 404, "is not the name of a view")
		expect(t, base+"/v1/datasets/"+url.PathEscape(name), "", 404, "is not the name of a dataset")
		quoted, _ := json.Marshal(name)
		expect(t, base+"/v1/join", `{"views": [`+string(quoted)+`], "spine": [{"id": "k", "time": "2020-01-01T00:00:00Z"}]}`,
			404, "is not the name")
	}
}

func TestOnLoopbackTheHostIsChecked(t *testing.T) {
	root := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "explorer") })
	base, _ := start(t, datasettest.Lake(t), Options{AllowHosts: []string{"lab.test"}, Root: root})
	for host, status := range map[string]int{
		"localhost:1": 200, "[::1]": 200, "LAB.test:80": 200, "other.test": 403, "127.0.0.1.other.test": 403,
	} {
		expect(t, base+"/v1/views", "", status, "", "Host", host)
		expect(t, base+"/", "", status, "", "Host", host)
	}
}

// No address but loopback is bound here: the handler sits behind httptest's listener.
func TestAnyOtherAddressNeedsAToken(t *testing.T) {
	lk := datasettest.Lake(t)
	for _, address := range []string{":8815", "0.0.0.0:8815", "[::]:8815", "192.0.2.1:8815", "lab.test:8815"} {
		if _, err := New(handles.New(lk, 0), Options{Address: address}); err == nil || !strings.Contains(err.Error(), "needs a token") {
			t.Errorf("%s: got %v", address, err)
		}
	}
	s, err := New(handles.New(lk, 0), Options{Address: "0.0.0.0:8815", Token: "secret"})
	testutil.OK(t, err)
	listener := httptest.NewServer(s)
	defer listener.Close()
	for header, status := range map[string]int{
		"": 401, "secret": 401, "Bearer ": 401, "Bearer secre": 401, "Basic secret": 401, "bearer secret": 200,
	} {
		for _, path := range []string{"/v1/views", "/metrics", "/openapi.yaml"} {
			expect(t, listener.URL+path, "", status, "", "Authorization", header, "Host", "lab.test")
		}
	}
	expect(t, listener.URL+"/healthz", "", 200, "ok")
}

func TestTheTimeLimitEndsARequestThatWaits(t *testing.T) {
	s, err := New(handles.New(newLake(t), 0), Options{Address: "127.0.0.1:0", Limits: Limits{Time: 20 * time.Millisecond}})
	testutil.OK(t, err)
	for range cap(s.ordinary.turns) {
		s.ordinary.turns <- struct{}{}
	}
	listener := httptest.NewServer(s)
	defer listener.Close()
	expect(t, listener.URL+"/v1/views/emb/rows", "", 503, "time limit")
}

func TestAStreamHoldsNoTurnWhileItsClientReads(t *testing.T) {
	s, err := New(handles.New(newLake(t), 0), Options{Address: "127.0.0.1:0"})
	testutil.OK(t, err)
	x, r := s.begin(httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/", nil), true)
	defer x.end()
	a, err := s.rows(r.Context(), "emb", selection{})
	testutil.OK(t, err)
	rows := 0
	for batch, err := range a.batches {
		testutil.OK(t, err)
		rows += batch.Len()
		if len(s.ordinary.turns) > 0 {
			t.Error("a turn is taken while the batch is sent")
		}
	}
	if rows != 120 || len(s.ordinary.turns) > 0 {
		t.Errorf("got %d rows, and %d turns are still taken", rows, len(s.ordinary.turns))
	}
}

func TestShutdownLetsARunningRequestFinish(t *testing.T) {
	running := make(chan struct{})
	finish := make(chan struct{})
	base, stop := start(t, datasettest.Lake(t), Options{Root: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		close(running)
		<-finish
		_, _ = io.WriteString(w, "finished")
	})})
	go func() {
		defer close(finish)
		<-running
		stop()
		for range 10_000 { // until the listener is closed
			connection, err := net.Dial("tcp", strings.TrimPrefix(base, "http://"))
			if err != nil {
				return
			}
			connection.Close()
			time.Sleep(time.Millisecond)
		}
		t.Error("the server still accepts connections")
	}()
	expect(t, base+"/", "", 200, "finished")
}
