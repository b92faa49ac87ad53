package bucket

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/config"
	awscredentials "github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/credentials/processcreds"
	"github.com/aws/aws-sdk-go-v2/feature/ec2/imds"
	"github.com/aws/smithy-go/logging"
	"github.com/minio/minio-go/v7/pkg/credentials"

	"github.com/eeglake/eeglake/internal/fault"
)

// identity is a minio-go provider of the credentials that AWS's library finds, keeps and renews.
type identity struct {
	source string // for messages; empty for anonymous access
	region string

	renewing sync.Mutex
	provider atomic.Pointer[aws.Config]      // nil for anonymous access
	latest   atomic.Pointer[aws.Credentials] // what requests are signed with
}

// instanceTimeout is what a machine outside AWS waits to learn that it has no role.
const instanceTimeout = 2 * time.Second

// identities lets the buckets that a process opens share a login, which may be slow or interactive.
var identities sync.Map // by all that the login depends on

// findIdentity settles on one source of credentials. If that fails, no other is tried, so that an
// expired login never turns into anonymous access.
func (s s3Settings) findIdentity(ctx context.Context) (*identity, error) {
	if s.public || isTrue("AWS_NO_SIGN_REQUEST") {
		return &identity{}, nil
	}
	inputs := loginInputs()
	if known, ok := identities.Load(inputs); ok {
		return known.(*identity), nil
	}
	id := &identity{region: s.region}
	cfg, source, err := loadCredentials(ctx, s.region)
	if err != nil {
		return nil, err
	}
	id.source = source
	id.provider.Store(cfg)
	if source == instanceRole {
		var cancel func()
		ctx, cancel = context.WithTimeout(ctx, instanceTimeout)
		defer cancel()
	}
	if _, err := id.retrieve(ctx); err != nil && source == instanceRole {
		return &identity{}, nil
	} else if err != nil {
		return nil, err
	}
	identities.Store(inputs, id)
	return id, nil
}

func loginInputs() string {
	inputs := slices.DeleteFunc(os.Environ(), func(pair string) bool { return !strings.HasPrefix(pair, "AWS_") })
	configFile, credentialsFile := sharedFiles()
	for _, path := range []string{configFile, credentialsFile} {
		text, _ := os.ReadFile(path) // loadS3Settings has reported any fault
		inputs = append(inputs, path, string(text))
	}
	return strings.Join(inputs, "\x00")
}

const instanceRole = "the instance's role"

// loadCredentials finds the source of credentials without asking it for any.
func loadCredentials(ctx context.Context, region string) (cfg *aws.Config, source string, err error) {
	key := variable("AWS_ACCESS_KEY_ID")
	secret := variable("AWS_SECRET_ACCESS_KEY")
	if key != "" && secret != "" {
		keys := awscredentials.NewStaticCredentialsProvider(key, secret, variable("AWS_SESSION_TOKEN"))
		return &aws.Config{Credentials: keys}, "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY", nil
	} else if key != "" || secret != "" {
		return nil, "", fault.Errorf(fault.Denied, "set both AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or neither")
	}
	configFile, credentialsFile := sharedFiles()
	options := []func(*config.LoadOptions) error{
		config.WithRegion(region), config.WithLogger(logging.Nop{}), config.WithHTTPClient(loginClient()),
		config.WithSharedConfigFiles([]string{configFile}), config.WithSharedCredentialsFiles([]string{credentialsFile}),
	}
	if isTrue("AWS_EC2_METADATA_DISABLED") {
		options = append(options, config.WithEC2IMDSClientEnableState(imds.ClientDisabled))
	}
	loaded, err := config.LoadDefaultConfig(ctx, options...)
	if errors.As(err, new(config.AssumeRoleTokenProviderNotSetError)) {
		return nil, "", fault.Errorf(fault.Unsupported, "the AWS profile %q needs an MFA code: "+
			"use `aws configure export-credentials` as the credential_process of another", currentProfile())
	} else if err != nil {
		return nil, "", fault.Errorf(fault.Denied, "cannot get S3 credentials: %s", oneLine(err.Error()))
	}
	var origin aws.CredentialSource
	if chain, ok := loaded.Credentials.(aws.CredentialProviderSource); ok && len(chain.ProviderSources()) > 0 {
		origin = chain.ProviderSources()[0]
	}
	written, err := readWrittenKeys()
	if origin == aws.CredentialSourceProfileProcess && strings.HasPrefix(written.credentialProcess, `"`) {
		loaded.Credentials = aws.NewCredentialsCache(processcreds.NewProvider(written.credentialProcess))
	}
	return &loaded, sourceName(origin), err
}

func sourceName(origin aws.CredentialSource) string {
	switch origin {
	case aws.CredentialSourceIMDS:
		return instanceRole
	case aws.CredentialSourceHTTP:
		return "the container's role"
	case aws.CredentialSourceEnvVarsSTSWebIDToken:
		return "AWS_WEB_IDENTITY_TOKEN_FILE"
	}
	return fmt.Sprintf("the AWS profile %q", currentProfile())
}

// loginClient trusts the system's CAs besides AWS_CA_BUNDLE's, and keeps a machine's role away from any proxy.
func loginClient() *awshttp.BuildableClient {
	return awshttp.NewBuildableClient().WithTimeout(time.Minute).WithTransportOptions(func(t *http.Transport) {
		roots, _ := x509.SystemCertPool() // nil serves too
		t.TLSClientConfig = &tls.Config{RootCAs: roots}
		t.Proxy = func(r *http.Request) (*url.URL, error) {
			if address, err := netip.ParseAddr(r.URL.Hostname()); err == nil && address.IsLinkLocalUnicast() {
				return nil, nil
			}
			return http.ProxyFromEnvironment(r)
		}
	})
}

func (id *identity) retrieve(ctx context.Context) (credentials.Value, error) {
	cfg := id.provider.Load()
	if cfg == nil {
		return credentials.Value{SignerType: credentials.SignatureAnonymous}, nil
	}
	got, err := cfg.Credentials.Retrieve(ctx)
	if err != nil {
		return credentials.Value{}, permanentError{id.explain(err)}
	}
	id.latest.Store(&got)
	return credentials.Value{
		AccessKeyID: got.AccessKeyID, SecretAccessKey: got.SecretAccessKey, SessionToken: got.SessionToken,
		SignerType: credentials.SignatureV4,
	}, nil
}

func (id *identity) explain(err error) error {
	cause := strings.ReplaceAll(err.Error(), "failed to refresh cached credentials, ", "")
	advice := ""
	switch {
	case strings.Contains(cause, "parse failed of process output"): // which it quotes, secrets and all
		cause = "its credential_process printed no valid JSON"
	case strings.Contains(cause, "SSO"):
		advice = "; sign in again with `aws sso login`"
	}
	return fault.Errorf(fault.Denied, "cannot get S3 credentials from %s: %s%s", id.source, oneLine(cause), advice)
}

// renew starts afresh from the files, where a login tool may have put new keys. Of many requests
// that were refused with the same provider, only the first does so.
func (id *identity) renew(ctx context.Context, refused *aws.Config) {
	id.renewing.Lock()
	defer id.renewing.Unlock()
	if refused == nil || id.provider.Load() != refused {
		return
	}
	if cfg, _, err := loadCredentials(ctx, id.region); err == nil { // or else the store's refusal is reported
		id.provider.Store(cfg)
	}
}

// RetrieveWithCredContext implements [credentials.Provider].
func (id *identity) RetrieveWithCredContext(cc *credentials.CredContext) (credentials.Value, error) {
	if cc == nil || cc.Context == nil {
		return id.Retrieve()
	}
	return id.retrieve(cc.Context)
}

// Retrieve implements [credentials.Provider].
func (id *identity) Retrieve() (credentials.Value, error) { return id.retrieve(context.Background()) }

// IsExpired makes minio-go ask before each request, and so leaves the caching to AWS's library.
func (id *identity) IsExpired() bool { return true }
