//go:build !linux

package export

import (
	"io"
	"os"
)

// Pipe returns f, because only Linux has faster ways to write to a pipe.
func Pipe(f *os.File, _ bool) io.Writer { return f }
