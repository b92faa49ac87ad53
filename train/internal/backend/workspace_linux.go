package backend

// #cgo LDFLAGS: -ldl
// void eeglake_keep_workspace(void);
// void eeglake_release_workspace(void);
import "C"

// keepWorkspace makes the CPU plugin's runs share their largest block of memory.
func keepWorkspace() { C.eeglake_keep_workspace() }

// ReleaseWorkspace gives that block back to the system, unless a program is running in it.
func ReleaseWorkspace() { C.eeglake_release_workspace() }
