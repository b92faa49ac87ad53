//go:build !linux

package hugepage

// Prefer does nothing here.
func Prefer([]byte) {}
