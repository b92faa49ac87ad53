package export

import (
	"os"

	"golang.org/x/sys/unix"
)

// WidenPipe lets a pipe hold 1 MiB, the most that Linux allows by default, so that a stream's
// writer and reader can work at the same time. It leaves any other file as it is.
func WidenPipe(f *os.File) { _, _ = unix.FcntlInt(f.Fd(), unix.F_SETPIPE_SZ, 1<<20) }
