package server

import (
	"context"
	_ "embed"
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

const (
	healthPath  = "/healthz"
	metricsPath = "/metrics"
	openAPIPath = "/openapi.yaml"
)

//go:embed openapi.yaml
var openAPI []byte

// An endpoint appends its JSON answer to dst.
type endpoint func(ctx context.Context, dst []byte, r *http.Request) ([]byte, error)

func (s *Server) routes() *http.ServeMux {
	mux := http.NewServeMux()
	route := func(pattern, operation string, e endpoint, methods ...string) {
		mux.Handle(pattern, allowOnly(s.serveJSON(operation, e), methods...))
	}
	const get, post = http.MethodGet, http.MethodPost
	route("/v1/views", "list", s.httpViews, get)
	route("/v1/views/{view}", "describe", s.httpView, get)
	route("/v1/views/{view}/rows", "rows", s.httpRows, get, post)
	route("/v1/views/{view}/search", "search", s.httpSearch, post)
	route("/v1/join", "join", s.httpJoin, post)
	route("/v1/datasets", "list", s.httpDatasets, get)
	route("/v1/datasets/{dataset}", "describe", s.httpDataset, get)
	route("/v1/datasets/{dataset}/recordings", "recordings", s.httpRecordings, get)
	route("/v1/datasets/{dataset}/windows", "windows", s.httpWindows, get, post)
	route(healthPath, "health", func(_ context.Context, dst []byte, _ *http.Request) ([]byte, error) {
		return append(dst, `{"status":"ok"}`...), nil
	}, get)
	mux.Handle(metricsPath, allowOnly(s.metrics, get))
	mux.Handle(openAPIPath, allowOnly(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/yaml")
		_, _ = w.Write(openAPI)
	}), get))
	mux.HandleFunc("/", func(w http.ResponseWriter, _ *http.Request) {
		writeError(w, failuref(http.StatusNotFound, "there is no such route; %s describes them", openAPIPath))
	})
	return mux
}

func allowOnly(next http.Handler, methods ...string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if slices.Contains(methods, r.Method) || r.Method == http.MethodHead && methods[0] == http.MethodGet {
			next.ServeHTTP(w, r)
			return
		}
		w.Header().Set("Allow", strings.Join(methods, ", "))
		allowed := strings.Join(methods, " or ")
		writeError(w, failuref(http.StatusMethodNotAllowed, "this route takes %s; the server is read-only", allowed))
	})
}

var buffers = sync.Pool{New: func() any { return new([]byte) }}

// serveJSON holds each answer until it is whole, so that a failure never looks like fewer rows.
func (s *Server) serveJSON(operation string, e endpoint) http.Handler {
	const largestKept = 1 << 20
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		start := time.Now()
		status := http.StatusOK
		ctx, cancel := context.WithTimeout(r.Context(), s.limits.Time)
		defer cancel()
		r.Body = http.MaxBytesReader(w, r.Body, s.limits.BodyBytes)
		buffer := buffers.Get().(*[]byte)
		defer buffers.Put(buffer)
		body, err := e(ctx, (*buffer)[:0], r)
		if err != nil {
			f := s.classify(err)
			status = f.status
			writeError(w, f)
		} else {
			exchangeOf(ctx).reply.settle(int64(cap(body)))
			writeJSON(w, status, body)
		}
		if body != nil && cap(body) <= largestKept {
			*buffer = body
		}
		s.metrics.observe(operation, status, time.Since(start))
	})
}

func writeJSON(w http.ResponseWriter, status int, body []byte) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(status)
	_, _ = w.Write(body) // fails only if the client has gone
}

func writeError(w http.ResponseWriter, f *failure) {
	if f.status == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", "Bearer")
	}
	body, _ := appendJSON(nil, map[string]string{"error": f.message}) // strings cannot fail
	writeJSON(w, f.status, body)
}

func appendJSON(dst []byte, value any) ([]byte, error) {
	text, err := json.Marshal(value)
	return append(dst, text...), err
}
