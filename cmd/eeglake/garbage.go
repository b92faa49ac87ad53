package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"

	"github.com/spf13/cobra"
)

// By default garbage grows as large as the live heap. That is too much beside a catalog or buffers that
// live on, and a lower GOGC would collect a small heap all the time. So garbage may grow by the larger of these.
const (
	garbageBytes   = 32 << 20
	garbagePercent = 20
)

// frugal makes a command that may hold a whole catalog limit its garbage.
func frugal(cmd *cobra.Command) *cobra.Command {
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		defer limitGarbage()()
		return run(cmd, args)
	}
	return cmd
}

// pacer is shared by the commands of a session, which may overlap.
var pacer struct {
	sync.Mutex
	users   int
	waiting bool // for the next collection
	usual   int  // the percentage to go back to
}

// limitGarbage sets the collector's pace until release is called. GOGC overrules it.
func limitGarbage() (release func()) {
	if os.Getenv("GOGC") != "" {
		return func() {}
	}
	pacer.Lock()
	defer pacer.Unlock()
	pacer.users++
	if before := setPace(); pacer.users == 1 {
		pacer.usual = before
	}
	return func() {
		pacer.Lock()
		defer pacer.Unlock()
		pacer.users--
		if pacer.users == 0 {
			debug.SetGCPercent(pacer.usual)
		}
	}
}

// setPace suits the percentage to the live heap, now and after the next collection. It needs the lock.
func setPace() (before int) {
	if !pacer.waiting {
		pacer.waiting = true
		runtime.AddCleanup(new(*byte), func(struct{}) { afterCollection() }, struct{}{})
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	return debug.SetGCPercent(percentFor(live[0].Value.Uint64()))
}

func afterCollection() {
	pacer.Lock()
	defer pacer.Unlock()
	pacer.waiting = false
	if pacer.users > 0 {
		setPace()
	}
}

func percentFor(liveBytes uint64) int {
	const smallestHeap = 4 << 20 // the runtime counts any smaller one as this
	return max(garbagePercent, int(100*garbageBytes/max(liveBytes, smallestHeap)))
}
