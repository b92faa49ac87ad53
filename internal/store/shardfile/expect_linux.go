package shardfile

import "golang.org/x/sys/unix"

// Expect asks the system to start reading windows [from, to) of an uncompressed row group, which
// begins at an offset of a local file. A disk then sees one large read in place of many small ones.
func (r *Reader) Expect(path string, offset int64, g *RowGroup, from, to int) {
	file, err := unix.Open(path, unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return // the read itself will report it
	}
	defer unix.Close(file)
	start := offset + r.windowOffset(g, from) - g.Offset
	length := r.windowOffset(g, to) - r.windowOffset(g, from)
	if !isInMemory(file, start+length/2) { // the advice would look up every page
		_ = unix.Fadvise(file, start, length, unix.FADV_WILLNEED)
	}
}

func isInMemory(file int, offset int64) bool {
	n, _ := unix.Preadv2(file, [][]byte{{0}}, offset, unix.RWF_NOWAIT)
	return n == 1
}
