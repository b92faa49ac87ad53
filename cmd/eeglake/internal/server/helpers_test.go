package server

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/handles"
	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// newLake has the dataset mmi, of 10 subjects with 12 windows of a second, and its view emb, in
// which window i has the embedding [i, 1].
func newLake(t *testing.T) *lake.Lake {
	lk := datasettest.Lake(t)
	scale := func(row *shardfile.Row, _ []float32) bool {
		row.Offset[0] = 5
		row.Scale[0] = 10
		return true
	}
	datasettest.Create(t, lk, "mmi", datasettest.Options{Labels: []string{"a", "b"}, Edit: scale})
	d, err := shards.Open(t.Context(), lk, "mmi")
	testutil.OK(t, err)
	var windows []shards.Window
	var vectors []float32
	for w, err := range d.Scan(t.Context(), "") {
		testutil.OK(t, err)
		vectors = append(vectors, float32(len(windows)), 1)
		windows = append(windows, *w)
	}
	rows := append(featurestore.WindowRows(windows, d.Layout()), frame.NewVectors(featurestore.Embedding, 2, vectors))
	_, err = featurestore.Write(t.Context(), lk, "emb", rows, featurestore.WriteOptions{})
	testutil.OK(t, err)
	return lk
}

// start runs a server on loopback until stop is called or the test ends.
func start(t *testing.T, lk *lake.Lake, options Options) (url string, stop func()) {
	options.Address = "127.0.0.1:0"
	s, err := New(handles.New(lk, 0), options)
	testutil.OK(t, err)
	ctx, stop := context.WithCancel(context.Background())
	ready := make(chan string, 1)
	ended := make(chan error, 1)
	go func() {
		ended <- s.Run(ctx, func(url string) { ready <- url })
		close(ready)
	}()
	t.Cleanup(func() {
		stop()
		testutil.OK(t, <-ended)
	})
	return <-ready, stop
}

// call sends a GET, or with a body a POST. headers are names and values in turn.
func call(t *testing.T, url, body string, headers ...string) (status int, answer string) {
	t.Helper()
	method := http.MethodGet
	if body != "" {
		method = http.MethodPost
	}
	request, err := http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body))
	testutil.OK(t, err)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	request.Host = request.Header.Get("Host")
	response, err := http.DefaultClient.Do(request)
	testutil.OK(t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	testutil.OK(t, err)
	if response.Header.Get("Content-Type") == "application/json" && !json.Valid(text) {
		t.Fatalf("%s answered with invalid JSON: %s", url, text)
	}
	return response.StatusCode, string(text)
}

func expect(t *testing.T, url, body string, wantStatus int, want string, headers ...string) {
	t.Helper()
	if status, answer := call(t, url, body, headers...); status != wantStatus || !strings.Contains(answer, want) {
		t.Errorf("%.200s %.200s:\ngot  %d %.400s\nwant %d %s", url, body, status, answer, wantStatus, want)
	}
}
