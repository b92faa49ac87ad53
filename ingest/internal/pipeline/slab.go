package pipeline

import (
	"github.com/eeglake/eeglake/internal/numeric/raw"
	"github.com/eeglake/eeglake/internal/store/hugepage"
)

// newSlab returns memory for all signals at once, which unlike that of one is large enough for
// huge pages. It has a little to spare, since the next chunk may be a little longer.
func newSlab[T byte | float32](n int) []T {
	slab := make([]T, n+n/16)
	hugepage.Prefer(raw.Bytes(slab))
	return slab
}

// rowsIn returns rows of n samples in the slab, which it replaces if that is too small.
func rowsIn(slab *[]float32, count, n int) [][]float32 {
	const line, page = lineBytes / 4, 1024 // in samples
	// Rows that lay whole pages apart would compete for the same lines of the cache.
	stride := (n+page-1)/page*page + line
	if len(*slab) < count*stride {
		*slab = newSlab[float32](count * stride)
	}
	rows := make([][]float32, count)
	for i := range rows {
		rows[i] = (*slab)[i*stride:][:n:n]
	}
	return rows
}
