package shardfile

import (
	"os"

	"golang.org/x/sys/unix"
)

// Expect asks the system to start reading windows [from, to) of a local, uncompressed row group, so
// that a disk sees one large read in place of many small ones.
func (r *Reader) Expect(g *RowGroup, from, to int) {
	path, _ := r.Table.LocalPath(g.Shard)
	f, err := os.Open(path)
	if err != nil {
		return // the read itself will report it
	}
	defer f.Close()
	start := r.windowOffset(g, from)
	_ = unix.Fadvise(int(f.Fd()), start, r.windowOffset(g, to)-start, unix.FADV_WILLNEED)
}
