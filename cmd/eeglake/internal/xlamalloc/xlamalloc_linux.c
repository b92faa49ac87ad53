//go:build cgo

// These two functions stand in front of the C library's, and keep one block of XLA's CPU plugin
// between its runs. All other calls pass through.

#define _GNU_SOURCE
#include <dlfcn.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#ifdef __GLIBC__

enum { huge_page = 2 << 20, least_workspace = 32 << 20 }; // glibc reuses smaller blocks by itself

static atomic_bool enabled;
static void *_Atomic workspace; // changes under the lock; free reads it without

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; // guards the next three
static size_t capacity;
static bool lent;   // the plugin has the workspace
static bool recent; // it had it since the last call of xlamalloc_release_idle

static int (*next_memalign)(void **, size_t, size_t);
static void (*next_free)(void *);

__attribute__((constructor)) static void find_allocator(void) {
	next_memalign = dlsym(RTLD_NEXT, "posix_memalign");
	next_free = dlsym(RTLD_NEXT, "free");
}

// Another library might pass its block to realloc, which is not wrapped. The plugin never does.
static bool in_cpu_plugin(void *code) {
	Dl_info library;
	return dladdr(code, &library) && library.dli_fname && strstr(library.dli_fname, "pjrt_c_api_cpu_plugin");
}

// drop_workspace leaves a block that is lent to its holder, whose free then passes through.
static void drop_workspace(void) {
	void *old = atomic_exchange(&workspace, NULL);
	if (!lent) next_free(old);
	capacity = 0;
	lent = false;
}

static int allocate_huge(void **block, size_t size) {
	int error = next_memalign(block, huge_page, size);
	if (!error) madvise(*block, size, MADV_HUGEPAGE); // only a hint
	return error;
}

// allocate_large makes the largest block so far the workspace, and lends it for sizes that are near
// its own. A much smaller block is a tensor, which may live long.
static int allocate_large(void **block, size_t size) {
	if (size > capacity) {
		drop_workspace();
		int error = allocate_huge(block, size);
		if (error) return error;
		workspace = *block;
		capacity = size;
	} else if (lent || size < capacity / 8) {
		return allocate_huge(block, size);
	}
	*block = workspace;
	lent = recent = true;
	return 0;
}

// Weak, so that a static build keeps the C library's own.
__attribute__((weak)) int posix_memalign(void **block, size_t alignment, size_t size) {
	if (!next_memalign) find_allocator(); // a library's constructor may come before ours
	if (!enabled || size < least_workspace || alignment > huge_page || !in_cpu_plugin(__builtin_return_address(0))) {
		return next_memalign(block, alignment, size);
	}
	pthread_mutex_lock(&lock);
	int error = allocate_large(block, size);
	pthread_mutex_unlock(&lock);
	return error;
}

__attribute__((weak)) void free(void *block) {
	if (block && block == workspace) {
		pthread_mutex_lock(&lock);
		bool kept = block == workspace; // a larger block may have taken its place meanwhile
		if (kept) lent = false;
		pthread_mutex_unlock(&lock);
		if (kept) return;
	}
	if (next_free) next_free(block); // what is freed before the constructors have run stays allocated
}

void xlamalloc_enable(void) { enabled = true; }

void xlamalloc_release_idle(void) {
	pthread_mutex_lock(&lock);
	if (!lent && !recent) drop_workspace();
	recent = lent;
	pthread_mutex_unlock(&lock);
}

#else

void xlamalloc_enable(void) {}
void xlamalloc_release_idle(void) {}

#endif
