package server

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/handles"
	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// serveWide also has the view wide, whose rows are about 10 MB of JSON: more than a socket holds.
func serveWide(t *testing.T, limits Limits) (*Server, *httptest.Server) {
	const rows, dim = 1000, 1000
	lk := newLake(t)
	keys := make([]string, rows)
	for i := range keys {
		keys[i] = fmt.Sprint("k", i)
	}
	values := make([]float32, rows*dim)
	for i := range values {
		values[i] = 1 / float32(3+i%1000)
	}
	wide := frame.Frame{frame.NewStrings("key", keys), frame.NewVectors(featurestore.Embedding, dim, values)}
	testutil.Must(featurestore.Write(t.Context(), lk, "wide", wide, featurestore.WriteOptions{Key: "key"}))
	s := testutil.Must(New(handles.New(lk, 0), Options{Address: "127.0.0.1:0", Limits: limits}))
	listener := httptest.NewServer(s)
	t.Cleanup(listener.Close)
	return s, listener
}

// sendOnly writes text to the server, and reads nothing.
func sendOnly(t *testing.T, listener *httptest.Server, text string) net.Conn {
	conn := testutil.Must(net.Dial("tcp", listener.Listener.Addr().String()))
	t.Cleanup(func() { conn.Close() })
	testutil.Must(io.WriteString(conn, text))
	return conn
}

func (b *budget) inUse() int64 {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.used
}

func waitUntil(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("it never happens that %s", what)
		}
	}
}

const askForAll = "GET /v1/views/wide/rows?limit=1000 HTTP/1.1\r\nHost: localhost\r\n\r\n"

func TestASilentReaderGivesWayToOthers(t *testing.T) {
	testutil.Slow(t)
	t.Parallel()
	s, listener := serveWide(t, Limits{Memory: 40e6, Time: 10 * time.Minute}) // room for one such reply
	silent := sendOnly(t, listener, askForAll)
	waitUntil(t, "the reply holds memory", func() bool { return s.ordinary.replies.inUse() > 0 })

	expect(t, listener.URL+"/v1/views/wide/rows?key=k1&column=key", "", 200, `"k1"`)
	expect(t, listener.URL+"/v1/views/wide/rows?limit=1000", "", 200, `"k999"`)
	response, err := http.ReadResponse(bufio.NewReader(silent), nil)
	testutil.OK(t, err)
	defer response.Body.Close()
	if _, err := io.Copy(io.Discard, response.Body); err == nil {
		t.Error("both replies were held at once")
	}
	waitUntil(t, "all memory is given back", func() bool { return s.ordinary.replies.inUse() == 0 })
}

func TestAnUnreadReplyEndsWithTheTimeLimit(t *testing.T) {
	testutil.Slow(t)
	t.Parallel()
	s, listener := serveWide(t, Limits{Time: 2 * time.Second})
	sendOnly(t, listener, askForAll)
	waitUntil(t, "the reply holds memory", func() bool { return s.ordinary.replies.inUse() > 0 })
	waitUntil(t, "it is given back", func() bool { return s.ordinary.replies.inUse() == 0 })
}

func TestASilentSenderGivesWayToOthers(t *testing.T) {
	testutil.Slow(t)
	t.Parallel()
	s, listener := serveWide(t, Limits{Memory: 20e6, Time: 10 * time.Minute})
	padding := strings.Repeat(" ", 1<<19)
	sendOnly(t, listener, "POST /v1/views/wide/rows HTTP/1.1\r\nHost: localhost\r\nContent-Length: 1000000\r\n\r\n"+padding)
	waitUntil(t, "the body holds memory", func() bool { return s.bodies.inUse() > 0 })
	expect(t, listener.URL+"/v1/views/wide/rows", padding+`{"keys": ["k1"], "columns": ["key"]}`, 200, `"k1"`)
	waitUntil(t, "all memory is given back", func() bool { return s.bodies.inUse() == 0 })
}

func TestCostlyFiltersHoldUpOnlyEachOther(t *testing.T) {
	s := testutil.Must(New(handles.New(newLake(t), 0), Options{Address: "127.0.0.1:0", Limits: Limits{Time: 10 * time.Minute}}))
	listener := httptest.NewServer(s)
	defer listener.Close()
	rows := listener.URL + "/v1/views/emb/rows?limit=1&where="
	expect(t, rows+url.QueryEscape("any(1..190000, "+strings.Repeat("#+", 300)+"start_s<0)"), "", 422, "steps for each row")

	for range cap(s.costly.turns) {
		s.costly.turns <- struct{}{}
	}
	var waiting sync.WaitGroup
	for range 2 * cap(s.ordinary.turns) {
		waiting.Go(func() { expect(t, rows+url.QueryEscape("any(1..1000, # == start_s)"), "", 200, `"start_s":1`) })
	}
	expect(t, listener.URL+"/v1/views/emb/search", `{"vectors": [[1, 1]], "where": "start_s > 1"}`, 200, `"score"`)
	if len(s.ordinary.turns) > 0 {
		t.Error("a costly filter has taken an ordinary turn")
	}
	<-s.costly.turns
	waiting.Wait()
}
