package bucket

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/minio/minio-go/v7"
)

func (s *s3Store) Get(ctx context.Context, key string) ([]byte, error) {
	var content bytes.Buffer
	err := s.retry(ctx, key, func() error {
		body, object, _, err := s.client.GetObject(ctx, s.name, key, minio.GetObjectOptions{})
		if err != nil {
			return err
		}
		defer body.Close()
		content.Reset()
		content.Grow(int(min(object.Size, 1<<30)) + bytes.MinRead)
		_, err = content.ReadFrom(body)
		return err
	})
	if err != nil {
		return nil, err
	}
	return content.Bytes(), nil
}

func (s *s3Store) ReadRange(ctx context.Context, key string, dst []byte, offset int64) error {
	return s.readRange(ctx, Info{Key: key}, dst, offset)
}

// readRange resumes where a broken reply ended. It reads one version of the object throughout:
// the one with object's ETag, or else the first that it meets.
func (s *s3Store) readRange(ctx context.Context, object Info, dst []byte, offset int64) error {
	if len(dst) == 0 {
		return nil
	}
	url := s.URL(object.Key)
	end := offset + int64(len(dst))
	return s.retry(ctx, object.Key, func() error {
		var opts minio.GetObjectOptions
		if err := opts.SetRange(offset, end-1); err != nil || offset < 0 {
			return permanentError{fmt.Errorf("%s has no byte %d", url, offset)}
		}
		body, got, header, err := s.client.GetObject(ctx, s.name, object.Key, opts)
		if minio.ToErrorResponse(err).StatusCode == http.StatusRequestedRangeNotSatisfiable {
			return permanentError{tooShortError(url, end)}
		} else if err != nil {
			return err
		}
		defer body.Close()
		switch {
		case object.ETag != "" && got.ETag != object.ETag:
			return permanentError{fmt.Errorf("%s was replaced while it was being read", url)}
		case offset > 0 && !strings.HasPrefix(header.Get("Content-Range"), fmt.Sprintf("bytes %d-", offset)):
			return permanentError{fmt.Errorf("%s: %s ignores ranged reads", url, s.endpoint)}
		case got.Size >= 0 && got.Size < int64(len(dst)):
			return permanentError{tooShortError(url, end)}
		}
		n, err := io.ReadFull(body, dst)
		object.ETag = got.ETag
		dst = dst[n:]
		offset = offset + int64(n)
		return err
	})
}

func (s *s3Store) Open(ctx context.Context, key string) (Reader, error) {
	info, err := s.Stat(ctx, key)
	if err != nil {
		return nil, err
	}
	info.Key = key
	return s3Reader{ctx, s, info}, nil
}

// s3Reader makes one request for each ReadAt.
type s3Reader struct {
	ctx   context.Context
	store *s3Store
	info  Info
}

func (r s3Reader) Size() int64  { return r.info.Size }
func (r s3Reader) Close() error { return nil }

func (r s3Reader) ReadAt(p []byte, offset int64) (int, error) {
	n := int(max(0, min(int64(len(p)), r.info.Size-offset)))
	if err := r.store.readRange(r.ctx, r.info, p[:n], offset); err != nil {
		return 0, err
	}
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}
