// A convolution is a product with the frames of its input. These two cut x, [batch, positions, features], into
// [batch, frames, taps × features], and add a gradient's frames up again. The settings are the stride and the padding.

#include <string.h>

#include "kernel.h"
#include "vector.h"

enum { task_floats = 1 << 16 };

// A Frame says which of its values lie inside the signal, and where.
typedef struct {
	long skipped, length, start;
} Frame;

static Frame frame_at(const Call *call, Tensor x, Tensor frames, long number) {
	long stride = call->settings[0], padding = call->settings[1], features = x.dims[2];
	long start = (number * stride - padding) * features;
	long skipped = least(most(-start, 0), frames.dims[2]);
	long end = least(frames.dims[2], x.dims[1] * features - start);
	return (Frame){skipped, most(end - skipped, 0), start + skipped};
}

static long signals_in_task(Tensor frames) { return divide_up(task_floats, frames.dims[1] * frames.dims[2]); }
static Plan plan(Tensor frames) { return (Plan){.tasks = divide_up(frames.dims[0], signals_in_task(frames))}; }
static Plan plan_unfold(const Call *call) { return plan(call->out[0]); }
static Plan plan_fold(const Call *call) { return plan(call->in[0]); }

static float *row_of(Tensor t, long signal, long row) { return t.data + (signal * t.dims[1] + row) * t.dims[2]; }

static void unfold(const Call *call, long task, float *scratch) {
	Tensor x = call->in[0], frames = call->out[0];
	long share = signals_in_task(frames);
	for (long signal = task * share; signal < least((task + 1) * share, x.dims[0]); signal++) {
		for (long i = 0; i < frames.dims[1]; i++) {
			Frame frame = frame_at(call, x, frames, i);
			float *to = row_of(frames, signal, i);
			if (frame.length < frames.dims[2]) memset(to, 0, frames.dims[2] * sizeof(float));
			memcpy(to + frame.skipped, row_of(x, signal, 0) + frame.start, frame.length * sizeof(float));
		}
	}
}

static void fold(const Call *call, long task, float *scratch) {
	Tensor frames = call->in[0], x = call->out[0];
	long share = signals_in_task(frames);
	for (long signal = task * share; signal < least((task + 1) * share, x.dims[0]); signal++) {
		memset(row_of(x, signal, 0), 0, x.dims[1] * x.dims[2] * sizeof(float));
		for (long i = 0; i < frames.dims[1]; i++) {
			Frame frame = frame_at(call, x, frames, i);
			add_to(row_of(x, signal, 0) + frame.start, row_of(frames, signal, i) + frame.skipped, frame.length);
		}
	}
}

const Kernel unfold_kernel = {plan_unfold, unfold}, fold_kernel = {plan_fold, fold};
