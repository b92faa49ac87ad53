package bucket_test

import (
	"bytes"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func connect(t *testing.T, server buckettest.Server, env ...string) (bucket.Bucket, error) {
	server.Setenv(t)
	for _, pair := range env {
		name, value, _ := strings.Cut(pair, "=")
		t.Setenv(name, value)
	}
	return bucket.Open(t.Context(), server.Location)
}

func mustConnect(t *testing.T, server buckettest.Server, env ...string) bucket.Bucket {
	t.Helper()
	b, err := connect(t, server, env...)
	testutil.OK(t, err)
	return b
}

func writeFile(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "file")
	testutil.OK(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func refuse(w http.ResponseWriter, status int, code, message string) {
	w.WriteHeader(status)
	fmt.Fprintf(w, "<Error><Code>%s</Code><Message>%s</Message></Error>", code, message)
}

func TestWrongSettingsAreNamed(t *testing.T) {
	server := buckettest.StartS3(t)
	website := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "hello\nworld") }))
	defer website.Close()
	echo := server.Proxy(t, func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
		refuse(w, http.StatusBadRequest, "Odd", "bad\ntoken "+r.Header.Get("X-Amz-Security-Token"))
	})
	for want, env := range map[string][]string{
		"the secret key is wrong":         {"AWS_SECRET_ACCESS_KEY=hunter2"},
		"does not know the access key":    {"AWS_ACCESS_KEY_ID=nobody"},
		"set both":                        {"AWS_ACCESS_KEY_ID="},
		"cannot reach":                    {"AWS_ENDPOINT_URL=http://" + testutil.FreeAddress(t)},
		"does not speak TLS":              {"AWS_ENDPOINT_URL=" + strings.Replace(website.URL, "http", "https", 1)},
		"no valid S3 reply":               {"AWS_ENDPOINT_URL=" + website.URL},
		"without a path, user":            {"AWS_ENDPOINT_URL=http://me:hunter2@127.0.0.1"},
		"must be https://host":            {"AWS_ENDPOINT_URL=127.0.0.1:1"},
		"answers Odd: bad token [hidden]": {"AWS_ENDPOINT_URL=" + echo.Endpoint, "AWS_SESSION_TOKEN=hunter2-token"},
		"neither [profile] nor":           {"AWS_SHARED_CREDENTIALS_FILE=" + writeFile(t, "[default]\nhunter2\n")},
		"no such profile":                 {"AWS_ACCESS_KEY_ID=", "AWS_SECRET_ACCESS_KEY=", "AWS_PROFILE=typo"},
		"holds no PEM certificate":        {"AWS_CA_BUNDLE=" + writeFile(t, "text")},
	} {
		t.Run(want, func(t *testing.T) {
			_, err := connect(t, server, env...)
			requireError(t, err, want)
		})
	}
	server.Location = "s3://missing/lake"
	_, err := connect(t, server)
	requireError(t, err, `has no bucket "missing"`)
}

func TestSettingsMayEndInALineBreak(t *testing.T) {
	server := buckettest.StartS3(t)
	b := mustConnect(t, server, "AWS_ENDPOINT_URL="+server.Endpoint+"\r",
		"AWS_ACCESS_KEY_ID="+buckettest.AccessKey+"\r", "AWS_SECRET_ACCESS_KEY="+buckettest.SecretKey+"\n")
	testutil.OK(t, b.Put(t.Context(), "key", nil))
}

func TestRegionIsFound(t *testing.T) {
	b := mustConnect(t, buckettest.StartS3(t, "--region", "eu-north-1"))
	testutil.OK(t, b.Put(t.Context(), "k", nil))
}

func TestPrivateCA(t *testing.T) {
	server := buckettest.StartS3(t)
	front := httptest.NewTLSServer(server.Handler(t))
	defer front.Close()
	server.Endpoint = front.URL
	_, err := connect(t, server)
	requireError(t, err, "set AWS_CA_BUNDLE")

	bundle := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: front.Certificate().Raw})
	b := mustConnect(t, server, "AWS_CA_BUNDLE="+writeFile(t, string(bundle)))
	testutil.OK(t, b.Create(t.Context(), "k", []byte("v")))
	requireContent(t, b, "k", []byte("v"))
}

func TestAnonymousAccess(t *testing.T) {
	server := buckettest.StartS3(t)
	testutil.OK(t, mustConnect(t, server).Put(t.Context(), "k", []byte("v")))
	b := mustConnect(t, server, "AWS_ACCESS_KEY_ID=", "AWS_SECRET_ACCESS_KEY=")
	_, err := b.Get(t.Context(), "k")
	requireError(t, err, "anonymous access is denied")

	owner, err := minio.New(strings.TrimPrefix(server.Endpoint, "http://"),
		&minio.Options{Creds: credentials.NewStaticV4(buckettest.AccessKey, buckettest.SecretKey, "")})
	testutil.OK(t, err)
	testutil.OK(t, owner.SetBucketPolicy(t.Context(), "test", `{"Statement": [{"Effect": "Allow", "Principal": "*",
		"Action": ["s3:GetObject", "s3:ListBucket"], "Resource": ["arn:aws:s3:::test", "arn:aws:s3:::test/*"]}]}`))
	requireContent(t, b, "k", []byte("v"))
	b = mustConnect(t, server, "AWS_SECRET_ACCESS_KEY=wrong", "AWS_NO_SIGN_REQUEST=true")
	requireStrings(t, keys(t, b, "", ""), "k")
}

func TestStoreThatIgnoresConditionalWritesIsRefused(t *testing.T) {
	careless := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.Method == http.MethodGet:
			fmt.Fprint(w, "<ListBucketResult/>")
		case r.Method == http.MethodDelete:
			w.WriteHeader(http.StatusNoContent)
		case strings.HasSuffix(r.URL.Path, "commit"):
			t.Error("the commit was sent")
		}
	}))
	defer careless.Close()
	b := mustConnect(t, buckettest.Server{Endpoint: careless.URL, Location: "s3://test"})
	testutil.OK(t, b.Put(t.Context(), "export", []byte("v")))
	requireError(t, b.Create(t.Context(), "commit", []byte("v")), "does not honour conditional writes")
}

// TestEveryRequestIsRetried disturbs the first try of each request, in each of three ways.
func TestEveryRequestIsRetried(t *testing.T) {
	server := buckettest.StartS3(t)
	for name, disturb := range map[string]func(http.ResponseWriter, *http.Request, http.Handler){
		"throttled": func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
			_, _ = io.Copy(io.Discard, r.Body)
			refuse(w, http.StatusServiceUnavailable, "SlowDown", "")
		},
		"reply lost": func(_ http.ResponseWriter, r *http.Request, next http.Handler) {
			next.ServeHTTP(httptest.NewRecorder(), r)
			panic(http.ErrAbortHandler)
		},
		"reply cut off": func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			reply := httptest.NewRecorder()
			next.ServeHTTP(reply, r)
			for name, values := range reply.Header() {
				w.Header()[name] = values
			}
			w.WriteHeader(reply.Code)
			_, _ = w.Write(reply.Body.Next(reply.Body.Len() / 2))
			_ = http.NewResponseController(w).Flush()
			panic(http.ErrAbortHandler)
		},
	} {
		t.Run(name, func(t *testing.T) {
			var seen sync.Map
			b := mustConnect(t, server.Proxy(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
				_, end, _ := strings.Cut(r.Header.Get("Range"), "-")
				if _, again := seen.LoadOrStore(r.Method+r.URL.String()+end, true); again {
					next.ServeHTTP(w, r)
				} else {
					disturb(w, r, next)
				}
			})).Sub(name)
			body := manyParts()[:17<<20]
			testutil.OK(t, b.Put(t.Context(), "large", body))
			testutil.OK(t, b.Put(t.Context(), "small", []byte("small")))
			requireContent(t, b, "small", []byte("small"))
			part := make([]byte, 2<<20)
			testutil.OK(t, b.ReadRange(t.Context(), "large", part, 15<<20))
			if !bytes.Equal(part, body[15<<20:]) {
				t.Error("the range differs")
			}
			requireStrings(t, keys(t, b, "", ""), "large", "small")
		})
	}
}

func TestUploadDamagedOnTheWayIsSentAgain(t *testing.T) {
	var damaged atomic.Bool
	b := mustConnect(t, buckettest.StartS3(t).Proxy(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.Method == http.MethodPut && !damaged.Swap(true) {
			r.Body = io.NopCloser(strings.NewReader("wrong"))
		}
		next.ServeHTTP(w, r)
	}))
	testutil.OK(t, b.Put(t.Context(), "k", []byte("right")))
	requireContent(t, b, "k", []byte("right"))
}

func TestListingIsWholeOrFails(t *testing.T) {
	server := buckettest.StartS3(t)
	var want []string
	for i := range 2100 {
		want = append(want, fmt.Sprintf("%04d é+%%", i))
		testutil.OK(t, os.WriteFile(filepath.Join(server.Dir, want[i]), nil, 0o644))
	}
	var failures atomic.Int32
	b := mustConnect(t, server.Proxy(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		laterPage := r.URL.Query().Has("continuation-token") || r.URL.Query().Has("start-after")
		if laterPage && failures.Add(-1) >= 0 {
			refuse(w, http.StatusInternalServerError, "InternalError", "")
			return
		}
		next.ServeHTTP(w, r)
	}), "AWS_MAX_ATTEMPTS=2")

	failures.Store(1)
	requireStrings(t, keys(t, b, "", ""), want...)
	failures.Store(2)
	_, err := b.ListAll(t.Context(), "")
	requireError(t, err, "gave up after 2 tries")
}

func TestObjectReplacedWhileRead(t *testing.T) {
	b := buckettest.S3(t)
	testutil.OK(t, b.Put(t.Context(), "k", []byte("old")))
	r, err := b.Open(t.Context(), "k")
	testutil.OK(t, err)
	testutil.OK(t, b.Put(t.Context(), "k", []byte("new")))
	_, err = r.ReadAt(make([]byte, 1), 1)
	requireError(t, err, "replaced while it was being read")
}

func TestFullStore(t *testing.T) {
	b := mustConnect(t, buckettest.StartS3(t).Proxy(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.Method != http.MethodPut {
			next.ServeHTTP(w, r)
			return
		}
		_, _ = io.Copy(io.Discard, r.Body)
		refuse(w, http.StatusInsufficientStorage, "XMinioStorageFull", "")
	}))
	if err := b.Put(t.Context(), "k", manyParts()); !errors.Is(err, bucket.ErrFull) {
		t.Errorf("got %v", err)
	}
	requireUploads(t, b, 0)
}
