package main

import (
	"os"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"
)

// collectGarbageEarly suits a heap of buffers and indexes that live on, beside which garbage would by
// default grow as large as they are. GOGC overrules it.
func collectGarbageEarly() (restore func()) {
	if userSetGOGC() {
		return func() {}
	}
	before := debug.SetGCPercent(20)
	return func() { debug.SetGCPercent(before) }
}

func userSetGOGC() bool { return os.Getenv("GOGC") != "" }

// frugal makes a command that may hold a whole catalog collect garbage early.
func frugal(cmd *cobra.Command) *cobra.Command {
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if !userSetGOGC() {
			// This is never touched, so it takes no memory. It keeps a small heap from being collected all the time.
			ballast := make([]byte, 128<<20)
			defer runtime.KeepAlive(ballast)
		}
		defer collectGarbageEarly()()
		return run(cmd, args)
	}
	return cmd
}
