package bucket

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"net/http"

	"github.com/minio/minio-go/v7"
)

const checksumHeader = "X-Amz-Checksum-Crc32c"

// checksum returns the CRC32C by which the store checks an upload, or "" if the user turned that
// off. It stands in for the MD5 and SHA-256 of the payload, which would take longer than the upload.
func (s *s3Store) checksum(body []byte) string {
	if !s.checksums {
		return ""
	}
	sum := crc32.Checksum(body, crc32.MakeTable(crc32.Castagnoli))
	return base64.StdEncoding.EncodeToString(binary.BigEndian.AppendUint32(nil, sum))
}

// put stores an object in one request.
func (s *s3Store) put(ctx context.Context, key string, body []byte, onlyIfAbsent bool) error {
	return s.putFrom(ctx, key, body, onlyIfAbsent, func() io.Reader { return bytes.NewReader(body) })
}

// putFrom is put with a function that yields the body for each try.
func (s *s3Store) putFrom(ctx context.Context, key string, body []byte, onlyIfAbsent bool, read func() io.Reader) error {
	opts := minio.PutObjectOptions{DisableContentSha256: true}
	if sum := s.checksum(body); sum != "" {
		opts.UserMetadata = map[string]string{checksumHeader: sum}
	}
	if onlyIfAbsent {
		opts.SetMatchETagExcept("*")
	}
	err := s.retry(ctx, key, func() error {
		_, err := s.client.PutObject(ctx, s.name, key, read(), int64(len(body)), "", "", opts)
		return err
	})
	if replyIn(err).StatusCode == http.StatusPreconditionFailed {
		return fmt.Errorf("%s: %w", s.URL(key), ErrExists)
	}
	return err
}

func (s *s3Store) Create(ctx context.Context, key string, body []byte) error {
	if err := s.proveConditionalWrites(ctx, key); err != nil {
		return err
	}
	return s.put(ctx, key, body, true)
}
