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

// readAhead turns the pipeline's many small reads of remote files into few large requests, several
// of them under way at once. It serves one goroutine at a time, and keeps its memory for the next
// files.
type readAhead struct {
	blocks []*block // the most recently wanted last
	spare  [][]byte
}

type block struct {
	file  *bufferedFile
	index int64
	data  []byte
	err   error
	ready chan struct{}
}

// A bufferedFile is read through a readAhead.
type bufferedFile struct {
	bucket.Reader
	ahead *readAhead
}

func (r *readAhead) wrap(src bucket.Reader) bucket.Reader { return &bufferedFile{src, r} }

func (f *bufferedFile) ReadAt(p []byte, offset int64) (n int, err error) {
	r := f.ahead
	for n < len(p) {
		at := offset + int64(n)
		if at >= f.Size() {
			return n, io.EOF
		}
		index := at / blockBytes
		inOrder := r.find(f, index-1) >= 0
		b := r.want(f, index)
		for next := index + 1; inOrder && next <= index+blocksAhead && next*blockBytes < f.Size(); next++ {
			r.want(f, next)
		}
		<-b.ready
		if b.err != nil {
			return n, b.err
		}
		n += copy(p[n:], b.data[at%blockBytes:])
	}
	return n, nil
}

func (r *readAhead) find(f *bufferedFile, index int64) int {
	return slices.IndexFunc(r.blocks, func(b *block) bool { return b.file == f && b.index == index })
}

// want returns a block, and starts fetching it if need be.
func (r *readAhead) want(f *bufferedFile, index int64) *block {
	if i := r.find(f, index); i >= 0 {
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
	size := min(blockBytes, f.Size()-index*blockBytes)
	b := &block{file: f, index: index, data: r.spare[last][:size], ready: make(chan struct{})}
	r.spare = r.spare[:last]
	r.blocks = append(r.blocks, b)
	go func() {
		defer close(b.ready)
		if n, err := f.Reader.ReadAt(b.data, index*blockBytes); n < len(b.data) {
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

// Close drops the blocks of all files, since a recording's are closed together.
func (f *bufferedFile) Close() error {
	f.ahead.release(len(f.ahead.blocks))
	return f.Reader.Close()
}
