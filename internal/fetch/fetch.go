// Package fetch downloads over HTTP. It retries, gives up on a server that goes silent, resumes a
// file where it broke off, and checks it against its SHA-256.
package fetch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/eeglake/eeglake/internal/fault"
)

const (
	// Attempts is how often a request is made that brings nothing.
	Attempts     = 4
	longestPause = time.Minute
)

// Client downloads files. Its zero value works, and it is safe for concurrent use.
type Client struct {
	FirstPause time.Duration // before a retry; 0 means a second
	Stall      time.Duration // without a byte, after which a request is given up; 0 means a minute
}

// RemoteError is a failure of the server or the network, as opposed to one of the local disk.
type RemoteError struct {
	Status string // the server's answer, such as "404 Not Found"; "" for another failure

	err      error
	final    bool          // asking again would not help
	advanced bool          // the attempt got further than the ones before
	pause    time.Duration // that the server asked for
}

func (e *RemoteError) Error() string { return e.err.Error() }
func (e *RemoteError) Unwrap() error { return e.err }

// FaultKind gives the error its kind.
func (e *RemoteError) FaultKind() fault.Kind { return fault.Unavailable }

// IsURL reports whether address is one that a Client can fetch.
func IsURL(address string) bool {
	u, err := url.Parse(address)
	return err == nil && u.Host != "" && (u.Scheme == "http" || u.Scheme == "https")
}

// Page returns a small document, and the address that it came from after redirects.
func (c Client) Page(ctx context.Context, address string, limit int64) (text []byte, from *url.URL, err error) {
	err = c.retry(ctx, func() error {
		return c.get(ctx, address, 0, func(r response) (err error) {
			from = r.from
			text, err = io.ReadAll(io.LimitReader(r.body, limit))
			return err
		})
	})
	if err == nil && int64(len(text)) == limit {
		err = fmt.Errorf("it passes the limit of %d MiB", limit>>20)
	}
	return text, from, err
}

// retry repeats attempt after remote errors. One that advanced is not counted, so that a large file
// gets through a line that keeps dropping.
func (c Client) retry(ctx context.Context, attempt func() error) error {
	firstPause := cmp.Or(c.FirstPause, time.Second)
	for failed := 0; ; {
		err := attempt()
		remote, ok := errors.AsType[*RemoteError](err)
		if ok && !remote.advanced {
			failed++
		}
		if !ok || remote.final || failed == Attempts {
			return err
		}
		select {
		case <-time.After(min(max(firstPause<<failed/2, remote.pause), longestPause)):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

type response struct {
	body   io.Reader
	offset int64 // at which body starts: 0 if the server ignores ranges
	from   *url.URL
}

// get asks for a file from an offset on.
func (c Client) get(ctx context.Context, address string, offset int64, read func(response) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	stall := cmp.Or(c.Stall, time.Minute)
	watchdog := time.AfterFunc(stall, func() { cancel(fmt.Errorf("the server sent nothing for %s", stall)) })
	defer watchdog.Stop()

	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return err
	}
	request.Header.Set("User-Agent", "eeglake")
	request.Header.Set("Accept", "text/html, */*;q=0.1") // a package index may prefer JSON
	if offset > 0 {
		request.Header.Set("Range", fmt.Sprintf("bytes=%d-", offset))
	}
	answer, err := http.DefaultClient.Do(request)
	if err != nil {
		return &RemoteError{err: cmp.Or(context.Cause(ctx), err)}
	}
	defer answer.Body.Close()

	body := &watchedBody{ctx, answer.Body, func() { watchdog.Reset(stall) }}
	switch status := answer.StatusCode; {
	case status == http.StatusOK:
		return read(response{body, 0, answer.Request.URL})
	case status == http.StatusPartialContent:
		return read(response{body, offset, answer.Request.URL})
	case status == http.StatusRequestedRangeNotSatisfiable && offset > 0:
		return read(response{http.NoBody, offset, answer.Request.URL}) // all of it is here already
	default:
		seconds, _ := strconv.Atoi(answer.Header.Get("Retry-After"))
		return &RemoteError{
			Status: answer.Status,
			err:    fmt.Errorf("%s: %s", request.URL.Redacted(), answer.Status),
			final:  status < 500 && status != http.StatusTooManyRequests && status != http.StatusRequestTimeout,
			pause:  time.Duration(seconds) * time.Second,
		}
	}
}

// watchedBody resets the watchdog with each read, and marks its errors as remote.
type watchedBody struct {
	ctx   context.Context
	body  io.Reader
	reset func()
}

func (b *watchedBody) Read(dst []byte) (int, error) {
	n, err := b.body.Read(dst)
	b.reset()
	if err != nil && err != io.EOF {
		err = &RemoteError{err: fmt.Errorf("the transfer broke off: %w", cmp.Or(context.Cause(b.ctx), err))}
	}
	return n, err
}
