//go:build !linux || !cgo

package backend

func keepWorkspace() {}

// ReleaseWorkspace does nothing here: see workspace_linux.c.
func ReleaseWorkspace() {}
