// The group norm of x, [batch, positions, features], followed by a GELU, and its gradient. A task is one window.
//
// The operands are x, the weight, the bias, the positions that count, which may be left out, and for the gradient
// dy. The settings are the number of groups, and epsilon.

#include <math.h>
#include <string.h>

#include "kernel.h"
#include "vector.h"

enum { x_operand, weight_operand, bias_operand, counted_operand, dy_operand };
enum { run_length = 64 }; // positions that are added up apart from the others, which keeps a long sum precise

typedef struct {
	long positions, features, group_size, start;
	const float *x, *counted;
	float count; // of the values in a group that count
	// These have a value for each feature, and room to spare for whole vectors.
	float *weight, *bias, *mean, *gain, *level, *slope, *run;
} Window;

enum { window_vectors = 7 };

static Plan plan(const Call *call) {
	Tensor x = call->in[x_operand];
	return (Plan){.tasks = x.dims[0], .scratch = window_vectors * round_up(x.dims[2], lanes), .parts = x.dims[0], .first_summed = 1};
}

INLINE float share_of(const Window *w, long position) { return w->counted ? w->counted[position] : 1; }

// average_groups turns each feature's sum into its group's mean.
static void average_groups(const Window *w, float *sums) {
	for (float *group = sums; group < sums + w->features; group += w->group_size) {
		float sum = 0;
		for (long j = 0; j < w->group_size; j++) sum += group[j];
		for (long j = 0; j < w->group_size; j++) group[j] = sum / w->count;
	}
}

// moment sets each feature of result, which starts as 0, to its group's mean or variance.
INLINE void moment(const Window *w, float *result, bool variance) {
	for (long first = 0; first < w->positions; first += run_length) {
		memset(w->run, 0, round_up(w->features, lanes) * sizeof(float));
		for (long i = first; i < least(first + run_length, w->positions); i++) {
			for (long j = 0; j < w->features; j += lanes) {
				Vector x = load_some(w->x + i * w->features + j, w->features - j);
				if (variance) x = (x - load(w->mean + j)) * (x - load(w->mean + j));
				store(w->run + j, load(w->run + j) + x * share_of(w, i));
			}
		}
		add_to(result, w->run, w->features);
	}
	average_groups(w, result);
}

static Window open_window(const Call *call, long number, float *scratch) {
	Tensor x = call->in[x_operand];
	Window w = {x.dims[1], x.dims[2], x.dims[2] / (long)call->settings[0], number * x.dims[1] * x.dims[2]};
	w.x = x.data + w.start;
	if (call->in[counted_operand].data) w.counted = call->in[counted_operand].data + number * w.positions;
	double positions = 0;
	for (long i = 0; i < w.positions; i++) positions += share_of(&w, i);
	w.count = fmax(positions, 1) * w.group_size;

	memset(scratch, 0, call->plan.scratch * sizeof(float));
	float **vectors[window_vectors] = {&w.weight, &w.bias, &w.mean, &w.gain, &w.level, &w.slope, &w.run};
	for (int i = 0; i < window_vectors; i++) *vectors[i] = scratch + i * round_up(w.features, lanes);
	memcpy(w.weight, call->in[weight_operand].data, w.features * sizeof(float));
	memcpy(w.bias, call->in[bias_operand].data, w.features * sizeof(float));
	moment(&w, w.mean, false);
	moment(&w, w.gain, true);
	for (long j = 0; j < w.features; j++) w.gain[j] = 1 / sqrtf(w.gain[j] + call->settings[1]);
	return w;
}

INLINE Vector standardized(const Window *w, long row, long j) {
	return (load_some(w->x + row + j, w->features - j) - load(w->mean + j)) * load(w->gain + j);
}

static void normalize(const Call *call, long task, float *scratch) {
	Window w = open_window(call, task, scratch);
	float *y = call->out[0].data + w.start;
	for (long row = 0; row < w.positions * w.features; row += w.features) {
		for (long j = 0; j < w.features; j += lanes) {
			Vector slope;
			store_some(y + row + j, gelu(standardized(&w, row, j) * load(w.weight + j) + load(w.bias + j), &slope), w.features - j);
		}
	}
}

// through_gelu writes the gradient before the GELU to dx, and leaves those of the bias and the weight in level and slope.
static void through_gelu(const Window *w, float *dx, const float *dy) {
	for (long row = 0; row < w->positions * w->features; row += w->features) {
		for (long j = 0; j < w->features; j += lanes) {
			Vector standard = standardized(w, row, j), gradient;
			gelu(standard * load(w->weight + j) + load(w->bias + j), &gradient);
			gradient *= load_some(dy + row + j, w->features - j);
			store_some(dx + row + j, gradient, w->features - j);
			store(w->level + j, load(w->level + j) + gradient);
			store(w->slope + j, load(w->slope + j) + gradient * standard);
		}
	}
}

// The results are (dx, dweight, dbias).
static void differentiate(const Call *call, long task, float *scratch) {
	Window w = open_window(call, task, scratch);
	float *dx = call->out[0].data + w.start;
	through_gelu(&w, dx, call->in[dy_operand].data + w.start);
	memcpy(part_of(call, 1, task), w.slope, w.features * sizeof(float));
	memcpy(part_of(call, 2, task), w.level, w.features * sizeof(float));
	for (long j = 0; j < w.features; j++) {
		w.level[j] *= w.weight[j];
		w.slope[j] *= w.weight[j];
	}
	average_groups(&w, w.level);
	average_groups(&w, w.slope);
	for (long i = 0, row = 0; i < w.positions; i++, row += w.features) {
		for (long j = 0; j < w.features; j += lanes) {
			Vector shared = (load(w.level + j) + standardized(&w, row, j) * load(w.slope + j)) * share_of(&w, i);
			Vector own = load_some(dx + row + j, w.features - j) * load(w.weight + j);
			store_some(dx + row + j, (own - shared) * load(w.gain + j), w.features - j);
		}
	}
}

const Kernel group_norm_kernel = {plan, normalize}, group_norm_gradient_kernel = {plan, differentiate};
