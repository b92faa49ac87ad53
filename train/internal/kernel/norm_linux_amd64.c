// The layer norm of each row of x, and its gradient. The setting is epsilon. Without a bias it is the RMS norm,
// which leaves the mean in.

#include <math.h>
#include <string.h>

#include "kernel.h"
#include "vector.h"

enum { x_operand, weight_operand, bias_operand, dy_operand };
enum { least_task_floats = 1 << 15, most_tasks = 64 };

typedef struct {
	float mean, gain;
} Moments;

INLINE Moments moments_of(const Call *call, const float *x, long width) {
	Vector sum = splat(0), squares = splat(0);
	if (call->in[bias_operand].data) {
		for (long j = 0; j < width; j += lanes) sum += load_some(x + j, width - j);
	}
	float mean = sum_lanes(sum) / width;
	for (long j = 0; j < width; j += lanes) {
		Vector centred = only(load_some(x + j, width - j) - mean, width - j);
		squares += centred * centred;
	}
	return (Moments){mean, 1 / sqrtf(sum_lanes(squares) / width + call->settings[0])};
}

static long rows_in_task(Tensor x) { return most(divide_up(least_task_floats, x.dims[1]), divide_up(x.dims[0], most_tasks)); }

static Plan plan(const Call *call) {
	Tensor x = call->in[x_operand];
	long tasks = divide_up(x.dims[0], rows_in_task(x));
	return (Plan){.tasks = tasks, .scratch = 2 * round_up(x.dims[1], lanes), .parts = tasks, .first_summed = 1};
}

// (x, weight, bias) → y
static void normalize(const Call *call, long task, float *scratch) {
	Tensor x = call->in[x_operand];
	const float *weight = call->in[weight_operand].data, *bias = call->in[bias_operand].data;
	long width = x.dims[1], share = rows_in_task(x) * width;
	for (long row = task * share; row < least((task + 1) * share, x.size); row += width) {
		Moments m = moments_of(call, x.data + row, width);
		for (long j = 0; j < width; j += lanes) {
			long left = width - j;
			Vector y = (load_some(x.data + row + j, left) - m.mean) * m.gain * load_some(weight + j, left);
			if (bias) y += load_some(bias + j, left);
			store_some(call->out[0].data + row + j, y, left);
		}
	}
}

static void differentiate_row(const Call *call, long row, float *dweight, float *dbias) {
	long width = call->in[x_operand].dims[1];
	const float *x = call->in[x_operand].data + row, *dy = call->in[dy_operand].data + row, *weight = call->in[weight_operand].data;
	Moments m = moments_of(call, x, width);
	Vector sum = splat(0), along = splat(0);
	for (long j = 0; j < width; j += lanes) {
		Vector standard = (load_some(x + j, width - j) - m.mean) * m.gain, gradient = load_some(dy + j, width - j);
		store(dweight + j, load(dweight + j) + gradient * standard);
		store(dbias + j, load(dbias + j) + gradient);
		gradient *= load_some(weight + j, width - j);
		sum += gradient;
		along += gradient * standard;
	}
	float level = call->in[bias_operand].data ? sum_lanes(sum) / width : 0, slope = sum_lanes(along) / width * m.gain;
	for (long j = 0; j < width; j += lanes) {
		long left = width - j;
		Vector gradient = load_some(dy + j, left) * load_some(weight + j, left);
		store_some(call->out[0].data + row + j, (gradient - level - (load_some(x + j, left) - m.mean) * slope) * m.gain, left);
	}
}

// (x, weight, bias, dy) → (dx, dweight, dbias)
static void differentiate(const Call *call, long task, float *scratch) {
	Tensor x = call->in[x_operand];
	long width = x.dims[1], share = rows_in_task(x) * width;
	float *dweight = scratch, *dbias = scratch + round_up(width, lanes);
	memset(scratch, 0, call->plan.scratch * sizeof(float));
	for (long row = task * share; row < least((task + 1) * share, x.size); row += width) {
		differentiate_row(call, row, dweight, dbias);
	}
	memcpy(part_of(call, 1, task), dweight, width * sizeof(float));
	memcpy(part_of(call, 2, task), dbias, width * sizeof(float));
}

const Kernel norm_kernel = {plan, normalize}, norm_gradient_kernel = {plan, differentiate};
