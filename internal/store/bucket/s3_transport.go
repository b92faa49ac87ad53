package bucket

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"time"
)

func (s s3Settings) newTransport() (*http.Transport, error) {
	transport := &http.Transport{
		Proxy:               http.ProxyFromEnvironment,
		DialContext:         (&net.Dialer{Timeout: 10 * time.Second}).DialContext,
		MaxIdleConnsPerHost: 256,
		IdleConnTimeout:     15 * time.Second, // S3 itself drops a connection after about 20 s
		TLSHandshakeTimeout: 10 * time.Second,
		DisableCompression:  true,
	}
	if s.caBundle == "" {
		return transport, nil
	}
	pem, err := os.ReadFile(s.caBundle)
	if err != nil {
		return nil, fmt.Errorf("AWS_CA_BUNDLE: %w", err)
	}
	roots, err := x509.SystemCertPool()
	if err != nil {
		roots = x509.NewCertPool()
	}
	if !roots.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("AWS_CA_BUNDLE: %s holds no PEM certificate", s.caBundle)
	}
	transport.TLSClientConfig = &tls.Config{RootCAs: roots}
	return transport, nil
}

// stallTimeout ends a request on which no byte moves, however long the whole may take. Tests shorten it.
var stallTimeout = 30 * time.Second

var errStalled = errors.New("no byte moved")

// stallGuard fails a request with errStalled once neither its body nor its reply makes progress.
type stallGuard struct{ next http.RoundTripper }

func (g stallGuard) RoundTrip(r *http.Request) (*http.Response, error) {
	ctx, cancel := context.WithCancelCause(r.Context())
	timer := time.AfterFunc(stallTimeout, func() { cancel(errStalled) })
	release := func() {
		timer.Stop()
		cancel(nil)
	}
	r = r.WithContext(ctx)
	if r.Body != nil {
		r.Body = watchedBody{r.Body, timer, stallTimeout, func() {}}
	}
	response, err := g.next.RoundTrip(r)
	if err != nil {
		release()
		return nil, err
	}
	response.Body = watchedBody{response.Body, timer, stallTimeout, release}
	return response, nil
}

// watchedBody winds the timer back at each read.
type watchedBody struct {
	io.ReadCloser
	timer   *time.Timer
	timeout time.Duration
	onClose func()
}

func (b watchedBody) Read(p []byte) (int, error) {
	b.timer.Reset(b.timeout)
	return b.ReadCloser.Read(p)
}

func (b watchedBody) Close() error {
	defer b.onClose()
	return b.ReadCloser.Close()
}
