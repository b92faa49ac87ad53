// Adam's update of one tensor, in one pass and in place. Package optim has the formulas.

#include <math.h>

#include "kernel.h"
#include "vector.h"

enum { gradient_operand, square_operand, step_operand, mean_operand, value_operand, surprise_operand };
enum { task_floats = 1 << 16 };

// Settings are the same at every step. Adam adds the first decay to the gradient, and AdamW the second to the update.
typedef struct {
	float beta1, rest1, beta2, rest2, epsilon, coupled_decay, decay, rate_scale;
} Settings;

// A Step has what changes.
typedef struct {
	float rate, shrink, correction1, correction2;
} Step;

static long end_of(const Call *call, long task) { return least((task + 1) * task_floats, call->in[gradient_operand].size); }

static Plan plan_update(const Call *call) { return (Plan){.tasks = divide_up(call->in[gradient_operand].size, task_floats)}; }

static Plan plan_sum(const Call *call) {
	long tasks = plan_update(call).tasks;
	return (Plan){.tasks = tasks, .parts = tasks};
}

// (gradient) → the sum of its squares
static void sum_squares(const Call *call, long task, float *scratch) {
	Vector sum = splat(0);
	for (long i = task * task_floats, end = end_of(call, task); i < end; i += lanes) {
		Vector gradient = load_some(call->in[gradient_operand].data + i, end - i);
		sum += gradient * gradient;
	}
	*part_of(call, 0, task) = sum_lanes(sum);
}

INLINE Vector deviation_of(Vector square, Settings s, Step step) { return _mm256_sqrt_ps(square * step.correction2) + s.epsilon; }

// (gradient, square, step) → the sum of the squares of the gradient in units of its deviation, for StableAdamW
static void sum_surprise(const Call *call, long task, float *scratch) {
	Settings s = *(const Settings *)call->settings;
	Step step = *(Step *)call->in[step_operand].data;
	Vector sum = splat(0);
	for (long i = task * task_floats, end = end_of(call, task); i < end; i += lanes) {
		Vector gradient = load_some(call->in[gradient_operand].data + i, end - i) * step.shrink;
		Vector square = load_some(call->in[square_operand].data + i, end - i) * s.beta2 + gradient * gradient * s.rest2;
		Vector surprise = gradient / deviation_of(square, s, step);
		sum += surprise * surprise;
	}
	*part_of(call, 0, task) = sum_lanes(sum);
}

// (gradient, square, step, mean, value, surprise) → (square, mean, value)
static void update(const Call *call, long task, float *scratch) {
	Settings s = *(const Settings *)call->settings;
	Step step = *(Step *)call->in[step_operand].data;
	float rate = step.rate * s.rate_scale;
	const float *surprise = call->in[surprise_operand].data;
	if (surprise) rate /= fmaxf(sqrtf(*surprise / call->in[gradient_operand].size), 1);
	for (long i = task * task_floats, end = end_of(call, task); i < end; i += lanes) {
		Vector value = load_some(call->in[value_operand].data + i, end - i);
		Vector gradient = load_some(call->in[gradient_operand].data + i, end - i) * step.shrink + value * s.coupled_decay;
		Vector mean = load_some(call->in[mean_operand].data + i, end - i) * s.beta1 + gradient * s.rest1;
		Vector square = load_some(call->in[square_operand].data + i, end - i) * s.beta2 + gradient * gradient * s.rest2;
		Vector change = mean * step.correction1 / deviation_of(square, s, step) + value * s.decay;
		store_some(call->out[0].data + i, square, end - i);
		store_some(call->out[1].data + i, mean, end - i);
		store_some(call->out[2].data + i, value - change * rate, end - i);
	}
}

const Kernel squares_kernel = {plan_sum, sum_squares};
const Kernel surprise_kernel = {plan_sum, sum_surprise};
const Kernel adam_kernel = {plan_update, update};
