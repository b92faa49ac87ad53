package buckettest

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// The credentials of every test server.
const (
	AccessKey = "eeglake-test"
	SecretKey = "eeglake-test-secret"
)

// S3 starts a server, points this process's AWS variables at it, and returns its empty bucket,
// whose URL("") serves as a lake's location. The test cannot be parallel.
func S3(t testing.TB) bucket.Bucket {
	t.Helper()
	server := StartS3(t)
	server.Setenv(t)
	return open(t, server.Location)
}

// Server is an S3 server on loopback, with one bucket.
type Server struct {
	Endpoint string // http://127.0.0.1:PORT
	Location string // s3://test
	Dir      string // the folder that holds the bucket's objects as files; only versitygw has one
}

// StartS3 starts a server that lasts until the test ends. It is versitygw, which takes the flags,
// unless EEGLAKE_TEST_STORE names another.
func StartS3(t testing.TB, flags ...string) Server {
	t.Helper()
	if name := os.Getenv("EEGLAKE_TEST_STORE"); name != "" {
		return startOther(t, name)
	}
	program := testutil.Tool(t, "versitygw-v1.8.0", "versitygw")
	root := t.TempDir()
	server := Server{Location: "s3://test", Dir: filepath.Join(root, "test")}
	if err := os.Mkdir(server.Dir, 0o755); err != nil {
		t.Fatal(err)
	}
	var err error
	// Another process may take the port between our choosing it and the server's listening on it.
	for range 3 {
		address := testutil.FreeAddress(t)
		args := append([]string{"--port", address, "--quiet", "--keep-alive"}, flags...)
		cmd := exec.Command(program, append(args, "posix", root)...)
		cmd.Env = []string{"ROOT_ACCESS_KEY=" + AccessKey, "ROOT_SECRET_KEY=" + SecretKey, "AWS_EC2_METADATA_DISABLED=true"}
		if err = testutil.Serve(t, cmd, func() bool { return testutil.Listens(address) }); err == nil {
			server.Endpoint = "http://" + address
			return server
		}
	}
	t.Fatal(err)
	return server
}

// Env returns the NAME=value pairs that lead a process to this server, and away from the
// developer's own AWS settings and the instance metadata service.
func (s Server) Env() []string {
	var env []string
	for _, pair := range os.Environ() {
		if name, _, _ := strings.Cut(pair, "="); strings.HasPrefix(name, "AWS_") || name == "EEGLAKE_PUBLIC_BUCKETS" {
			env = append(env, name+"=")
		}
	}
	return append(env,
		"AWS_ENDPOINT_URL="+s.Endpoint, "AWS_REGION=us-east-1",
		"AWS_ACCESS_KEY_ID="+AccessKey, "AWS_SECRET_ACCESS_KEY="+SecretKey,
		"AWS_CONFIG_FILE="+os.DevNull, "AWS_SHARED_CREDENTIALS_FILE="+os.DevNull,
		"AWS_EC2_METADATA_DISABLED=true")
}

// Setenv applies Env to this process until the test ends.
func (s Server) Setenv(t testing.TB) {
	for _, pair := range s.Env() {
		name, value, _ := strings.Cut(pair, "=")
		t.Setenv(name, value)
		if value == "" {
			_ = os.Unsetenv(name) // other S3 clients take an empty variable for a setting
		}
	}
}

// Proxy returns the same server behind handle, which may disturb a request or pass it to next.
func (s Server) Proxy(t testing.TB, handle func(w http.ResponseWriter, r *http.Request, next http.Handler)) Server {
	next := s.Handler(t)
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { handle(w, r, next) }))
	t.Cleanup(proxy.Close)
	s.Endpoint = proxy.URL
	return s
}

// Handler passes requests on to the server with their signatures intact.
func (s Server) Handler(t testing.TB) http.Handler {
	target, err := url.Parse(s.Endpoint)
	if err != nil {
		t.Fatal(err)
	}
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.ErrorHandler = func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) }
	return proxy
}

// PublicBucket makes another bucket on the server, which anyone may read, and returns it opened by its owner.
func (s Server) PublicBucket(t testing.TB, name string) bucket.Bucket {
	t.Helper()
	owner := s.client(t)
	testutil.OK(t, owner.MakeBucket(t.Context(), name, minio.MakeBucketOptions{}))
	testutil.OK(t, owner.SetBucketPolicy(t.Context(), name, fmt.Sprintf(`{"Statement": [{"Effect": "Allow", "Principal": "*",
		"Action": ["s3:GetObject", "s3:ListBucket"], "Resource": ["arn:aws:s3:::%s", "arn:aws:s3:::%[1]s/*"]}]}`, name)))
	s.Setenv(t)
	return open(t, "s3://"+name)
}

func (s Server) client(t testing.TB) *minio.Client {
	client, err := minio.New(strings.TrimPrefix(s.Endpoint, "http://"),
		&minio.Options{Creds: credentials.NewStaticV4(AccessKey, SecretKey, ""), Region: "us-east-1"})
	testutil.OK(t, err)
	return client
}

// Upload copies the files in dir to the folder prefix of the server's bucket.
func (s Server) Upload(t testing.TB, dir, prefix string) {
	t.Helper()
	owner := s.client(t)
	for _, file := range testutil.Must(open(t, dir).ListAll(t.Context(), "")) {
		_, err := owner.FPutObject(t.Context(), "test", prefix+"/"+file.Key, filepath.Join(dir, file.Key), minio.PutObjectOptions{})
		testutil.OK(t, err)
	}
}
