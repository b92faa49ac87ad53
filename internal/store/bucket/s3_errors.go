package bucket

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"

	"github.com/eeglake/eeglake/internal/fault"
)

const (
	maxStalls = 4 // of one request, so that a silent store is given up on after two minutes
	// quietAttempts is how often a request may fail without a word. Stores throttle now and then.
	quietAttempts = 5
)

// retry runs one request, with the reading of its reply, until it succeeds or cannot. minio-go's
// retries are off: they leave out reply bodies, and repeat an expired token without renewing it.
func (s *s3Store) retry(ctx context.Context, key string, request func() error) error {
	pause := 100 * time.Millisecond
	renewed := false
	stalls := 0
	for attempt := 1; ; attempt++ {
		provider := s.identity.provider.Load()
		err := request()
		stalled := errors.Is(err, errStalled)
		if stalled {
			stalls++
		}
		switch {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case isExpiredToken(err) && !renewed:
			s.identity.renew(ctx, provider)
			renewed = true
			continue
		case !isTransient(err):
			return s.explain(key, err)
		case attempt >= s.maxAttempts || stalls >= maxStalls:
			return fmt.Errorf("%w (gave up after %d tries)", s.explain(key, err), attempt)
		case stalled:
			s.warnf(ctx, "retry", "%v; trying again, and giving up after %s of silence",
				s.explain(key, err), time.Duration(min(maxStalls, s.maxAttempts))*stallTimeout)
		case attempt >= quietAttempts:
			s.warnf(ctx, "retry", "%v; trying again, up to %d times in all", s.explain(key, err), s.maxAttempts)
		}
		select {
		case <-time.After(pause/2 + rand.N(pause/2)):
			pause = min(2*pause, 20*time.Second)
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// warnf warns of one topic at most once a minute, since many requests fail together.
func (s *s3Store) warnf(ctx context.Context, topic, format string, args ...any) {
	now := time.Now()
	last, seen := s.warned.LoadOrStore(topic, now)
	if !seen || now.Sub(last.(time.Time)) > time.Minute && s.warned.CompareAndSwap(topic, last, now) {
		Warn(ctx, fmt.Sprintf(format, args...))
	}
}

// permanentError is a failure that we found ourselves, and that another try would only repeat.
type permanentError struct{ error }

func (e permanentError) Unwrap() error { return e.error }

func isExpiredToken(err error) bool {
	return strings.HasPrefix(minio.ToErrorResponse(err).Code, "ExpiredToken")
}

func isTransient(err error) bool {
	if reply, ok := errors.AsType[minio.ErrorResponse](err); ok {
		switch reply.Code {
		case "RequestTimeout", "InternalError", "SlowDown", "IncompleteBody", "BadDigest",
			"ConditionalRequestConflict": // a racing conditional write is still under way
			return true
		}
		status := reply.StatusCode
		return status == http.StatusRequestTimeout || status == http.StatusTooManyRequests ||
			status >= 500 && status != http.StatusNotImplemented && status != http.StatusInsufficientStorage
	}
	_, permanent := errors.AsType[permanentError](err)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	return !permanent && !untrusted && !errors.Is(err, http.ErrSchemeMismatch)
}

// explain turns an error of minio-go into one line with the cause and the way out.
func (s *s3Store) explain(key string, err error) error {
	if own, ok := errors.AsType[permanentError](err); ok {
		return own.error
	}
	reply, ok := errors.AsType[minio.ErrorResponse](err)
	switch {
	case !ok:
		return fault.Errorf(fault.Unavailable, "%s: %s", s.URL(key), s.redact(s.networkCause(err)))
	case reply.Code == minio.NoSuchKey:
		return fmt.Errorf("%s: %w", s.URL(key), ErrNotFound)
	case reply.StatusCode == http.StatusInsufficientStorage || strings.Contains(reply.Code, "QuotaExceeded"):
		return fmt.Errorf("cannot write %s: %w (%s); free some space, then run the command again", s.URL(key), ErrFull, reply.Code)
	}
	return &replyError{reply, s.URL(key) + ": " + s.redact(s.replyCause(reply))}
}

// replyError is a refusal by the store.
type replyError struct {
	reply   minio.ErrorResponse
	message string
}

func (e *replyError) Error() string { return e.message }

func (e *replyError) FaultKind() fault.Kind {
	switch {
	case e.reply.Code == minio.NoSuchBucket:
		return fault.NotFound
	case e.reply.StatusCode == http.StatusForbidden || isExpiredToken(e.reply):
		return fault.Denied
	case isTransient(e.reply):
		return fault.Unavailable
	}
	return fault.Failed
}

// replyIn returns the store's reply within an explained error, or the zero reply.
func replyIn(err error) minio.ErrorResponse {
	if e, ok := errors.AsType[*replyError](err); ok {
		return e.reply
	}
	return minio.ErrorResponse{}
}

func (s *s3Store) replyCause(reply minio.ErrorResponse) string {
	switch reply.Code {
	case minio.NoSuchBucket:
		return fmt.Sprintf("%s has no bucket %q: check the name and AWS_ENDPOINT_URL, or create the bucket%s",
			s.endpoint, s.name, s.publicAdvice())
	case "InvalidAccessKeyId", "XAdminUserNotFound": // the latter is versitygw's
		return fmt.Sprintf("%s does not know the access key: check %s%s", s.endpoint, s.identity.source, s.publicAdvice())
	case "SignatureDoesNotMatch":
		return "the secret key is wrong: check " + s.identity.source
	case "ExpiredToken", "InvalidToken":
		return "the session token has expired or is wrong: renew " + s.identity.source
	case "RequestTimeTooSkewed":
		return "this machine's clock is too far from the store's: set it"
	case minio.AccessDenied:
		if s.public {
			return "anonymous access is denied: take the bucket out of " + publicBucketsVariable + ", to use your credentials"
		}
		if s.identity.source == "" {
			return "anonymous access is denied: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE"
		}
		return "access is denied to the credentials from " + s.identity.source + s.publicAdvice()
	}
	return fmt.Sprintf("%s answers %s: %s", s.endpoint, reply.Code, reply.Message)
}

// publicAdvice is for a bucket that refused its first listing, and so may not be the user's own.
func (s *s3Store) publicAdvice() string {
	if s.listed || s.public {
		return ""
	}
	return fmt.Sprintf("; for a public bucket, set %s=%s", publicBucketsVariable, s.name)
}

func (s *s3Store) networkCause(err error) string {
	if errors.Is(err, errStalled) {
		return fmt.Sprintf("%s has been silent for %s", s.endpoint, stallTimeout)
	}
	if untrusted, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return fmt.Sprintf("%s is not trusted (%v): for a private CA, set AWS_CA_BUNDLE", s.endpoint, untrusted.Err)
	}
	if errors.Is(err, http.ErrSchemeMismatch) {
		return fmt.Sprintf("%s does not speak TLS: write http:// in AWS_ENDPOINT_URL", s.endpoint)
	}
	if request, ok := errors.AsType[*url.Error](err); ok {
		return fmt.Sprintf("cannot reach %s (%v): check AWS_ENDPOINT_URL and the network", s.endpoint, request.Err)
	}
	return fmt.Sprintf("no valid S3 reply from %s: %v", s.endpoint, err)
}

// redact guards against a server or proxy that echoes the request's token.
func (s *s3Store) redact(text string) string {
	if value := s.identity.latest.Load(); value != nil {
		for _, secret := range []string{value.SecretAccessKey, value.SessionToken} {
			if len(secret) >= shortestRedacted {
				text = strings.ReplaceAll(text, secret, "[hidden]")
			}
		}
	}
	return oneLine(text)
}

// shortestRedacted keeps a toy secret such as "secret" from blanking that word in our own advice.
const shortestRedacted = 8

func oneLine(text string) string {
	return fmt.Sprintf("%.400s", strings.Join(strings.Fields(text), " "))
}
