package bucket

import (
	"os"
	"path/filepath"
	"testing"
)

// TestEndpointPrecedence makes no request, since without a setting the endpoint is Amazon's.
func TestEndpointPrecedence(t *testing.T) {
	config := filepath.Join(t.TempDir(), "config")
	t.Setenv("AWS_CONFIG_FILE", config)
	t.Setenv("AWS_SHARED_CREDENTIALS_FILE", os.DevNull)
	t.Setenv("AWS_PROFILE", "lab")
	const plain, nested = "[profile lab]\nendpoint_url = http://plain\n", "s3 =\n  endpoint_url = http://nested\n"
	for _, c := range []struct{ config, general, s3, want string }{
		{"", "", "", "https://s3.amazonaws.com"},
		{plain, "", "", "http://plain"},
		{plain + nested, "", "", "http://nested"},
		{plain + nested, "http://general:9000/", "", "http://general:9000"},
		{plain + nested, "http://general", "https://s3", "https://s3"},
	} {
		if err := os.WriteFile(config, []byte(c.config), 0o600); err != nil {
			t.Fatal(err)
		}
		t.Setenv("AWS_ENDPOINT_URL", c.general)
		t.Setenv("AWS_ENDPOINT_URL_S3", c.s3)
		if s, err := loadS3Settings(); err != nil || s.endpoint.String() != c.want {
			t.Errorf("%+v: got %v, %v", c, s.endpoint, err)
		}
	}
}
