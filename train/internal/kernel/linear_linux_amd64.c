// A linear layer and its two gradients, which are products of large matrices: c = a × b.
//
// A task packs a block of b into panels, which stay in the second-level cache. Each strip of a's rows, which stays
// in the first, then meets all of them.

#include <string.h>

#include "noise.h"
#include "panel.h"

enum {
	block_floats = 56 << 10, // of b; they take less than half of the smallest second-level caches of today
	block_depth = 256,
	least_task_rows = 240,       // with fewer, packing b takes a noticeable share of the time
	packed_rows = 8 * tile_rows, // a transposed a is packed too, this many rows at a time
	least_part_depth = 512,
	most_parts = 8,
};

// A Block is the rows, depth and columns of a product or of a part of it.
typedef struct {
	long rows, depth, columns;
} Block;

typedef struct {
	Matrix c, a, b;
	Block size;
	long parts; // of the depth
	bool a_is_transposed;
	// These may be NULL. The last two are laid out as c is.
	float *bias, *row_sums;
	float *gate, *slope;
	bool gelu;
	float *seed, dropout_rate; // after the GELU, unless the seed is NULL
} Product;

// even_share returns the size, a multiple of step, that cuts total into the fewest equal shares of at most limit.
static long even_share(long total, long limit, long step) {
	return round_up(divide_up(total, divide_up(total, limit / step * step)), step);
}

// task_size gives each thread several tasks, if that leaves them tall enough.
static Block task_size(const Product *p, long threads) {
	long depth = divide_up(p->size.depth, p->parts);
	long columns = even_share(p->size.columns, block_floats / even_share(depth, block_depth, 1), panel_width);
	long others = divide_up(p->size.columns, columns) * p->parts;
	long wanted = least(divide_up(8 * threads, others), p->size.rows / least_task_rows);
	long needed = least(divide_up(threads, others), p->size.rows / packed_rows);
	long shares = most(most(wanted, needed), 1);
	if (shares * others % threads != 0 && shares > threads) shares -= shares % threads;
	return (Block){round_up(divide_up(p->size.rows, shares), tile_rows), depth, columns};
}

static Plan plan_product(Product p, long threads) {
	Block task = task_size(&p, threads);
	return (Plan){
		.tasks = divide_up(p.size.rows, task.rows) * divide_up(p.size.columns, task.columns) * p.parts,
		.scratch = block_floats + packed_rows / tile_rows * lanes * block_depth,
		.parts = p.parts,
	};
}

// pack_strips copies rows of a transposed matrix so that the values of a strip lie together, and adds each row's sum to sums.
static void pack_strips(float *strips, Matrix a, long rows, long depth, float *sums) {
	for (long k = 0; k < depth; k++) {
		const float *column = from(a, 0, k).data;
		for (long i = 0, strip = 0; i < rows; i += tile_rows, strip++) {
			store(strips + (strip * depth + k) * lanes, load_some(column + i, rows - i));
		}
	}
	for (long i = 0; sums && i < rows; i += tile_rows) {
		Vector sum = splat(0);
		for (long k = 0; k < depth; k++) sum += load(strips + (i / tile_rows * depth + k) * lanes);
		long n = least(tile_rows, rows - i);
		store_some(sums + i, load_some(sums + i, n) + sum, n);
	}
}

// activate and gate work on n values of c from offset on, while those are still in the cache.

static void activate(const Product *p, long offset, long n) {
	enum { together = 3 }; // one GELU is a chain of steps that each wait for the last
	float *c = p->c.data, *slopes = p->slope;
	for (long first = offset, end = offset + n; first < end; first += together * lanes) {
		Vector y[together], slope[together];
#pragma GCC unroll 3
		for (long i = 0, j = first; i < together; i++, j += lanes) y[i] = gelu(load_some(c + j, end - j), &slope[i]);
#pragma GCC unroll 3
		for (long i = 0, j = first; i < together; i++, j += lanes) {
			Vector kept = p->seed ? dropout(lane_numbers + (uint32_t)j, p->seed, p->dropout_rate) : splat(1);
			store_some(c + j, y[i] * kept, end - j);
			if (slopes) store_some(slopes + j, slope[i] * kept, end - j);
		}
	}
}

static void gate(const Product *p, long offset, long n) {
	for (long j = offset, end = offset + n; j < end; j += lanes) {
		store_some(p->c.data + j, load_some(p->c.data + j, end - j) * load_some(p->gate + j, end - j), end - j);
	}
}

// Ahead is rows of memory that will be needed soon. They are asked for a few cache lines at a time, between tiles.
typedef struct {
	const float *row;
	long stride, rows, width, column;
} Ahead;

INLINE void fetch(Ahead *ahead, long lines) {
	for (; lines > 0 && ahead->rows > 0; lines--) {
		prefetch(ahead->row + ahead->column);
		ahead->column += panel_width;
		if (ahead->column >= ahead->width) *ahead = (Ahead){ahead->row + ahead->stride, ahead->stride, ahead->rows - 1, ahead->width};
	}
}

// multiply_strip adds the product of a strip and the packed block to c, or sets c if the block is the first.
static void multiply_strip(const Product *p, Matrix strip, const float *panels, Block at, Block size, bool first, Ahead next) {
	float *beside = p->gate ? p->gate : p->slope;
	long lines = divide_up(next.rows * divide_up(next.width, panel_width), divide_up(size.columns, panel_width));
	for (long j = 0; j < size.columns; j += panel_width) {
		Matrix c = from(p->c, at.rows, at.columns + j);
		Matrix start = first ? row_major(p->bias ? p->bias + at.columns + j : NULL, 0) : c;
		fetch(&next, lines);
		if (beside) fetch(&(Ahead){beside + (c.data - p->c.data), c.row_stride, size.rows, 1}, size.rows);
		multiply_panel(&c, &start, &strip, panels + j * size.depth, size.rows, size.depth, size.columns - j);
	}
}

static void multiply_block(const Product *p, Block at, Block size, bool first, bool last, float *scratch) {
	float *panels = scratch, *strips = scratch + block_floats;
	pack_panels(panels, from(p->b, at.depth, at.columns), size.depth, size.columns);
	for (long i = 0; i < size.rows; i += tile_rows) {
		long row = at.rows + i, rows = least(tile_rows, size.rows - i);
		Matrix strip = from(p->a, row, at.depth);
		Ahead next = {from(strip, tile_rows, 0).data, strip.row_stride, tile_rows, size.depth};
		if (p->a_is_transposed) {
			long number = i % packed_rows / tile_rows, share = divide_up(size.depth, packed_rows / tile_rows);
			float *sums = p->row_sums && at.columns == 0 ? p->row_sums + row : NULL;
			if (number == 0) pack_strips(strips, strip, least(packed_rows, size.rows - i), size.depth, sums);
			Matrix next_pack = from(strip, packed_rows - number * tile_rows, 0);
			next = (Ahead){from(next_pack, 0, number * share).data, strip.column_stride, share, packed_rows + 1};
			strip = (Matrix){strips + number * size.depth * lanes, 1, lanes};
		}
		multiply_strip(p, strip, panels, (Block){row, 0, at.columns}, (Block){rows, size.depth, size.columns}, first, next);
		for (long r = row; last && r < row + rows; r++) {
			if (p->gelu) activate(p, r * p->c.row_stride + at.columns, size.columns);
			if (p->gate) gate(p, r * p->c.row_stride + at.columns, size.columns);
		}
	}
}

static void run_product(Product p, const Call *call, long task, float *scratch) {
	Block size = task_size(&p, call->threads);
	long across = divide_up(p.size.columns, size.columns), down = divide_up(p.size.rows, size.rows);
	long part = task / across / down;
	Block at = {task / across % down * size.rows, part * size.depth, task % across * size.columns};
	long first = at.depth, end = least(first + size.depth, p.size.depth);
	long step = even_share(size.depth, block_depth, 1);
	size.rows = least(size.rows, p.size.rows - at.rows);
	size.columns = least(size.columns, p.size.columns - at.columns);
	p.c.data = part_of(call, 0, part);
	if (p.row_sums) p.row_sums = part_of(call, 1, part);
	if (p.row_sums && at.columns == 0) memset(p.row_sums + at.rows, 0, size.rows * sizeof(float));
	for (; at.depth < end; at.depth += step) {
		size.depth = least(step, end - at.depth);
		multiply_block(&p, at, size, at.depth == first, at.depth + step >= end, scratch);
	}
}

static Matrix matrix(Tensor t) { return row_major(t.data, t.dims[1]); }

// (x, weight, bias, seed) → (y, slope). If the first setting is 1, y has been through a GELU and through dropout at
// the rate of the second. The slope is that of both together.
static Product linear(const Call *call) {
	Tensor x = call->in[0], weight = call->in[1], y = call->out[0];
	return (Product){
		matrix(y), matrix(x), transposed(matrix(weight)), {y.dims[0], x.dims[1], y.dims[1]}, .parts = 1,
		.bias = call->in[2].data, .gelu = call->settings[0], .slope = call->out[1].data,
		.seed = call->in[3].data, .dropout_rate = call->settings[1],
	};
}

// (dy, weight, gate) → dx, times the gate.
static Product linear_input_gradient(const Call *call) {
	Tensor dy = call->in[0], weight = call->in[1], dx = call->out[0];
	return (Product){
		matrix(dx), matrix(dy), matrix(weight), {dx.dims[0], dy.dims[1], dx.dims[1]}, .parts = 1, .gate = call->in[2].data,
	};
}

// (dy, x) → (dweight, dbias). A small weight has too few blocks for all threads, so the batch is cut up too.
static Product linear_weight_gradient(const Call *call) {
	Tensor dy = call->in[0], x = call->in[1], dweight = call->out[0];
	long parts = least(least(x.dims[0] / least_part_depth, most_parts), 2 * most_parts * block_floats / dweight.size);
	return (Product){
		matrix(dweight), transposed(matrix(dy)), matrix(x), {dy.dims[1], x.dims[0], x.dims[1]},
		.parts = most(parts, 1), .a_is_transposed = true, .row_sums = call->out[1].data,
	};
}

#define DEFINE_KERNEL(name) \
	static Plan plan_##name(const Call *call) { return plan_product(name(call), call->threads); } \
	static void run_##name(const Call *call, long task, float *scratch) { run_product(name(call), call, task, scratch); } \
	const Kernel name##_kernel = {plan_##name, run_##name};

DEFINE_KERNEL(linear)
DEFINE_KERNEL(linear_input_gradient)
DEFINE_KERNEL(linear_weight_gradient)
