package bucket

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"net/http"
	"net/url"
	"os"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"
	"gopkg.in/ini.v1"

	"github.com/eeglake/eeglake/internal/fault"
)

const (
	awsEndpoint     = "https://s3.amazonaws.com"
	defaultRegion   = "us-east-1"
	defaultAttempts = 10

	// publicBucketsVariable lists the buckets that are read without credentials, as NAME or NAME=ENDPOINT.
	publicBucketsVariable = "EEGLAKE_PUBLIC_BUCKETS"
)

// s3Settings are what the environment and AWS's shared files say, under AWS's own names.
type s3Settings struct {
	endpoint    *url.URL
	region      string
	caBundle    string
	maxAttempts int
	checksums   bool
	public      bool // the bucket is read without credentials, whatever others are

	requesterPays bool
	encryption    http.Header // for the requests that start an object
}

// variable trims what pasting leaves, and a Kubernetes secret or a .env file: spaces and line ends.
func variable(name string) string { return strings.TrimSpace(os.Getenv(name)) }

func isTrue(name string) bool {
	switch strings.ToLower(variable(name)) {
	case "true", "yes", "1":
		return true
	}
	return false
}

func currentProfile() string {
	return cmp.Or(variable("AWS_PROFILE"), variable("AWS_DEFAULT_PROFILE"), "default")
}

// sharedFiles returns the paths of AWS's config and credentials files.
func sharedFiles() (configFile, credentialsFile string) {
	return cmp.Or(variable("AWS_CONFIG_FILE"), expandHome("~/.aws/config")),
		cmp.Or(variable("AWS_SHARED_CREDENTIALS_FILE"), expandHome("~/.aws/credentials"))
}

// loadS3Settings returns the settings for one bucket. It asks no service.
func loadS3Settings(ctx context.Context, name string) (s3Settings, error) {
	env, profile, err := loadSharedConfig(ctx)
	if err != nil {
		return s3Settings{}, err
	}
	checksums := cmp.Or(env.RequestChecksumCalculation, profile.RequestChecksumCalculation)
	s := s3Settings{
		region:        cmp.Or(strings.TrimSpace(env.Region), profile.Region, defaultRegion),
		caBundle:      cmp.Or(strings.TrimSpace(env.CustomCABundle), profile.CustomCABundle),
		maxAttempts:   max(1, cmp.Or(env.RetryMaxAttempts, profile.RetryMaxAttempts, defaultAttempts)),
		checksums:     checksums != aws.RequestChecksumCalculationWhenRequired,
		requesterPays: isTrue("AWS_REQUEST_PAYER") || strings.EqualFold(variable("AWS_REQUEST_PAYER"), "requester"),
		encryption:    encryptionHeaders(),
	}
	endpoint, err := configuredEndpoint(ctx, env, profile)
	if err != nil {
		return s, err
	}
	if own, listed := publicEndpoint(name); listed {
		s = s3Settings{region: defaultRegion, caBundle: s.caBundle, maxAttempts: s.maxAttempts, public: true}
		endpoint = own
	}
	s.endpoint, err = parseEndpoint(cmp.Or(endpoint, awsEndpoint))
	return s, err
}

func loadSharedConfig(ctx context.Context) (env config.EnvConfig, profile config.SharedConfig, err error) {
	if env, err = config.NewEnvConfig(); err != nil {
		return env, profile, fault.Errorf(fault.BadInput, "an AWS setting is wrong: %w", err)
	}
	configFile, credentialsFile := sharedFiles()
	profile, err = config.LoadSharedConfigProfile(ctx, currentProfile(), func(o *config.LoadSharedConfigOptions) {
		o.ConfigFiles = []string{configFile}
		o.CredentialsFiles = []string{credentialsFile}
	})
	if _, absent := err.(config.SharedConfigProfileNotExistError); absent { //nolint:errorlint // wrapped, it is a source_profile
		if currentProfile() == "default" || variable("AWS_ACCESS_KEY_ID") != "" {
			return env, profile, nil
		}
		return env, profile, fault.Errorf(fault.NotFound,
			"AWS_PROFILE is %q, but AWS's config and credentials files have no such profile", currentProfile())
	}
	if err != nil {
		return env, profile, fault.Errorf(fault.BadInput, "the AWS profile %q: %s", currentProfile(), oneLine(err.Error()))
	}
	return env, profile, nil
}

// configuredEndpoint follows the AWS CLI's order. It returns "" for AWS itself.
func configuredEndpoint(ctx context.Context, env config.EnvConfig, profile config.SharedConfig) (string, error) {
	written, err := readWrittenKeys()
	if ignore := cmp.Or(env.IgnoreConfiguredEndpoints, profile.IgnoreConfiguredEndpoints); err != nil || aws.ToBool(ignore) {
		return "", err
	}
	ofService, _, err := profile.GetServiceBaseEndpoint(ctx, "S3")
	ofProfile := cmp.Or(ofService, written.nestedEndpoint, profile.BaseEndpoint)
	return cmp.Or(variable("AWS_ENDPOINT_URL_S3"), variable("AWS_ENDPOINT_URL"), ofProfile), err
}

// writtenKeys is what AWS's Go library loses of a profile, though its CLI and its plugins do not.
type writtenKeys struct {
	nestedEndpoint    string // the endpoint_url below "s3 =", which many stores' guides prescribe
	credentialProcess string // with the quotes around it
}

// readWrittenKeys also refuses a garbled line. The library would pass over it, and send a lake to Amazon.
func readWrittenKeys() (keys writtenKeys, err error) {
	configFile, credentialsFile := sharedFiles()
	for _, path := range []string{configFile, credentialsFile} {
		text, err := os.ReadFile(path)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return keys, err
		}
		file, err := ini.LoadSources(ini.LoadOptions{AllowNestedValues: true, PreserveSurroundedQuote: true}, text)
		if err != nil {
			// The parser's error quotes the line, which may be a secret.
			return keys, fault.Errorf(fault.BadInput, "%s has a line that is neither [profile] nor key = value", path)
		}
		for _, section := range []*ini.Section{file.Section("profile " + currentProfile()), file.Section(currentProfile())} {
			keys.credentialProcess = cmp.Or(section.Key("credential_process").Value(), keys.credentialProcess)
			for _, line := range section.Key("s3").NestedValues() {
				if key, value, _ := strings.Cut(line, "="); strings.TrimSpace(key) == "endpoint_url" {
					keys.nestedEndpoint = strings.TrimSpace(value)
				}
			}
		}
	}
	return keys, nil
}

func publicEndpoint(bucket string) (endpoint string, listed bool) {
	for entry := range strings.FieldsSeq(strings.ReplaceAll(variable(publicBucketsVariable), ",", " ")) {
		name, endpoint, _ := strings.Cut(entry, "=")
		if strings.TrimSuffix(strings.TrimPrefix(name, s3Scheme), "/") == bucket {
			return endpoint, true
		}
	}
	return "", false
}

// encryptionHeaders reads the variables that delta-rs has for this. AWS's own tools have none.
func encryptionHeaders() http.Header {
	header := http.Header{}
	method := variable("AWS_SERVER_SIDE_ENCRYPTION")
	if key := variable("AWS_SSE_KMS_KEY_ID"); key != "" {
		header.Set("X-Amz-Server-Side-Encryption-Aws-Kms-Key-Id", key)
		method = cmp.Or(method, "aws:kms")
	}
	if method != "" {
		header.Set("X-Amz-Server-Side-Encryption", method)
	}
	return header
}

// parseEndpoint never repeats the text, which may hold a password.
func parseEndpoint(text string) (*url.URL, error) {
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" ||
		u.User != nil || strings.Trim(u.Path, "/") != "" || u.RawQuery != "" {
		return nil, fault.Errorf(fault.BadInput, "the S3 endpoint (AWS_ENDPOINT_URL) must be https://host[:port] or "+
			"http://host[:port], without a path, user or password")
	}
	return &url.URL{Scheme: u.Scheme, Host: u.Host}, nil
}

// Environment returns the variables that give a process on another machine the S3 settings of this
// one, those from a profile too. It has no credentials. AWS_CA_BUNDLE, if set, is a path on this machine.
func Environment(ctx context.Context) (map[string]string, error) {
	s, err := loadS3Settings(ctx, "")
	if err != nil {
		return nil, err
	}
	env := map[string]string{"AWS_REGION": s.region, "AWS_CA_BUNDLE": s.caBundle}
	if endpoint := s.endpoint.String(); endpoint == strings.TrimSuffix(variable("AWS_ENDPOINT_URL"), "/") {
		env["AWS_ENDPOINT_URL"] = endpoint
	} else if endpoint != awsEndpoint {
		env["AWS_ENDPOINT_URL_S3"] = endpoint
	}
	if !s.checksums {
		env["AWS_REQUEST_CHECKSUM_CALCULATION"] = "when_required"
	}
	if s.maxAttempts != defaultAttempts {
		env["AWS_MAX_ATTEMPTS"] = fmt.Sprint(s.maxAttempts)
	}
	for _, name := range []string{
		"AWS_NO_SIGN_REQUEST", "AWS_REQUEST_PAYER", "AWS_SERVER_SIDE_ENCRYPTION", "AWS_SSE_KMS_KEY_ID", publicBucketsVariable,
	} {
		env[name] = variable(name)
	}
	maps.DeleteFunc(env, func(_, value string) bool { return value == "" })
	return env, nil
}
