// Stands in for XLA's plugin, whose calls the wrappers know by the library's name.
#include <stdlib.h>

void *plugin_allocate(size_t size) {
	void *block;
	return posix_memalign(&block, 64, size) ? NULL : block;
}
