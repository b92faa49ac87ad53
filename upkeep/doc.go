// Package upkeep does the jobs that span a lake's datasets, views and runs.
//
// [List], [History], [Lineage] and [Audit] say what a lake holds and where it came from. [Verify]
// checks a table and repairs it, and [Compact] merges its small files. [GC], [Remove] and [Forget]
// delete. Each does what the command of that name does, and its result is what that prints as JSON.
//
//	garbage, err := upkeep.GC(ctx, lk, upkeep.GCOptions{DryRun: true})
//
// What deletes is planned first, and with DryRun only planned. It then says what is going away
// (with a commit or a retirement record) before it deletes any file, so that an interrupted job
// leaves only garbage, and running it again finishes it.
//
// The zero value of every options struct works. A Progress function is called from one goroutine
// at a time.
package upkeep
