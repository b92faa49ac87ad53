package bucket

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"gopkg.in/ini.v1"
)

// s3Settings are what the environment and AWS's shared files say, under AWS's own names.
type s3Settings struct {
	endpoint    *url.URL
	region      string
	caBundle    string
	maxAttempts int
	checksums   bool
	profiles    awsProfiles
}

func loadS3Settings() (s3Settings, error) {
	profiles, err := loadAWSProfiles()
	if err != nil {
		return s3Settings{}, err
	}
	setting := func(key string, variables ...string) string {
		for _, name := range variables {
			if value := strings.TrimSpace(os.Getenv(name)); value != "" {
				return value
			}
		}
		return profiles[currentProfile()][key]
	}
	s := s3Settings{
		region:    cmp.Or(setting("region", "AWS_REGION", "AWS_DEFAULT_REGION"), "us-east-1"),
		caBundle:  setting("ca_bundle", "AWS_CA_BUNDLE"),
		checksums: !strings.EqualFold(setting("request_checksum_calculation", "AWS_REQUEST_CHECKSUM_CALCULATION"), "when_required"),
		profiles:  profiles,
	}
	attempts := cmp.Or(setting("max_attempts", "AWS_MAX_ATTEMPTS"), "10")
	s.maxAttempts, err = strconv.Atoi(attempts)
	if err != nil || s.maxAttempts < 1 {
		return s, fmt.Errorf("AWS_MAX_ATTEMPTS is %q: write a whole number from 1 up", attempts)
	}
	endpoint := cmp.Or(setting("s3.endpoint_url", "AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL"), setting("endpoint_url"))
	s.endpoint, err = parseEndpoint(cmp.Or(endpoint, "https://s3.amazonaws.com"))
	return s, err
}

// parseEndpoint never repeats the text, which may hold a password.
func parseEndpoint(text string) (*url.URL, error) {
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" ||
		u.User != nil || strings.Trim(u.Path, "/") != "" || u.RawQuery != "" {
		return nil, errors.New("the S3 endpoint (AWS_ENDPOINT_URL) must be https://host[:port] or http://host[:port], " +
			"without a path, user or password")
	}
	return &url.URL{Scheme: u.Scheme, Host: u.Host}, nil
}

func currentProfile() string { return cmp.Or(os.Getenv("AWS_PROFILE"), "default") }

func isTrue(variable string) bool {
	switch strings.ToLower(os.Getenv(variable)) {
	case "true", "yes", "1":
		return true
	}
	return false
}

// awsProfiles are the keys of ~/.aws/config and ~/.aws/credentials, by profile. A nested key is
// written parent.child.
type awsProfiles map[string]map[string]string

func loadAWSProfiles() (awsProfiles, error) {
	profiles := awsProfiles{}
	home, _ := os.UserHomeDir()
	for _, path := range []string{
		cmp.Or(os.Getenv("AWS_CONFIG_FILE"), filepath.Join(home, ".aws", "config")),
		cmp.Or(os.Getenv("AWS_SHARED_CREDENTIALS_FILE"), filepath.Join(home, ".aws", "credentials")),
	} {
		text, err := os.ReadFile(path)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return nil, err
		}
		file, err := ini.LoadSources(ini.LoadOptions{AllowNestedValues: true}, text)
		if err != nil {
			// The parser's error quotes the line, which may be a secret.
			return nil, fmt.Errorf("%s has a line that is neither [profile] nor key = value", path)
		}
		for _, section := range file.Sections() {
			profiles.add(section)
		}
	}
	return profiles, nil
}

func (p awsProfiles) add(section *ini.Section) {
	name := strings.TrimPrefix(section.Name(), "profile ")
	if p[name] == nil {
		p[name] = map[string]string{}
	}
	for _, key := range section.Keys() {
		p[name][key.Name()] = key.Value()
		for _, line := range key.NestedValues() {
			child, value, _ := strings.Cut(line, "=")
			p[name][key.Name()+"."+strings.TrimSpace(child)] = strings.TrimSpace(value)
		}
	}
}
