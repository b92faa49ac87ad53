// The binary layout of what the kernels use of two interfaces: PJRT's extension that registers a custom call, and
// XLA's foreign function interface (FFI), through which it is called. Fields that we never touch are "unused".

#include <stddef.h>
#include <stdint.h>

// The layouts have changed between releases, so only the plugin that `eeglake doctor` installs gets the kernels.
enum { pjrt_major = 0, pjrt_minor = 81, ffi_major = 0, ffi_minor = 2 };
enum { pjrt_ffi_extension = 5, ffi_metadata_extension = 1, ffi_resource_exhausted = 8 };

typedef struct Extension {
	size_t size;
	int type;
	struct Extension *next;
} Extension;

// Most structures start with this.
typedef struct {
	size_t size;
	Extension *extensions;
} Header;

typedef struct {
	Header header;
	int major, minor;
} Version;

typedef struct {
	Header header;
	Version version;
} PjrtApi;

typedef struct {
	size_t size;
	const char *name;
	size_t name_length;
	void *handler;
	const char *platform;
	size_t platform_length;
	uint32_t traits;
} Registration;

// Here and below, a function that returns a pointer returns an error or NULL.
typedef struct {
	Extension base;
	void *unused[2];
	void *(*register_handler)(Registration *);
} FfiExtension;

typedef struct {
	size_t size;
	Version version;
	uint32_t traits;
} Metadata;

typedef struct {
	Extension base;
	Metadata *metadata;
} MetadataExtension;

typedef struct {
	Header header;
	const char *message;
	int code;
} ErrorRequest;

typedef struct {
	Header header;
	void *context;
	void (*run)(void *);
	void *argument;
} ScheduleRequest;

typedef struct {
	Header header;
	void *context;
	int64_t *threads;
} ThreadsRequest;

typedef struct {
	Header header;
	void *future;
} FutureRequest;

typedef struct {
	Header header;
	Version version;
	void *unused1;
	void *(*create_error)(ErrorRequest *);
	void *unused2[10];
	void *(*schedule)(ScheduleRequest *);
	void *(*count_threads)(ThreadsRequest *);
	void *(*create_future)(FutureRequest *);
	void *(*resolve_future)(FutureRequest *);
} FfiApi;

typedef struct {
	Header header;
	int type;
	void *data;
	int64_t rank, *dims;
} Buffer;

typedef struct {
	Header header;
	int64_t count;
	void *unused;
	Buffer **items;
} Buffers;

typedef struct {
	Header header;
	const FfiApi *api;
	void *context;
	int stage;
	Buffers operands, results;
	struct {
		Header header;
		int64_t count;
		void *unused[3];
	} attributes;
	void *future; // the handler sets it, if the results are not ready when it returns
} CallFrame;
