package main

import (
	"os"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"
)

// collectGarbageEarly suits a heap of buffers and indexes that live on, beside which garbage would by
// default grow as large as they are. The ballast is never touched, so it takes no memory: it keeps a
// small heap from being collected all the time. GOGC overrules it.
func collectGarbageEarly() (restore func()) {
	if os.Getenv("GOGC") != "" {
		return func() {}
	}
	ballast := make([]byte, 128<<20)
	before := debug.SetGCPercent(20)
	return func() {
		runtime.KeepAlive(ballast)
		debug.SetGCPercent(before)
	}
}

// frugal makes a command that may hold a whole catalog collect garbage early.
func frugal(cmd *cobra.Command) *cobra.Command {
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		defer collectGarbageEarly()()
		return run(cmd, args)
	}
	return cmd
}
