package bucket_test

import (
	"crypto/sha1"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

var noKeys = []string{"AWS_ACCESS_KEY_ID=", "AWS_SECRET_ACCESS_KEY="}

// issuer plays the instance metadata service, a container's agent and STS.
type issuer struct {
	url    string
	issued atomic.Int32
}

func startIssuer(t *testing.T, lifetime time.Duration) *issuer {
	i := &issuer{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, "/token") || strings.HasSuffix(r.URL.Path, "/security-credentials/") {
			w.Header().Set("X-Aws-Ec2-Metadata-Token-Ttl-Seconds", "600")
			fmt.Fprint(w, "name")
			return
		}
		i.issued.Add(1)
		expires := time.Now().Add(lifetime).UTC().Format(time.RFC3339)
		if action := r.FormValue("Action"); action != "" {
			fmt.Fprintf(w, `<%sResponse xmlns="https://sts.amazonaws.com/doc/2011-06-15/"><%[1]sResult><Credentials>
				<AccessKeyId>%s</AccessKeyId><SecretAccessKey>%s</SecretAccessKey><Expiration>%s</Expiration>
				<SessionToken></SessionToken>
				</Credentials></%[1]sResult></%[1]sResponse>`, action, buckettest.AccessKey, buckettest.SecretKey, expires)
			return
		}
		fmt.Fprintf(w, `{"Code": "Success", "AccessKeyId": %q, "SecretAccessKey": %q, "Expiration": %q}`,
			buckettest.AccessKey, buckettest.SecretKey, expires)
	}))
	t.Cleanup(server.Close)
	i.url = server.URL
	return i
}

// roleSources returns the settings of each source whose credentials expire.
func roleSources(t *testing.T, url string) map[string][]string {
	assumeRole := "[default]\nrole_arn = arn:aws:iam::1:role/r\nsource_profile = base\n" +
		"[profile base]\naws_access_key_id = other\naws_secret_access_key = other\n"
	return map[string][]string{
		"instance":  {"AWS_EC2_METADATA_SERVICE_ENDPOINT=" + url, "AWS_EC2_METADATA_DISABLED="},
		"container": {"AWS_CONTAINER_CREDENTIALS_FULL_URI=" + url + "/role"},
		"web identity": {
			"AWS_ENDPOINT_URL_STS=" + url, "AWS_WEB_IDENTITY_TOKEN_FILE=" + writeFile(t, "token"),
			"AWS_ROLE_ARN=arn:aws:iam::1:role/r",
		},
		"assumed role": {"AWS_ENDPOINT_URL_STS=" + url, "AWS_CONFIG_FILE=" + writeFile(t, assumeRole)},
	}
}

func TestRoleCredentialsAreRenewedOnlyWhenDue(t *testing.T) {
	server := buckettest.StartS3(t)
	for _, lifetime := range []time.Duration{time.Hour, 30 * time.Second} {
		issuer := startIssuer(t, lifetime)
		for name, env := range roleSources(t, issuer.url) {
			t.Run(fmt.Sprint(name, lifetime), func(t *testing.T) {
				b := mustConnect(t, server, append(env, noKeys...)...)
				before := issuer.issued.Load()
				testutil.OK(t, b.Put(t.Context(), "k", nil))
				if renewed := issuer.issued.Load() > before; renewed != (lifetime < time.Minute) {
					t.Errorf("renewed: %v", renewed)
				}
			})
		}
	}
}

func TestExpiredTokenIsRenewedOnce(t *testing.T) {
	real := buckettest.StartS3(t)
	testutil.OK(t, mustConnect(t, real).Put(t.Context(), "k", []byte("v")))
	issuer := startIssuer(t, time.Hour)
	var firstValid atomic.Int32
	b := mustConnect(t, real.Proxy(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if issuer.issued.Load() < firstValid.Load() {
			refuse(w, http.StatusBadRequest, "ExpiredToken", "") // a HEAD's reply goes without this body
			return
		}
		next.ServeHTTP(w, r)
	}), append(roleSources(t, issuer.url)["container"], noKeys...)...)

	firstValid.Store(2)
	testutil.OK(t, b.Put(t.Context(), "other", nil))
	firstValid.Store(3)
	_, err := b.Stat(t.Context(), "k")
	testutil.OK(t, err)
	firstValid.Store(100)
	_, err = b.Stat(t.Context(), "k")
	requireError(t, err, "the session token has expired or is wrong: renew the container's role")
	if issued := issuer.issued.Load(); issued != 4 {
		t.Errorf("credentials were issued %d times, want 4", issued)
	}
}

func TestCredentialProcessRunsOnce(t *testing.T) {
	server := buckettest.StartS3(t)
	program := filepath.Join(t.TempDir(), "my login")
	script := fmt.Sprintf(`#!/bin/sh
echo >>"$0.runs"
echo '{"Version": 1, "AccessKeyId": %q, "SecretAccessKey": %q}'
`, buckettest.AccessKey, buckettest.SecretKey)
	testutil.OK(t, os.WriteFile(program, []byte(script), 0o700))
	config := "AWS_CONFIG_FILE=" + writeFile(t, fmt.Sprintf("[default]\ncredential_process = %q\n", program))
	for range 3 {
		testutil.OK(t, mustConnect(t, server, append([]string{config}, noKeys...)...).Put(t.Context(), "k", nil))
	}
	if runs := testutil.Must(os.ReadFile(program + ".runs")); len(runs) != 1 {
		t.Errorf("it ran %d times", len(runs))
	}
}

func TestGarbledCredentialsAreNotQuoted(t *testing.T) {
	config := "AWS_CONFIG_FILE=" + writeFile(t, "[default]\ncredential_process = echo hunter2\n")
	_, err := connect(t, buckettest.Server{Endpoint: "http://" + testutil.FreeAddress(t), Location: "s3://test"},
		append([]string{config}, noKeys...)...)
	requireError(t, err, "printed no valid JSON")
}

// The access token in the cache has run out, as it does an hour after `aws sso login`.
func TestSingleSignOnUsesItsRefreshToken(t *testing.T) {
	server := buckettest.StartS3(t)
	portal := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		switch {
		case r.URL.Path == "/token" && strings.Contains(string(body), `"refreshToken":"valid"`):
			fmt.Fprint(w, `{"accessToken": "new", "refreshToken": "valid", "expiresIn": 3600}`)
		case r.Header.Get("X-Amz-Sso_bearer_token") == "new":
			fmt.Fprintf(w, `{"roleCredentials": {"accessKeyId": %q, "secretAccessKey": %q, "expiration": %d}}`,
				buckettest.AccessKey, buckettest.SecretKey, time.Now().Add(time.Hour).UnixMilli())
		default:
			w.Header().Set("X-Amzn-Errortype", "InvalidGrantException")
			w.WriteHeader(http.StatusBadRequest)
		}
	}))
	defer portal.Close()
	signIn := func(refreshToken string) error {
		home := t.TempDir()
		cache := filepath.Join(home, ".aws", "sso", "cache")
		testutil.OK(t, os.MkdirAll(cache, 0o700))
		token := fmt.Appendf(nil, `{"accessToken": "old", "expiresAt": "2020-01-01T00:00:00Z", "refreshToken": %q,
			"clientId": "c", "clientSecret": "s"}`, refreshToken)
		testutil.OK(t, os.WriteFile(filepath.Join(cache, fmt.Sprintf("%x.json", sha1.Sum([]byte("lab")))), token, 0o600))
		config := writeFile(t, "[default]\nsso_session = lab\nsso_account_id = 1\nsso_role_name = r\n"+
			"[sso-session lab]\nsso_region = us-east-1\nsso_start_url = "+portal.URL+"\n")
		b, err := connect(t, server, append([]string{"HOME=" + home, "AWS_CONFIG_FILE=" + config,
			"AWS_ENDPOINT_URL_SSO=" + portal.URL, "AWS_ENDPOINT_URL_SSO_OIDC=" + portal.URL}, noKeys...)...)
		if err != nil {
			return err
		}
		return b.Put(t.Context(), "k", nil)
	}
	testutil.OK(t, signIn("valid"))
	requireError(t, signIn("revoked"), "aws sso login")
}

func TestProfileGivesKeys(t *testing.T) {
	server := buckettest.StartS3(t)
	config := "[profile lab]\ns3 =\n  addressing_style = path\n"
	keys := fmt.Sprintf("[default]\naws_access_key_id = wrong\naws_secret_access_key = wrong\n"+
		"[lab]\naws_access_key_id = %s\naws_secret_access_key = %s\n", buckettest.AccessKey, buckettest.SecretKey)
	env := append([]string{
		"AWS_PROFILE=lab", "AWS_CONFIG_FILE=" + writeFile(t, config), "AWS_SHARED_CREDENTIALS_FILE=" + writeFile(t, keys),
	}, noKeys...)
	testutil.OK(t, mustConnect(t, server, env...).Put(t.Context(), "k", nil))
}

func TestFailedLoginIsNotAnonymousAccess(t *testing.T) {
	config := "AWS_CONFIG_FILE=" + writeFile(t, "[default]\ncredential_process = false --login\n")
	_, err := connect(t, buckettest.Server{Endpoint: "http://" + testutil.FreeAddress(t), Location: "s3://test"},
		append([]string{config}, noKeys...)...)
	requireError(t, err, `cannot get S3 credentials from the AWS profile "default"`)
}
