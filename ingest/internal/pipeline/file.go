package pipeline

import (
	"context"
	"fmt"
	"io"

	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/edf"
)

// File is an EDF reader whose checksum comes from the bytes that are read anyway. It is not safe for
// concurrent use.
type File struct {
	*edf.Reader
	bytes *hashingReader
}

// Open reads the header of the file in src.
func Open(src io.ReaderAt, size int64) (*File, error) {
	bytes := newHashingReader(src, size)
	r, err := edf.NewReader(bytes, size)
	return &File{r, bytes}, err
}

// Checksum reads whatever has not been read in order yet, and returns the whole file's checksum.
func (f *File) Checksum(ctx context.Context) (string, error) { return f.bytes.finish(ctx) }

// Checksum returns what File.Checksum does, for any file.
func Checksum(ctx context.Context, src io.ReaderAt, size int64) (string, error) {
	return newHashingReader(src, size).finish(ctx)
}

// hashingReader hashes each read that continues the hashed part of the file.
type hashingReader struct {
	src          io.ReaderAt
	size, hashed int64
	hash         *xxh3.Hasher
}

func newHashingReader(src io.ReaderAt, size int64) *hashingReader {
	return &hashingReader{src: src, size: size, hash: xxh3.New()}
}

func (r *hashingReader) ReadAt(p []byte, offset int64) (int, error) {
	n, err := r.src.ReadAt(p, offset)
	if end := min(offset+int64(n), r.size); offset <= r.hashed && r.hashed < end {
		_, _ = r.hash.Write(p[r.hashed-offset : end-offset]) // never fails
		r.hashed = end
	}
	return n, err
}

func (r *hashingReader) finish(ctx context.Context) (string, error) {
	buffer := make([]byte, min(r.size-r.hashed, 1<<20))
	for r.hashed < r.size {
		if err := ctx.Err(); err != nil {
			return "", err
		}
		piece := buffer[:min(r.size-r.hashed, int64(len(buffer)))]
		if n, err := r.ReadAt(piece, r.hashed); n < len(piece) {
			return "", fmt.Errorf("reading at byte %d of %d: %w", r.hashed, r.size, err)
		}
	}
	return fmt.Sprintf("xxh3:%016x", r.hash.Sum64()), nil
}
