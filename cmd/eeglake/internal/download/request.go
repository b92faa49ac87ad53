package download

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
)

const (
	attempts     = 4
	longestPause = time.Minute
)

// remoteError is a failure of the server or the network, as opposed to one of the local disk.
type remoteError struct {
	err      error
	final    bool          // asking again would not help
	advanced bool          // the attempt got further than the ones before
	pause    time.Duration // that the server asked for
}

func (e *remoteError) Error() string { return e.err.Error() }
func (e *remoteError) Unwrap() error { return e.err }

// retry repeats attempt after remote errors. One that advanced is not counted, so that a large file
// gets through a line that keeps dropping.
func (j *job) retry(ctx context.Context, attempt func() error) error {
	for failed := 0; ; {
		err := attempt()
		remote, ok := errors.AsType[*remoteError](err)
		if ok && !remote.advanced {
			failed++
		}
		if !ok || remote.final || failed == attempts {
			return err
		}
		select {
		case <-time.After(min(max(j.firstPause<<failed/2, remote.pause), longestPause)):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// get asks for a file from an offset on, and tells read the offset at which the server's answer
// starts: 0 if it ignores ranges.
func (j *job) get(ctx context.Context, path string, offset int64, read func(body io.Reader, offset int64) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	watchdog := time.AfterFunc(j.stall, func() { cancel(fmt.Errorf("the server sent nothing for %s", j.stall)) })
	defer watchdog.Stop()

	// S3 would take the plus in chb02_16+.edf for a space.
	escaped := strings.ReplaceAll((&url.URL{Path: path}).EscapedPath(), "+", "%2B")
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, j.root+escaped, nil)
	if err != nil {
		return err
	}
	request.Header.Set("User-Agent", "eeglake")
	if offset > 0 {
		request.Header.Set("Range", fmt.Sprintf("bytes=%d-", offset))
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return &remoteError{err: cmp.Or(context.Cause(ctx), err)}
	}
	defer response.Body.Close()

	body := &watchedBody{ctx, response.Body, func() { watchdog.Reset(j.stall) }}
	switch status := response.StatusCode; {
	case status == http.StatusOK:
		return read(body, 0)
	case status == http.StatusPartialContent:
		return read(body, offset)
	case status == http.StatusRequestedRangeNotSatisfiable && offset > 0:
		return read(http.NoBody, offset) // all of it is here already
	default:
		seconds, _ := strconv.Atoi(response.Header.Get("Retry-After"))
		return &remoteError{
			err:   fmt.Errorf("%s: %s", request.URL.Redacted(), response.Status),
			final: status < 500 && status != http.StatusTooManyRequests && status != http.StatusRequestTimeout,
			pause: time.Duration(seconds) * time.Second,
		}
	}
}

// watchedBody reports signs of life, and marks its errors as remote.
type watchedBody struct {
	ctx   context.Context
	body  io.Reader
	alive func()
}

func (b *watchedBody) Read(dst []byte) (int, error) {
	n, err := b.body.Read(dst)
	b.alive()
	if err != nil && err != io.EOF {
		err = &remoteError{err: fmt.Errorf("the transfer broke off: %w", cmp.Or(context.Cause(b.ctx), err))}
	}
	return n, err
}
