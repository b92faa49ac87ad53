package stream

import (
	"os"

	"golang.org/x/sys/unix"
)

// WidenPipe lets f, if it is a pipe, hold 1 MiB, which is the most that Linux allows by default.
func WidenPipe(f *os.File) { _, _ = unix.FcntlInt(f.Fd(), unix.F_SETPIPE_SZ, 1<<20) }
