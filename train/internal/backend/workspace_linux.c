//go:build cgo

// XLA's CPU plugin allocates one workspace for each run of a program, often of gigabytes. glibc maps
// so large a block afresh every time, and faulting its pages in takes a third of a training step.
// The plugin has no hook for an allocator, so these two functions stand in front of the C library's
// and keep that one block between runs. All other calls pass through.

#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/mman.h>

#ifdef __GLIBC__

enum { huge_page = 2 << 20, least_workspace = 32 << 20 }; // glibc reuses smaller blocks by itself

static atomic_bool wanted;
static atomic_bool taken; // whoever sets it may change the next two
static void *_Atomic workspace;
static size_t capacity;

static int (*next_memalign)(void **, size_t, size_t);
static void (*next_free)(void *);

__attribute__((constructor)) static void find_allocator(void) {
	next_memalign = dlsym(RTLD_NEXT, "posix_memalign");
	next_free = dlsym(RTLD_NEXT, "free");
}

static void drop(void) {
	void *old = atomic_exchange(&workspace, NULL);
	capacity = 0;
	free(old);
}

static int allocate_huge(void **block, size_t size) {
	int error = next_memalign(block, huge_page, size);
	if (!error) madvise(*block, size, MADV_HUGEPAGE); // only a hint
	return error;
}

// Weak, so that a static build keeps the C library's own.
__attribute__((weak)) int posix_memalign(void **block, size_t alignment, size_t size) {
	if (!next_memalign) find_allocator(); // a library's constructor may come before ours
	if (!wanted || size < least_workspace || alignment > huge_page) return next_memalign(block, alignment, size);
	if (atomic_exchange(&taken, true)) return allocate_huge(block, size);
	if (size > capacity) {
		drop();
		int error = allocate_huge(block, size);
		if (error) {
			taken = false;
			return error;
		}
		workspace = *block;
		capacity = size;
	}
	*block = workspace;
	return 0;
}

__attribute__((weak)) void free(void *block) {
	if (block && block == workspace) {
		taken = false;
	} else if (next_free) { // what is freed before the constructors have run stays allocated
		next_free(block);
	}
}

void eeglake_keep_workspace(void) { wanted = true; }

void eeglake_release_workspace(void) {
	if (atomic_exchange(&taken, true)) return;
	drop();
	taken = false;
}

#else

void eeglake_keep_workspace(void) {}
void eeglake_release_workspace(void) {}

#endif
