package bucket

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/minio/minio-go/v7/pkg/credentials"
)

// identity is where the credentials come from. They refresh themselves before they expire.
type identity struct {
	*credentials.Credentials
	source string // for messages; empty for anonymous access
}

var anonymous = identity{Credentials: credentials.NewStatic("", "", "", credentials.SignatureAnonymous)}

// findIdentity walks AWS's credential chain and settles on one source. minio-go's own chain will
// not do: it hides every error, turning an expired login into anonymous access, and without
// credentials it asks the instance metadata service again before each request.
func (s s3Settings) findIdentity(cc *credentials.CredContext) (identity, error) {
	id, err := s.configuredIdentity()
	if err != nil {
		return identity{}, err
	}
	if id.Credentials == nil {
		return instanceIdentity(cc), nil
	}
	if _, err := id.GetWithContext(cc); err != nil {
		return identity{}, fmt.Errorf("cannot get S3 credentials from %s: %s", id.source, oneLine(err.Error()))
	}
	return id, nil
}

// configuredIdentity returns the source that the user set up, or the zero identity.
func (s s3Settings) configuredIdentity() (identity, error) {
	// Pasting leaves spaces, and a Kubernetes secret or a .env file a line end.
	trimmed := func(name string) string { return strings.TrimSpace(os.Getenv(name)) }
	key := trimmed("AWS_ACCESS_KEY_ID")
	secret := trimmed("AWS_SECRET_ACCESS_KEY")
	switch {
	case isTrue("AWS_NO_SIGN_REQUEST"):
		return anonymous, nil
	case key != "" && secret != "":
		return identity{credentials.NewStaticV4(key, secret, trimmed("AWS_SESSION_TOKEN")), "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY"}, nil
	case key != "" || secret != "":
		return identity{}, errors.New("set both AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or neither")
	}
	if name := os.Getenv("AWS_PROFILE"); name != "" && s.profiles[name] == nil {
		return identity{}, fmt.Errorf("AWS_PROFILE is %q, but AWS's config and credentials files have no such profile", name)
	}
	if os.Getenv("AWS_WEB_IDENTITY_TOKEN_FILE") != "" {
		return identity{credentials.NewIAM(s.stsEndpoint()), "AWS_WEB_IDENTITY_TOKEN_FILE"}, nil
	}
	if creds, err := s.profileCredentials(currentProfile(), nil); creds != nil || err != nil {
		return identity{creds, fmt.Sprintf("the AWS profile %q", currentProfile())}, err
	}
	if os.Getenv("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI")+os.Getenv("AWS_CONTAINER_CREDENTIALS_FULL_URI") != "" {
		return identity{credentials.New(&credentials.IAM{Client: linkLocalClient(5 * time.Second)}), "the container's role"}, nil
	}
	return identity{}, nil
}

// profileCredentials returns nil for a profile that only holds settings.
func (s s3Settings) profileCredentials(name string, visited []string) (*credentials.Credentials, error) {
	profile := s.profiles[name]
	if role := profile["role_arn"]; role != "" && !slices.Contains(visited, name) {
		source, err := s.profileCredentials(profile["source_profile"], append(visited, name))
		if source == nil || profile["mfa_serial"] != "" {
			return nil, cmp.Or(err, fmt.Errorf("the AWS profile %q assumes a role by other means than a source_profile "+
				"with credentials: use `aws configure export-credentials` as a credential_process", name))
		}
		return credentials.New(&assumedRole{source: source, STSAssumeRole: credentials.STSAssumeRole{
			STSEndpoint: s.stsEndpoint(),
			Options: credentials.STSAssumeRoleOptions{
				Location: s.region, RoleARN: role, ExternalID: profile["external_id"],
				RoleSessionName: cmp.Or(profile["role_session_name"], "eeglake"),
			},
		}}), nil
	}
	for key := range profile {
		if strings.HasPrefix(key, "aws_") || strings.HasPrefix(key, "sso_") || key == "credential_process" {
			return credentials.NewFileAWSCredentials("", name), nil
		}
	}
	return nil, nil
}

func (s s3Settings) stsEndpoint() string {
	domain := "amazonaws.com"
	if strings.HasPrefix(s.region, "cn-") {
		domain += ".cn"
	}
	return cmp.Or(os.Getenv("AWS_ENDPOINT_URL_STS"), os.Getenv("AWS_ENDPOINT_URL"), "https://sts."+s.region+"."+domain)
}

// assumedRole is minio-go's STSAssumeRole with source credentials that may themselves expire.
type assumedRole struct {
	credentials.STSAssumeRole
	source *credentials.Credentials
}

func (r *assumedRole) RetrieveWithCredContext(cc *credentials.CredContext) (credentials.Value, error) {
	source, err := r.source.GetWithContext(cc)
	if err != nil {
		return credentials.Value{}, err
	}
	r.Options.AccessKey = source.AccessKeyID
	r.Options.SecretKey = source.SecretAccessKey
	r.Options.SessionToken = source.SessionToken
	return r.STSAssumeRole.RetrieveWithCredContext(cc)
}

// instanceIdentity is the end of the chain: the machine's role if it has one, else nobody.
func instanceIdentity(cc *credentials.CredContext) identity {
	if isTrue("AWS_EC2_METADATA_DISABLED") {
		return anonymous
	}
	creds := credentials.New(&credentials.IAM{
		Client:   linkLocalClient(time.Second),
		Endpoint: strings.TrimSuffix(os.Getenv("AWS_EC2_METADATA_SERVICE_ENDPOINT"), "/"),
	})
	if _, err := creds.GetWithContext(cc); err != nil {
		return anonymous
	}
	return identity{creds, "the instance's role"}
}

// linkLocalClient talks to a service beside this machine, so never through a proxy.
func linkLocalClient(timeout time.Duration) *http.Client {
	return &http.Client{Timeout: timeout, Transport: &http.Transport{DisableKeepAlives: true}}
}
