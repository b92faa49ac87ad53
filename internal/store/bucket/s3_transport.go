package bucket

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
	"net/http"
	"os"
	"time"
)

// stallTimeout ends a request on which no byte moves, however long the whole may take.
const stallTimeout = time.Minute

func (s s3Settings) newTransport() (*http.Transport, error) {
	dialer := &net.Dialer{Timeout: 10 * time.Second}
	transport := &http.Transport{
		Proxy: http.ProxyFromEnvironment,
		DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
			conn, err := dialer.DialContext(ctx, network, address)
			if err != nil {
				return nil, err
			}
			return stallGuard{conn}, nil
		},
		MaxIdleConnsPerHost: 256,
		IdleConnTimeout:     stallTimeout / 4, // S3 itself drops a connection after about 20 s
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

// stallGuard moves the deadline of both directions whenever either makes progress.
type stallGuard struct{ net.Conn }

func (c stallGuard) Read(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(stallTimeout))
	return c.Conn.Read(p)
}

func (c stallGuard) Write(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(stallTimeout))
	return c.Conn.Write(p)
}
