package bucket

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"github.com/minio/minio-go/v7/pkg/s3utils"

	"github.com/eeglake/eeglake/internal/fault"
)

// s3Store is a Store in one S3 bucket.
type s3Store struct {
	s3Settings
	name      string
	identity  *identity
	transport *dialect
	client    *minio.Core
	listed    bool     // the first listing was allowed
	warned    sync.Map // topic → the time.Time of its last warning

	conditional struct {
		sync.Mutex
		proven bool // the store was seen to refuse a conditional write
	}
}

const (
	greetingTimeout  = 8 * time.Second
	greetingAttempts = 3
)

// openS3 connects to a bucket, and looks at dir to find wrong settings at once.
func openS3(ctx context.Context, name, dir string) (*s3Store, error) {
	if strings.ContainsAny(name, ":@") {
		return nil, fault.Errorf(fault.BadInput,
			"write s3://bucket/prefix: keys belong in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, and a host in AWS_ENDPOINT_URL")
	}
	if err := s3utils.CheckValidBucketName(name); err != nil {
		return nil, fault.Errorf(fault.BadInput, "%q is not a valid S3 bucket: %w", name, err)
	}
	s := &s3Store{name: name}
	var err error
	if s.s3Settings, err = loadS3Settings(ctx, name); err != nil {
		return nil, err
	}
	network, err := s.newTransport()
	if err != nil {
		return nil, err
	}
	s.transport = &dialect{store: s, next: stallGuard{network}}
	if s.identity, err = s.findIdentity(ctx); err != nil {
		return nil, err
	}
	err = s.greet(ctx, dir)
	if region := replyIn(err).Region; region != "" && region != s.region {
		s.region = region
		err = s.greet(ctx, dir)
	}
	// A policy may allow reading a file and not listing its folder.
	if err != nil && replyIn(err).Code != minio.AccessDenied {
		return nil, err
	}
	s.listed = err == nil
	s.checksums = s.checksums && !s.transport.isGoogle.Load() // Cloud Storage does not know Amazon's
	return s, nil
}

// greet makes the client and its first request. It has little patience, since a store that does
// not answer now is more likely mistyped than busy.
func (s *s3Store) greet(ctx context.Context, dir string) (err error) {
	s.client, err = minio.NewCore(s.endpoint.Host, &minio.Options{
		Creds: credentials.New(s.identity), Secure: s.endpoint.Scheme == "https", Transport: s.transport,
		Region: s.region, MaxRetries: 1,
	})
	if err != nil {
		return fmt.Errorf("the S3 endpoint %s: %w", s.endpoint, err)
	}
	// Private endpoints inside a VPC have no dual-stack names.
	s.client.SetS3EnableDualstack(false)
	ctx, cancel := context.WithTimeoutCause(ctx, greetingTimeout,
		fault.Errorf(fault.Unavailable, "%s gave no answer in %s: check AWS_ENDPOINT_URL and the network", s.endpoint, greetingTimeout))
	defer cancel()
	defer func(usual int) { s.maxAttempts = usual }(s.maxAttempts)
	s.maxAttempts = min(s.maxAttempts, greetingAttempts)
	for _, err := range s.list(ctx, minio.ListObjectsOptions{Prefix: dir, MaxKeys: 1}) {
		return err
	}
	return nil
}

func (s *s3Store) URL(key string) string {
	return strings.TrimSuffix(s3Scheme+s.name+"/"+key, "/")
}

func (s *s3Store) Stat(ctx context.Context, key string) (info Info, err error) {
	err = s.retry(ctx, key, func() error {
		object, err := s.client.StatObject(ctx, s.name, key, minio.StatObjectOptions{})
		info = objectInfo(object)
		if status := minio.ToErrorResponse(err).StatusCode; status == http.StatusBadRequest || status == http.StatusForbidden {
			return s.askWhy(ctx, key)
		}
		return err
	})
	return info, err
}

// askWhy repeats a refused HEAD, whose reply has no room for the reason, as a GET of one byte.
func (s *s3Store) askWhy(ctx context.Context, key string) error {
	var opts minio.GetObjectOptions
	_ = opts.SetRange(0, 0) // a valid range
	body, _, _, err := s.client.GetObject(ctx, s.name, key, opts)
	if err == nil {
		body.Close()
	}
	if err == nil || minio.ToErrorResponse(err).StatusCode == http.StatusRequestedRangeNotSatisfiable {
		return errors.New("it refuses a HEAD, but not a GET") // worth another try: the token was just renewed
	}
	return err
}

func (s *s3Store) Delete(ctx context.Context, key string) error {
	err := s.retry(ctx, key, func() error { return s.client.RemoveObject(ctx, s.name, key, minio.RemoveObjectOptions{}) })
	if errors.Is(err, ErrNotFound) {
		return nil
	}
	return err
}

func objectInfo(object minio.ObjectInfo) Info {
	return Info{Key: object.Key, Size: object.Size, ModTime: object.LastModified, ETag: object.ETag}
}
