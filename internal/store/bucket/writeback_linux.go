package bucket

import (
	"os"

	"golang.org/x/sys/unix"
)

// startWriteback has the disk begin on a part of a file, and does not wait for it.
func startWriteback(file *os.File, offset, size int64) {
	_ = unix.SyncFileRange(int(file.Fd()), offset, size, unix.SYNC_FILE_RANGE_WRITE) // Sync reports any failure
}
