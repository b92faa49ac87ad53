// Package xlamalloc lets XLA's CPU plugin keep its workspace from one step to the next.
//
// The plugin allocates one block for each run of a program, often of gigabytes. glibc maps so large a
// block afresh every time, and the step then spends much of its time on page faults. The plugin has
// no hook for an allocator, so this package wraps posix_memalign and free for the whole process. Only
// a program may do that to itself: no library imports this package.
//
// It works on Linux with glibc and cgo, and does nothing elsewhere.
package xlamalloc

import (
	"context"
	"os"
	"time"
)

// Switch is the environment variable whose value 0 makes the wrappers pass every call through.
const Switch = "EEGLAKE_KEEP_WORKSPACE"

// idleTime without a run, or up to twice that, gives the workspace back to the system.
const idleTime = 5 * time.Second

// Run keeps the workspace while it is in use, until ctx ends.
func Run(ctx context.Context) {
	if os.Getenv(Switch) == "0" {
		return
	}
	enable()
	ticker := time.NewTicker(idleTime)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			releaseIdle()
		case <-ctx.Done():
			return
		}
	}
}
