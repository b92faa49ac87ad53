package diskcache

import (
	"os"

	"golang.org/x/sys/unix"
)

// writeDirect writes the whole blocks of data past the page cache, and returns how many bytes that
// took care of: none where the file system or data's address does not allow it. It costs a fraction
// of the CPU time, and a cache that is larger than memory would only push out what others need.
func writeDirect(f *os.File, data []byte) (written int) {
	if _, err := unix.FcntlInt(f.Fd(), unix.F_SETFL, unix.O_DIRECT); err != nil {
		return 0
	}
	written, _ = f.WriteAt(data[:len(data)/blockBytes*blockBytes], 0) // a real fault meets the plain write too
	_, _ = unix.FcntlInt(f.Fd(), unix.F_SETFL, 0)
	return written
}
