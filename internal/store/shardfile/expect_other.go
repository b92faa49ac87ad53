//go:build !linux

package shardfile

// Expect is a hint that only Linux takes.
func (r *Reader) Expect(*RowGroup, int, int) {}
