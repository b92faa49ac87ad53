//go:build !linux

package bucket

import "os"

func startWriteback(*os.File, int64, int64) {}
