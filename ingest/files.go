package ingest

import (
	"context"
	"errors"
	"fmt"
	"path"

	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/internal/store/bucket"
)

// fileSet is the open files of one recording. Its checksum comes from the bytes that are read anyway.
type fileSet struct {
	files []*hashingReader
}

// opener returns what a format needs to open the files in a folder of b. wrap may put a buffer
// in front of each.
func (s *fileSet) opener(ctx context.Context, b bucket.Bucket, dir string, wrap func(bucket.Reader) bucket.Reader) recording.Opener {
	return func(name string) (recording.File, error) {
		src, err := b.Open(ctx, path.Join(dir, name))
		if err != nil {
			return nil, err
		}
		if wrap != nil {
			src = wrap(src)
		}
		file := &hashingReader{Reader: src, hash: xxh3.New()}
		s.files = append(s.files, file)
		return file, nil
	}
}

// checksum reads whatever has not been read in order yet. For one file it is that file's hash, and
// for several the hash of their hashes.
func (s *fileSet) checksum(ctx context.Context) (string, error) {
	var sums string
	for _, file := range s.files {
		sum, err := file.finish(ctx)
		if err != nil {
			return "", err
		}
		sums += fmt.Sprintf("%016x", sum)
	}
	if len(s.files) > 1 {
		sums = fmt.Sprintf("%016x", xxh3.HashString(sums))
	}
	return "xxh3:" + sums, nil
}

func (s *fileSet) Close() (err error) {
	for _, file := range s.files {
		err = errors.Join(err, file.Close())
	}
	return err
}

// hashingReader hashes each read that continues the hashed part of the file.
type hashingReader struct {
	bucket.Reader
	hashed int64
	hash   *xxh3.Hasher
}

func (r *hashingReader) ReadAt(p []byte, offset int64) (int, error) {
	n, err := r.Reader.ReadAt(p, offset)
	if end := min(offset+int64(n), r.Size()); offset <= r.hashed && r.hashed < end {
		_, _ = r.hash.Write(p[r.hashed-offset : end-offset]) // never fails
		r.hashed = end
	}
	return n, err
}

func (r *hashingReader) finish(ctx context.Context) (uint64, error) {
	size := r.Size()
	buffer := make([]byte, min(size-r.hashed, 1<<20))
	for r.hashed < size {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		piece := buffer[:min(size-r.hashed, int64(len(buffer)))]
		if n, err := r.ReadAt(piece, r.hashed); n < len(piece) {
			return 0, fmt.Errorf("reading at byte %d of %d: %w", r.hashed, size, err)
		}
	}
	return r.hash.Sum64(), nil
}
