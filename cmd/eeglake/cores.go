package main

import (
	"cmp"
	"os"
	"runtime"

	"github.com/eeglake/eeglake/ingest"
)

// spareProcessor lets Go run one goroutine more than there are cores, and than the job has workers.
// Those spend a third of their time in reads and writes. Without an idle processor the runtime takes
// theirs away at each one, and wakes thousands of times a second to do so. GOMAXPROCS overrules it.
func spareProcessor(r *ingest.Runner) (restore func()) {
	if os.Getenv("GOMAXPROCS") != "" {
		return func() {}
	}
	cores := runtime.GOMAXPROCS(0)
	r.Workers = cmp.Or(r.Workers, cores)
	runtime.GOMAXPROCS(cores + 1)
	return runtime.SetDefaultGOMAXPROCS
}
