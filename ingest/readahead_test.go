package ingest

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"sync/atomic"
	"testing"
)

// countingFile stands for an object on S3.
type countingFile struct {
	*bytes.Reader
	requests atomic.Int64
	failFrom int64
}

var errReset = errors.New("connection reset")

func (f *countingFile) ReadAt(p []byte, offset int64) (int, error) {
	f.requests.Add(1)
	if offset >= f.failFrom {
		return 0, errReset
	}
	return f.Reader.ReadAt(p, offset)
}

func (f *countingFile) Close() error { return nil }

func TestReadAhead(t *testing.T) {
	const blocks = maxBlocks + 3
	data := make([]byte, blocks*blockBytes-999)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	size := int64(len(data))
	var ahead readAhead

	file := &countingFile{Reader: bytes.NewReader(data), failFrom: size}
	r := ahead.wrap(file)
	if got, err := io.ReadAll(io.NewSectionReader(r, 0, size)); err != nil || !bytes.Equal(got, data) ||
		file.requests.Load() != blocks {
		t.Errorf("reading in order gave %v after %d requests, for %d blocks", err, file.requests.Load(), blocks)
	}
	random := rand.New(rand.NewPCG(1, 1))
	buffer := make([]byte, 2*blockBytes)
	for range 100 {
		piece := buffer[:random.IntN(len(buffer))]
		offset := random.Int64N(size)
		want := data[offset:min(offset+int64(len(piece)), size)]
		if n, err := r.ReadAt(piece, offset); !bytes.Equal(piece[:n], want) || (n < len(piece)) != errors.Is(err, io.EOF) {
			t.Fatalf("%d bytes at %d: got %d and %v", len(piece), offset, n, err)
		}
	}
	r.Close()

	r = ahead.wrap(&countingFile{Reader: bytes.NewReader(data[1:]), failFrom: blockBytes})
	defer r.Close()
	if n, err := r.ReadAt(buffer, 0); !bytes.Equal(buffer[:n], data[1:1+blockBytes]) || !errors.Is(err, errReset) {
		t.Errorf("the next file, which fails in its second block, gave %d bytes and %v", n, err)
	}
}
