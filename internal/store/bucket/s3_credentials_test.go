package bucket_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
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
			fmt.Fprint(w, "name")
			return
		}
		i.issued.Add(1)
		expires := time.Now().Add(lifetime).UTC().Format(time.RFC3339)
		if action := r.FormValue("Action"); action != "" {
			fmt.Fprintf(w, `<%sResponse xmlns="https://sts.amazonaws.com/doc/2011-06-15/"><%[1]sResult><Credentials>
				<AccessKeyId>%s</AccessKeyId><SecretAccessKey>%s</SecretAccessKey><Expiration>%s</Expiration>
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
			"AWS_ENDPOINT_URL_STS=" + url, "AWS_WEB_IDENTITY_TOKEN_FILE=" + writeFile(t, "token"), "AWS_ROLE_ARN=arn:aws:iam::1:role/r",
		},
		"assumed role": {"AWS_ENDPOINT_URL_STS=" + url, "AWS_CONFIG_FILE=" + writeFile(t, assumeRole)},
	}
}

func TestRoleCredentialsAreRenewedOnlyWhenDue(t *testing.T) {
	server := buckettest.StartS3(t)
	for _, lifetime := range []time.Duration{time.Hour, -time.Minute} {
		issuer := startIssuer(t, lifetime)
		for name, env := range roleSources(t, issuer.url) {
			t.Run(fmt.Sprint(name, lifetime), func(t *testing.T) {
				b := mustConnect(t, server, append(env, noKeys...)...)
				before := issuer.issued.Load()
				testutil.OK(t, b.Put(t.Context(), "k", nil))
				if renewed := issuer.issued.Load() > before; renewed != (lifetime < 0) {
					t.Errorf("renewed: %v", renewed)
				}
			})
		}
	}
}

func TestExpiredTokenIsRenewed(t *testing.T) {
	issuer := startIssuer(t, time.Hour)
	server := buckettest.StartS3(t).Proxy(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.Method == http.MethodPut && issuer.issued.Load() == 1 {
			refuse(w, http.StatusBadRequest, "ExpiredToken", "")
			return
		}
		next.ServeHTTP(w, r)
	})
	b := mustConnect(t, server, append(roleSources(t, issuer.url)["container"], noKeys...)...)
	testutil.OK(t, b.Put(t.Context(), "k", nil))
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
	_, err := connect(t, buckettest.Server{Endpoint: "http://" + buckettest.FreeAddress(t), Location: "s3://test"},
		append([]string{config}, noKeys...)...)
	requireError(t, err, `cannot get S3 credentials from the AWS profile "default"`)
}
