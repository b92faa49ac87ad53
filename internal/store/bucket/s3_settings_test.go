package bucket

import (
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// TestEndpointPrecedence makes no request, since without a setting the endpoint is Amazon's.
func TestEndpointPrecedence(t *testing.T) {
	config := filepath.Join(t.TempDir(), "config")
	t.Setenv("AWS_CONFIG_FILE", config)
	t.Setenv("AWS_SHARED_CREDENTIALS_FILE", os.DevNull)
	t.Setenv("AWS_PROFILE", "lab")
	const plain, nested = "[profile lab]\nendpoint_url = http://plain\n", "s3 =\n  endpoint_url = http://nested\n"
	const services = "services = own\n[services own]\ns3 =\n  endpoint_url = http://service\n"
	for _, c := range []struct{ config, general, s3, want string }{
		{"[profile lab]\n", "", "", "https://s3.amazonaws.com"},
		{plain, "", "", "http://plain"},
		{plain + nested, "", "", "http://nested"},
		{plain + services, "", "", "http://service"},
		{plain + services, "http://general", "", "http://general"},
		{plain + "ignore_configured_endpoint_urls = true\n", "http://general", "", "https://s3.amazonaws.com"},
		{plain + nested, "http://general:9000/", "", "http://general:9000"},
		{plain + nested, "http://general", "https://s3", "https://s3"},
	} {
		if err := os.WriteFile(config, []byte(c.config), 0o600); err != nil {
			t.Fatal(err)
		}
		t.Setenv("AWS_ENDPOINT_URL", c.general)
		t.Setenv("AWS_ENDPOINT_URL_S3", c.s3)
		if s, err := loadS3Settings(t.Context(), "b"); err != nil || s.endpoint.String() != c.want {
			t.Errorf("%+v: got %v, %v", c, s.endpoint, err)
		}
	}
}

// SetStallTimeout lets a test see a stall without waiting for one.
func SetStallTimeout(t *testing.T, timeout time.Duration) {
	usual := stallTimeout
	stallTimeout = timeout
	t.Cleanup(func() { stallTimeout = usual })
}

// noNetwork answers every request itself, and keeps the last.
type noNetwork struct{ last *http.Request }

func (n *noNetwork) RoundTrip(r *http.Request) (*http.Response, error) {
	n.last = r
	return &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(strings.NewReader("<ListBucketResult/>"))}, nil
}

func TestEveryRegionGetsItsOwnHost(t *testing.T) {
	t.Setenv("AWS_ACCESS_KEY_ID", "key")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "secret")
	for region, want := range map[string]string{
		"us-east-1":      "eeg.s3.us-east-1.amazonaws.com",
		"eu-north-1":     "eeg.s3.eu-north-1.amazonaws.com",
		"xx-future-1":    "eeg.s3.xx-future-1.amazonaws.com",
		"eusc-xx-east-9": "eeg.s3.eusc-xx-east-9.amazonaws.eu",
	} {
		s := &s3Store{name: "eeg", s3Settings: s3Settings{region: region, endpoint: testutil.Must(parseEndpoint(awsEndpoint))}}
		s.identity = testutil.Must(s.findIdentity(t.Context()))
		network := &noNetwork{}
		s.transport = &dialect{store: s, next: network}
		testutil.OK(t, s.greet(t.Context(), ""))
		if r := network.last; r.URL.Host != want || !strings.Contains(r.Header.Get("Authorization"), "/"+region+"/s3/") {
			t.Errorf("%s: the request went to %s, with %s", region, r.URL.Host, r.Header.Get("Authorization"))
		}
	}
}
