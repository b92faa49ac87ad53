// Package peak tells the most memory that a benchmark's child process has held.
package peak

import (
	"os"
	"runtime"
	"runtime/debug"
	"syscall"
)

// Reset has to come between hard work and the start of a child, which on Linux inherits its parent's peak.
func Reset() {
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0) // other systems have no such file, and no need of it
}

// Megabytes returns the peak resident memory of a process that has ended.
func Megabytes(process *os.ProcessState) int64 {
	most := process.SysUsage().(*syscall.Rusage).Maxrss
	if runtime.GOOS == "linux" {
		most *= 1024
	}
	return most / 1e6
}
