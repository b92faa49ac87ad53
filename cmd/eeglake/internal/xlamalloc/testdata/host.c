// Exercises the wrappers, and aborts at the first thing that is wrong. A block that is mapped afresh
// holds zeros, so a mark that survives free shows that the block was kept.
#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <stdint.h>
#include <stdlib.h>

void *plugin_allocate(size_t size);
void xlamalloc_enable(void);
void xlamalloc_release_idle(void);

enum { large = 40 << 20, threads = 8 };

static void *host_allocate(size_t size) {
	void *block;
	return posix_memalign(&block, 64, size) ? NULL : block;
}

// was_kept reports whether a block has the mark of the call before, and marks it.
static int was_kept(void *(*allocate)(size_t)) {
	char *block = allocate(large);
	int marked = block[large / 2];
	block[large / 2] = 1;
	free(block);
	return marked;
}

// No thread may be given a block that another holds, and none may be unmapped under its holder.
static void *churn(void *id) {
	for (size_t round = 0; round < 100; round++) {
		size_t size = large + round * 4096 * (uintptr_t)id;
		void **block = plugin_allocate(size);
		void **last = block + size / sizeof id - 1;
		*block = *last = id;
		xlamalloc_release_idle();
		sched_yield();
		assert(*block == id && *last == id);
		free(block);
	}
	return NULL;
}

int main(void) {
	assert(!was_kept(plugin_allocate) && !was_kept(plugin_allocate)); // it is off
	xlamalloc_enable();
	assert(!was_kept(plugin_allocate) && was_kept(plugin_allocate));
	assert(!was_kept(host_allocate) && !was_kept(host_allocate));

	xlamalloc_release_idle();
	assert(was_kept(plugin_allocate));
	xlamalloc_release_idle();
	xlamalloc_release_idle();
	assert(!was_kept(plugin_allocate));

	pthread_t workers[threads];
	for (uintptr_t i = 0; i < threads; i++) assert(!pthread_create(&workers[i], NULL, churn, (void *)(i + 1)));
	for (int i = 0; i < threads; i++) pthread_join(workers[i], NULL);
	was_kept(plugin_allocate);
	assert(was_kept(plugin_allocate));
}
