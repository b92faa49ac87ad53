package bucket_test

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/minio/minio-go/v7/pkg/signer"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func deny(w http.ResponseWriter, r *http.Request) {
	_, _ = io.Copy(io.Discard, r.Body)
	refuse(w, http.StatusForbidden, "AccessDenied", "")
}

// warnings returns a context, and what has been warned of under it.
func warnings(t *testing.T) (context.Context, func() string) {
	var mu sync.Mutex
	var text string
	ctx := bucket.WithWarnings(t.Context(), func(message string) {
		mu.Lock()
		defer mu.Unlock()
		text += message + "\n"
	})
	return ctx, func() string { return text }
}

// The server behind the policy checks the signatures, which have to cover the added headers.
func TestRequesterPaysAndEncryption(t *testing.T) {
	server := buckettest.StartS3(t).Proxy(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		signed := r.Header.Get("Authorization")
		starts := r.Method == http.MethodPut && r.URL.RawQuery == "" || r.Method == http.MethodPost && r.URL.Query().Has("uploads")
		encrypted := r.Header.Get("X-Amz-Server-Side-Encryption") == "aws:kms" &&
			r.Header.Get("X-Amz-Server-Side-Encryption-Aws-Kms-Key-Id") == "alias/eeg" && strings.Contains(signed, "kms-key-id")
		if !strings.Contains(signed, "x-amz-request-payer") || starts != encrypted {
			deny(w, r)
			return
		}
		next.ServeHTTP(w, r)
	})
	requireError(t, mustConnect(t, server).Put(t.Context(), "k", nil), "access is denied")
	b := mustConnect(t, server, "AWS_REQUEST_PAYER=requester", "AWS_SSE_KMS_KEY_ID=alias/eeg")
	testOddKeys(t, b.Sub("odd"))
	testutil.OK(t, b.Put(t.Context(), "large", manyParts()[:17<<20]))
	testutil.OK(t, b.Clear(t.Context()))
}

// googleSignature follows Google's page "Signatures", for a request with just these headers.
func googleSignature(r *http.Request) string {
	sign := func(key []byte, text string) []byte {
		mac := hmac.New(sha256.New, key)
		mac.Write([]byte(text))
		return mac.Sum(nil)
	}
	stamp := r.Header.Get("X-Goog-Date")
	const names = "host;x-goog-content-sha256;x-goog-date;x-goog-if-generation-match"
	canonical := "PUT\n" + r.RequestURI + "\n\nhost:" + r.Host + "\nx-goog-content-sha256:UNSIGNED-PAYLOAD\nx-goog-date:" + stamp +
		"\nx-goog-if-generation-match:0\n\n" + names + "\nUNSIGNED-PAYLOAD"
	scope := stamp[:8] + "/auto/storage/goog4_request"
	key := sign(sign(sign(sign([]byte("GOOG4"+buckettest.SecretKey), stamp[:8]), "auto"), "storage"), "goog4_request")
	signature := sign(key, fmt.Sprintf("GOOG4-HMAC-SHA256\n%s\n%s\n%x", stamp, scope, sha256.Sum256([]byte(canonical))))
	return fmt.Sprintf("GOOG4-HMAC-SHA256 Credential=%s/%s, SignedHeaders=%s, Signature=%x",
		buckettest.AccessKey, scope, names, signature)
}

func TestCloudStorageGetsItsOwnConditionalWrite(t *testing.T) {
	b := mustConnect(t, buckettest.StartS3(t).Proxy(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		w.Header().Set("X-GUploader-UploadID", "1")
		r.Header.Del("If-None-Match")
		if r.Header.Get("X-Goog-If-Generation-Match") == "0" {
			if strings.Contains(fmt.Sprint(r.Header), "X-Amz-") || r.Header.Get("Authorization") != googleSignature(r) {
				deny(w, r)
				return
			}
			r.Header.Set("If-None-Match", "*")
		}
		if r.Method == http.MethodPut {
			r.Header.Set("X-Amz-Content-Sha256", "UNSIGNED-PAYLOAD")
			r = signer.SignV4(*r, buckettest.AccessKey, buckettest.SecretKey, "", "us-east-1")
		}
		next.ServeHTTP(w, r)
	}))
	testOddKeys(t, b.Sub("odd"))
	testRacingCreates(t, b.Sub("race"))
}

func TestPublicSourceBesideAPrivateLake(t *testing.T) {
	public := buckettest.StartS3(t)
	source := public.PublicBucket(t, "open.data")
	testutil.OK(t, source.Put(t.Context(), "ds1/a.edf", []byte("v")))
	public = public.Proxy(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.Header.Get("Authorization") != "" {
			t.Error("the public store was shown the lake's access key")
		}
		next.ServeHTTP(w, r)
	})

	own := buckettest.StartS3(t)
	own.Setenv(t)
	_, _, err := bucket.OpenSource(t.Context(), "s3://open.data/ds1")
	requireError(t, err, "set EEGLAKE_PUBLIC_BUCKETS=open.data")

	lake := mustConnect(t, own, "EEGLAKE_PUBLIC_BUCKETS=other, open.data="+public.Endpoint)
	source, _, err = bucket.OpenSource(t.Context(), "s3://open.data/ds1")
	testutil.OK(t, err)
	requireContent(t, source, "a.edf", []byte("v"))
	testutil.OK(t, lake.Create(t.Context(), "k", nil))
	requireError(t, source.Put(t.Context(), "k", nil), "take the bucket out of EEGLAKE_PUBLIC_BUCKETS")
}

func TestClearingNeedsNoRightToListUploads(t *testing.T) {
	b := mustConnect(t, buckettest.StartS3(t).Proxy(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.Method == http.MethodGet && r.URL.Query().Has("uploads") {
			deny(w, r)
			return
		}
		next.ServeHTTP(w, r)
	}))
	ctx, warned := warnings(t)
	for range 2 {
		testutil.OK(t, b.Put(ctx, "k", nil))
		testutil.OK(t, b.Clear(ctx))
		requireStrings(t, keys(t, b, "", ""))
	}
	if strings.Count(warned(), "allow s3:ListBucketMultipartUploads") != 1 {
		t.Errorf("the warnings are %q", warned())
	}
}

func TestSilentStoreIsReportedAndGivenUpOn(t *testing.T) {
	server := buckettest.StartS3(t)
	testutil.OK(t, mustConnect(t, server).Put(t.Context(), "k", []byte("value")))
	var requests atomic.Int32
	b := mustConnect(t, server.Proxy(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if !strings.HasSuffix(r.URL.Path, "/k") {
			next.ServeHTTP(w, r)
			return
		}
		if requests.Add(1)%2 == 0 { // stalls within the reply, and else before it
			w.Header().Set("Last-Modified", time.Now().UTC().Format(http.TimeFormat))
			w.Header().Set("Content-Length", "5")
			_ = http.NewResponseController(w).Flush()
		}
		<-r.Context().Done()
	}))
	bucket.SetStallTimeout(t, 100*time.Millisecond)
	ctx, warned := warnings(t)
	err := b.ReadRange(ctx, "k", make([]byte, 5), 0)
	requireError(t, err, "has been silent for 100ms (gave up after 4 tries)")
	if fault.KindOf(err) != fault.Unavailable || strings.Count(warned(), "giving up after 400ms of silence") != 1 {
		t.Errorf("the error is of the kind %s, and the warnings are %q", fault.KindOf(err), warned())
	}
}

func TestRecheckIsBounded(t *testing.T) {
	remote := buckettest.Folder(t).Wrap(func(s bucket.Store) bucket.Store { return struct{ bucket.Store }{s} })
	for cause, want := range map[error]int{fault.Errorf(fault.Damaged, "damaged"): 3, errors.New("other"): 1} {
		reads := 0
		err := remote.Recheck(func() error {
			reads++
			return cause
		})
		if !errors.Is(err, cause) || reads != want {
			t.Errorf("%v: got %v after %d reads", cause, err, reads)
		}
	}
}
