// Package server offers a lake's views and windows, read-only, over HTTP with JSON and over Arrow
// Flight. Both protocols share one port, and so one token check, one certificate and one shutdown.
//
//	guard (Host, token) ─┬─ HTTP routes ──┬─ operations ── featurestore, shards
//	                     └─ Flight calls ─┘
package server

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log"
	"net"
	"net/http"
	"runtime"
	"strings"
	"time"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/handles"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/lake"
)

// Options configure a Server.
type Options struct {
	Address string // HOST:PORT; any host but loopback needs a Token
	Token   string // if set, every request but /healthz must bear it
	// AllowHosts are the names besides loopback's that a request to a loopback address may carry
	// in its Host header, as behind a proxy.
	AllowHosts        []string
	CertFile, KeyFile string // PEM files, for TLS
	Limits            Limits
	// Root serves every path outside the API. It is behind the Host check, but must check the
	// token itself, since a browser cannot send it as a header.
	Root http.Handler
	Warn func(message string)
}

// Validate reports options that would be unsafe or cannot work.
func (o Options) Validate() error {
	host, _, err := net.SplitHostPort(o.Address)
	switch {
	case err != nil:
		return fault.Errorf(fault.Invalid, "cannot listen on %q: write HOST:PORT, as in 127.0.0.1:8815", o.Address)
	case !isLoopback(host) && o.Token == "":
		return fault.Errorf(fault.Invalid, "%s can be reached from other machines, so it needs a token: set EEGLAKE_TOKEN or give %s",
			o.Address, fault.Option("token-file"))
	case strings.ContainsFunc(o.Token, func(r rune) bool { return r <= ' ' || r > '~' }):
		return fault.Errorf(fault.Invalid, "the token may only have printable ASCII characters, and no spaces")
	case (o.CertFile == "") != (o.KeyFile == ""):
		return fault.Errorf(fault.Invalid, "TLS needs both a certificate and its key")
	}
	return nil
}

// Server is an [http.Handler] for both protocols.
type Server struct {
	options Options
	limits  Limits
	lake    *lake.Lake
	metrics *metrics
	guard   guard

	handles *handles.Cache

	ordinary, costly lane
	bodies           *budget

	api    *http.ServeMux
	flight http.Handler
}

// New returns a server for a lake. It reads nothing yet.
func New(cache *handles.Cache, options Options) (*Server, error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	if options.Warn == nil {
		options.Warn = func(string) {}
	}
	s := &Server{
		options: options, limits: options.Limits.withDefaults(), lake: cache.Lake, metrics: newMetrics(), guard: newGuard(options),
		handles: cache,
	}
	cores := runtime.GOMAXPROCS(0)
	fifth := s.limits.Memory / 5
	s.ordinary = lane{make(chan struct{}, 4*cores), newBudget(3 * fifth)}
	s.costly = lane{make(chan struct{}, max(1, cores/4)), newBudget(fifth)}
	s.bodies = newBudget(fifth)
	s.api = s.routes()
	s.flight = s.newFlight()
	return s, nil
}

// ServeHTTP implements [http.Handler].
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("X-Content-Type-Options", "nosniff")
	path := r.URL.Path
	isFlight := r.ProtoMajor == 2 && strings.HasPrefix(r.Header.Get("Content-Type"), "application/grpc")
	isAPI := strings.HasPrefix(path, "/v1/") || path == healthPath || path == metricsPath || path == openAPIPath
	isRoot := !isFlight && !isAPI && s.options.Root != nil

	refusal := s.guard.checkHost(r)
	if refusal == nil && !isRoot && (isFlight || path != healthPath) {
		refusal = s.guard.checkToken(r)
	}
	x, r := s.begin(w, r, isFlight)
	defer x.end()
	switch {
	case refusal != nil && isFlight:
		s.metrics.observe("refused", refusal.status, 0)
		refuseFlight(w, refusal)
	case refusal != nil:
		s.metrics.observe("refused", refusal.status, 0)
		writeError(w, refusal)
	case isFlight:
		r.Body = http.MaxBytesReader(w, r.Body, s.limits.SpineBytes)
		s.flight.ServeHTTP(x, r)
	case isRoot:
		s.options.Root.ServeHTTP(x, r)
	default:
		s.api.ServeHTTP(x, r)
	}
}

const shutdownGrace = 10 * time.Second

// Run listens, calls ready with the server's URL, and serves until ctx ends. It then lets the
// requests that are under way finish, for up to ten seconds.
func (s *Server) Run(ctx context.Context, ready func(url string)) error {
	srv := &http.Server{
		Handler:           s,
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       s.limits.Time,
		WriteTimeout:      s.limits.StreamTime + time.Minute,
		IdleTimeout:       2 * time.Minute,
		HTTP2:             &http.HTTP2Config{WriteByteTimeout: max(s.limits.Time, streamPatience)},
		ErrorLog:          log.New(warnWriter(s.options.Warn), "", 0),
		Protocols:         new(http.Protocols),
	}
	srv.Protocols.SetHTTP1(true)
	srv.Protocols.SetHTTP2(true)
	srv.Protocols.SetUnencryptedHTTP2(true)
	scheme := "http"
	serve := srv.Serve
	if s.options.CertFile != "" {
		certificate, err := tls.LoadX509KeyPair(s.options.CertFile, s.options.KeyFile)
		if err != nil {
			return fmt.Errorf("cannot use the certificate %s with the key %s: %w", s.options.CertFile, s.options.KeyFile, err)
		}
		srv.TLSConfig = &tls.Config{Certificates: []tls.Certificate{certificate}}
		scheme = "https"
		serve = func(l net.Listener) error { return srv.ServeTLS(l, "", "") }
	} else if !s.guard.loopback {
		s.options.Warn("without --tls-cert and --tls-key, the token and the data cross the network unencrypted")
	}
	listener, err := net.Listen("tcp", s.options.Address)
	if err != nil {
		return fmt.Errorf("%w; --listen chooses another address", err)
	}
	ready(scheme + "://" + listener.Addr().String())

	ended := make(chan error, 1)
	go func() { ended <- serve(listener) }()
	select {
	case err := <-ended:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownGrace)
	defer cancel()
	if srv.Shutdown(grace) != nil {
		s.options.Warn(fmt.Sprintf("cut off the requests that were still running after %s", shutdownGrace))
		srv.Close()
	}
	if err := <-ended; !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

type warnWriter func(string)

func (warn warnWriter) Write(line []byte) (int, error) {
	warn(strings.TrimSpace(string(line)))
	return len(line), nil
}
