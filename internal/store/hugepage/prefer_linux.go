// Package hugepage asks for 2 MB pages, which save page faults and address translations. Most
// Linux systems give them only on request, and Go's allocator makes none.
package hugepage

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Prefer asks for 2 MB pages under a large, untouched buffer, which makes filling it and
// copying from it cheaper.
func Prefer(buffer []byte) {
	if len(buffer) < 4<<20 {
		return
	}
	page := uintptr(os.Getpagesize())
	toBoundary := -uintptr(unsafe.Pointer(&buffer[0])) % page
	_ = unix.Madvise(buffer[toBoundary:], unix.MADV_HUGEPAGE)
}
