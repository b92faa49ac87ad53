package ingest

import (
	"io"
	"slices"

	"github.com/eeglake/eeglake/internal/store/bucket"
)

const (
	blockBytes  = 2 << 20
	maxBlocks   = 12
	blocksAhead = 3
)

// readAhead turns the pipeline's many small reads of a remote file into few large requests, several
// of them under way at once. It serves one file and one goroutine at a time, and keeps its memory
// for the next file.
type readAhead struct {
	bucket.Reader
	blocks []*block // the most recently wanted last
	spare  [][]byte
}

type block struct {
	index int64
	data  []byte
	err   error
	ready chan struct{}
}

func (r *readAhead) wrap(src bucket.Reader) bucket.Reader {
	r.Reader = src
	return r
}

func (r *readAhead) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) {
		at := offset + int64(n)
		if at >= r.Size() {
			return n, io.EOF
		}
		index := at / blockBytes
		inOrder := slices.ContainsFunc(r.blocks, func(b *block) bool { return b.index == index-1 })
		b := r.want(index)
		for next := index + 1; inOrder && next <= index+blocksAhead && next*blockBytes < r.Size(); next++ {
			r.want(next)
		}
		<-b.ready
		if b.err != nil {
			return n, b.err
		}
		n += copy(p[n:], b.data[at%blockBytes:])
	}
	return n, nil
}

// want returns a block, and starts fetching it if need be.
func (r *readAhead) want(index int64) *block {
	if i := slices.IndexFunc(r.blocks, func(b *block) bool { return b.index == index }); i >= 0 {
		b := r.blocks[i]
		r.blocks = append(slices.Delete(r.blocks, i, i+1), b)
		return b
	}
	if len(r.blocks) == maxBlocks {
		r.release(1)
	}
	if len(r.spare) == 0 {
		r.spare = append(r.spare, make([]byte, blockBytes))
	}
	last := len(r.spare) - 1
	src := r.Reader
	b := &block{index: index, data: r.spare[last][:min(blockBytes, src.Size()-index*blockBytes)], ready: make(chan struct{})}
	r.spare = r.spare[:last]
	r.blocks = append(r.blocks, b)
	go func() {
		defer close(b.ready)
		if n, err := src.ReadAt(b.data, index*blockBytes); n < len(b.data) {
			b.err = err
		}
	}()
	return b
}

// release takes back the memory of the n oldest blocks, once their requests have ended.
func (r *readAhead) release(n int) {
	for _, b := range r.blocks[:n] {
		<-b.ready
		r.spare = append(r.spare, b.data)
	}
	r.blocks = slices.Delete(r.blocks, 0, n)
}

func (r *readAhead) Close() error {
	r.release(len(r.blocks))
	return r.Reader.Close()
}
