// Package hugepage asks for 2 MB pages, which save page faults and address translations. Most
// Linux systems give them only on request, and Go's allocator makes none.
package hugepage

import "runtime"

// PrimeHeap has about that much of what the process allocates next lie on huge pages. It marks a
// block and frees it, for the allocator to use again. What is never touched takes no memory.
func PrimeHeap(bytes int) {
	Prefer(make([]byte, bytes))
	runtime.GC()
}
