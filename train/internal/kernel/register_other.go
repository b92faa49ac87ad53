//go:build !linux || !amd64 || !cgo

package kernel

// Register reports that there are no kernels for this platform.
func Register(string) bool { return false }
