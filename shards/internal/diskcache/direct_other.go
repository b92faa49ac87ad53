//go:build !linux

package diskcache

import "os"

func writeDirect(*os.File, []byte) (written int) { return 0 }
