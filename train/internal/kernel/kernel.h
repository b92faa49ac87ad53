// A kernel cuts its work into tasks, which XLA's threads take one after another, in any order.

#pragma once

#include <stdbool.h>

enum { max_operands = 8, max_results = 3, max_rank = 3 };

// A Tensor lies in row-major order. An operand that was left out has no data, and nor has a result that nobody wants.
typedef struct {
	float *data;
	long dims[max_rank], size;
} Tensor;

typedef struct {
	long tasks;
	long scratch; // the floats that a task may use as it likes
	// The results from first_summed on are sums of this many parts, which are added in a fixed order.
	long parts;
	int first_summed;
} Plan;

typedef struct {
	const float *settings;
	Tensor in[max_operands], out[max_results];
	long threads;
	Plan plan;
	float *later_parts[max_results];
} Call;

typedef struct {
	Plan (*plan)(const Call *call);
	void (*run)(const Call *call, long task, float *scratch);
} Kernel;

// part_of returns where one part of a summed result goes.
static inline float *part_of(const Call *call, int result, long part) {
	return part == 0 ? call->out[result].data : call->later_parts[result] + (part - 1) * call->out[result].size;
}

static inline long least(long a, long b) { return a < b ? a : b; }
static inline long most(long a, long b) { return a > b ? a : b; }
static inline long divide_up(long a, long b) { return (a + b - 1) / b; }
static inline long round_up(long a, long step) { return divide_up(a, step) * step; }
