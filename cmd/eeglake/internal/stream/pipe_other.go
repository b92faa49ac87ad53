//go:build !linux

package stream

import "os"

// WidenPipe does nothing, because only Linux lets a pipe grow.
func WidenPipe(*os.File) {}
