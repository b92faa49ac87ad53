package ingest

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/ingest/corpus"
	"github.com/eeglake/eeglake/ingest/format"
	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/internal/store/bucket"
)

// fileSet is a recording with its open files. Its checksum comes from the bytes that are read anyway.
type fileSet struct {
	recording.Reader
	files []*hashingReader
}

// open reads a recording's header. Remote files are read through ahead, if that is not nil. Only
// the files that were listed can be opened, since only their stamps are watched.
func (s *source) open(ctx context.Context, rec *corpus.Recording, ahead *readAhead) (*fileSet, error) {
	dir, main := path.Split(rec.Path)
	listed := append([]string{main}, rec.Companions...)
	set := &fileSet{}
	opener := func(name string) (recording.File, error) {
		i := slices.IndexFunc(listed, func(own string) bool { return strings.EqualFold(own, name) })
		if i < 0 {
			return nil, fs.ErrNotExist
		}
		src, err := s.bucket.Open(ctx, dir+listed[i])
		if link, ok := errors.AsType[*bucket.LinkError](err); ok {
			return nil, errors.New(link.Error()) // it is there, so no other name is to be tried
		}
		if err != nil {
			return nil, err
		}
		file := &hashingReader{Reader: src, remote: !s.bucket.IsLocal(), hash: xxh3.New()}
		if file.remote && ahead != nil {
			file.Reader = ahead.wrap(src)
		}
		set.files = append(set.files, file)
		return file, nil
	}
	var err error
	if set.Reader, err = format.Open(opener, main); err != nil {
		set.Close()
		return nil, err
	}
	return set, nil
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
	if s.Reader != nil {
		err = s.Reader.Close()
	}
	for _, file := range s.files {
		err = errors.Join(err, file.Close())
	}
	return err
}

// hashingReader hashes each read that continues the hashed part of the file.
type hashingReader struct {
	bucket.Reader
	remote bool
	hashed int64
	hash   *xxh3.Hasher
}

// Remote tells a format that jumping about in the file is costly.
func (r *hashingReader) Remote() bool { return r.remote }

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
