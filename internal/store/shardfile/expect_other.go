//go:build !linux

package shardfile

// Expect is a hint that only Linux takes.
func (r *Reader) Expect(string, int64, *RowGroup, int, int) {}
