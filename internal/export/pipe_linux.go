package export

import (
	"errors"
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// Pipe returns a fast writer to f, if that is a pipe, and else f.
//
// With lend, it hands the pipe references to large buffers in place of copies. That is safe only if
// the reader copies from the pipe, with read. One that splices, as pv does, would pass the
// references on, and the buffers would change under them.
func Pipe(f *os.File, lend bool) io.Writer {
	// 1 MiB is the most that Linux allows by default.
	capacity, err := unix.FcntlInt(f.Fd(), unix.F_SETPIPE_SZ, 1<<20)
	if err != nil || !lend {
		return f
	}
	return lender{f, capacity}
}

type lender struct {
	pipe     *os.File
	capacity int
}

// Write copies the last pipeful of data. That fits in only once all before it has been read, so
// the caller may reuse data when Write returns.
func (l lender) Write(data []byte) (int, error) {
	lent := 0
	for lent < len(data)-l.capacity {
		part := unix.Iovec{Base: &data[lent]}
		part.SetLen(len(data) - l.capacity - lent)
		n, err := unix.Vmsplice(int(l.pipe.Fd()), []unix.Iovec{part}, 0)
		if err == nil {
			lent += n
		} else if !errors.Is(err, unix.EINTR) {
			break // a sandbox may forbid the call, and the write reports any real trouble
		}
	}
	copied, err := l.pipe.Write(data[lent:])
	return lent + copied, err
}
