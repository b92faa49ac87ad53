// Package upkeep does the jobs that span a lake's datasets, views and runs: listing, verifying,
// compacting, collecting garbage, removing and forgetting.
//
// What deletes is planned first, which gives a dry run for free. It then says what is going away
// (with a commit or a retirement record) before it deletes any file, so that an interrupted job
// leaves only garbage, and running it again finishes it.
package upkeep
