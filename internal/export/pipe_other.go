//go:build !linux

package export

import "os"

// WidenPipe does nothing, because only on Linux can a pipe's size be set.
func WidenPipe(*os.File) {}
