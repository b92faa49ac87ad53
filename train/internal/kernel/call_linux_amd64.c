// This file registers the kernels with XLA, and spreads each call's tasks over XLA's threads.

#include <dlfcn.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "kernel.h"
#include "vector.h"
#include "xla.h"

// A Job is a call under way. No thread waits for another: the one that ends the last task tells XLA.
typedef struct {
	Call call;
	const Kernel *kernel;
	const FfiApi *api;
	void *future;
	atomic_long next_task, tasks_left, holders;
} Job;

static float *allocate(long floats) {
	enum { cache_line = 64 };
	return aligned_alloc(cache_line, round_up(floats * sizeof(float) + 1, cache_line));
}

static void release(Job *job) {
	if (atomic_fetch_sub(&job->holders, 1) > 1) return;
	for (int i = 0; i < max_results; i++) free(job->call.later_parts[i]);
	free(job);
}

static void add_parts(const Call *call) {
	for (int i = 0; i < max_results; i++) {
		for (long part = 1; call->later_parts[i] && part < call->plan.parts; part++) {
			add_to(call->out[i].data, part_of(call, i, part), call->out[i].size);
		}
	}
}

// work takes tasks while there are any, frees scratch, and reports whether it has finished the job.
static bool work(Job *job, float *scratch) {
	bool last = false;
	for (long task; (task = atomic_fetch_add(&job->next_task, 1)) < job->call.plan.tasks;) {
		job->kernel->run(&job->call, task, scratch);
		last = atomic_fetch_sub(&job->tasks_left, 1) == 1;
	}
	free(scratch);
	if (last) add_parts(&job->call);
	return last;
}

// leave lets go of the job first, since XLA goes on with the program inside resolve_future.
static void leave(Job *job, bool finished) {
	const FfiApi *api = job->api;
	FutureRequest request = {{sizeof request}, job->future};
	release(job);
	if (finished && request.future) api->resolve_future(&request);
}

static void help(void *argument) {
	Job *job = argument;
	float *scratch = allocate(job->call.plan.scratch);
	leave(job, scratch && work(job, scratch));
}

static void call_helpers(Job *job, CallFrame *frame) {
	long helpers = least(job->call.threads, job->call.plan.tasks) - 1;
	FutureRequest created = {{sizeof created}};
	if (helpers < 1 || job->api->create_future(&created)) return;
	frame->future = job->future = created.future;
	while (helpers--) {
		atomic_fetch_add(&job->holders, 1);
		ScheduleRequest request = {{sizeof request}, frame->context, help, job};
		if (job->api->schedule(&request)) release(job);
	}
}

// A scalar stands for a tensor that was left out.
static void describe(Tensor *tensors, Buffer **buffers, long count) {
	for (long i = 0; i < count; i++) {
		if (buffers[i]->rank == 0) continue;
		tensors[i] = (Tensor){buffers[i]->data, .size = 1};
		for (int axis = 0; axis < buffers[i]->rank; axis++) {
			tensors[i].dims[axis] = buffers[i]->dims[axis];
			tensors[i].size *= buffers[i]->dims[axis];
		}
	}
}

// prepare reports false if memory has run out. The first operand holds the settings.
static bool prepare(Call *call, const Kernel *kernel, CallFrame *frame) {
	call->settings = frame->operands.items[0]->data;
	describe(call->in, frame->operands.items + 1, frame->operands.count - 1);
	describe(call->out, frame->results.items, frame->results.count);
	int64_t threads = 1;
	frame->api->count_threads(&(ThreadsRequest){{sizeof(ThreadsRequest)}, frame->context, &threads});
	call->threads = most(threads, 1);
	call->plan = kernel->plan(call);
	for (int i = call->plan.first_summed; call->plan.parts > 1 && i < frame->results.count; i++) {
		call->later_parts[i] = allocate((call->plan.parts - 1) * call->out[i].size);
		if (!call->later_parts[i]) return false;
	}
	return true;
}

static void *out_of_memory(CallFrame *frame) {
	return frame->api->create_error(&(ErrorRequest){{sizeof(ErrorRequest)}, "Out of memory in a kernel", ffi_resource_exhausted});
}

static void *handle(const Kernel *kernel, CallFrame *frame) {
	Extension *question = frame->header.extensions;
	if (question && question->type == ffi_metadata_extension) {
		Metadata *answer = ((MetadataExtension *)question)->metadata;
		answer->version = (Version){{sizeof(Version)}, ffi_major, ffi_minor};
		answer->traits = 0;
		return NULL;
	}
	Job *job = malloc(sizeof *job);
	if (!job) return out_of_memory(frame);
	*job = (Job){.kernel = kernel, .api = frame->api, .holders = 1};
	float *scratch = prepare(&job->call, kernel, frame) ? allocate(job->call.plan.scratch) : NULL;
	if (!scratch) {
		release(job);
		return out_of_memory(frame);
	}
	job->tasks_left = job->call.plan.tasks;
	call_helpers(job, frame);
	leave(job, work(job, scratch));
	return NULL;
}

#define EACH_KERNEL(DO) \
	DO(linear) DO(linear_input_gradient) DO(linear_weight_gradient) \
	DO(attention) DO(attention_gradient) \
	DO(norm) DO(norm_gradient) DO(group_norm) DO(group_norm_gradient) \
	DO(unfold) DO(fold) \
	DO(squares) DO(surprise) DO(adam)

// XLA does not tell a handler which name it was called by, so each kernel needs its own.
#define DEFINE_HANDLER(name) \
	extern const Kernel name##_kernel; \
	static void *handle_##name(CallFrame *frame) { return handle(&name##_kernel, frame); }
EACH_KERNEL(DEFINE_HANDLER)

static FfiExtension *find_extension(const char *plugin) {
	void *library = dlopen(plugin, RTLD_LAZY | RTLD_NOLOAD);
	const PjrtApi *(*get_api)(void) = library ? dlsym(library, "GetPjrtApi") : NULL;
	if (!get_api || get_api()->version.major != pjrt_major || get_api()->version.minor != pjrt_minor) return NULL;
	Extension *extension = get_api()->header.extensions;
	while (extension && extension->type != pjrt_ffi_extension) extension = extension->next;
	return extension && extension->size == sizeof(FfiExtension) ? (FfiExtension *)extension : NULL;
}

static bool register_handler(FfiExtension *extension, const char *name, void *handler) {
	const char *platform = "Host";
	Registration registration = {sizeof registration, name, strlen(name), handler, platform, strlen(platform)};
	return !extension->register_handler(&registration);
}

bool register_kernels(const char *plugin) {
	FfiExtension *extension = find_extension(plugin);
#define AND_REGISTER(name) &&register_handler(extension, "eeglake_" #name, handle_##name)
	return extension EACH_KERNEL(AND_REGISTER);
}
