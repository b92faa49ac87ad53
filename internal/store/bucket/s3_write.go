package bucket

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"net/http"
	"path"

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
	opts := minio.PutObjectOptions{DisableContentSha256: true}
	if sum := s.checksum(body); sum != "" {
		opts.UserMetadata = map[string]string{checksumHeader: sum}
	}
	if onlyIfAbsent {
		opts.SetMatchETagExcept("*")
	}
	err := s.retry(ctx, key, func() error {
		_, err := s.client.PutObject(ctx, s.name, key, bytes.NewReader(body), int64(len(body)), "", "", opts)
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

// proveConditionalWrites checks, once, that the store refuses to create an object twice. On one
// that ignores If-None-Match, racing writers would silently overwrite each other's commits.
func (s *s3Store) proveConditionalWrites(ctx context.Context, beside string) error {
	s.conditional.Lock()
	defer s.conditional.Unlock()
	if s.conditional.proven {
		return nil
	}
	// A policy that lets us write the key surely covers its folder.
	dir, _ := path.Split(beside)
	probe := dir + temporaryPrefix + rand.Text()
	if err := s.put(ctx, probe, []byte("1"), false); err != nil {
		return err
	}
	defer s.Delete(ctx, probe) //nolint:errcheck // a stray probe does no harm
	switch err := s.put(ctx, probe, []byte("2"), true); {
	case errors.Is(err, ErrExists):
		s.conditional.proven = true
		return nil
	case err == nil || replyIn(err).StatusCode == http.StatusNotImplemented:
		return fmt.Errorf("%s does not honour conditional writes (If-None-Match), so commits to it could overwrite "+
			"each other: upgrade the store, or write the lake to a folder and copy it there", s.endpoint)
	default:
		return err
	}
}
