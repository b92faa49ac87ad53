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
	task_rows = 400,             // with far fewer, packing b takes a noticeable share of the time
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

// A Grid cuts a product into tasks.
typedef struct {
	long depth, columns; // of one
	long layer;          // the tasks that have the same rows
	long layers;
	bool tapered;
} Grid;

// grid_of gives each thread several tasks, if that leaves them tall enough.
static Grid grid_of(const Product *p, long threads) {
	Grid g = {.depth = divide_up(p->size.depth, p->parts)};
	g.columns = even_share(p->size.columns, block_floats / even_share(g.depth, block_depth, 1), panel_width);
	g.layer = divide_up(p->size.columns, g.columns) * p->parts;
	long wanted = least(divide_up(8 * threads, g.layer), divide_up(p->size.rows, task_rows));
	long needed = least(divide_up(threads, g.layer), p->size.rows / packed_rows);
	g.layers = most(wanted, needed);
	// Nothing waits for a weight's gradient, so other work fills the time after its last task.
	g.tapered = !p->a_is_transposed && g.layers * g.layer >= 3 * threads;
	return g;
}

// first_row makes the layers of a tapered grid ever thinner, so that the threads end at nearly the same time.
static long first_row(const Product *p, Grid g, long layer) {
	double left = 1 - (double)layer / g.layers;
	long row = p->size.rows * (1 - (g.tapered ? left * left : left));
	return least(round_up(row, tile_rows), p->size.rows);
}

static Plan plan_product(Product p, long threads) {
	Grid g = grid_of(&p, threads);
	long scratch = block_floats + packed_rows / tile_rows * lanes * block_depth;
	return (Plan){.tasks = g.layers * g.layer, .scratch = scratch, .parts = p.parts};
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

// ahead_of returns a block of m, one of whose strides is 1.
static Ahead ahead_of(Matrix m, long rows, long columns) {
	return m.column_stride == 1 ? (Ahead){m.data, m.row_stride, rows, columns} : (Ahead){m.data, m.column_stride, columns, rows};
}

static long lines_in(Ahead ahead) { return ahead.rows * divide_up(ahead.width, panel_width); }

INLINE void fetch(Ahead *ahead, long lines) {
	for (; lines > 0 && ahead->rows > 0; lines--) {
		prefetch(ahead->row + ahead->column);
		ahead->column += panel_width;
		if (ahead->column >= ahead->width) *ahead = (Ahead){ahead->row + ahead->stride, ahead->stride, ahead->rows - 1, ahead->width};
	}
}

// A Pass is a task's work on one block of b.
typedef struct {
	Block at, size;
	bool first, last; // of the blocks that add up to the same values of c
	float *panels, *strips;
	Ahead next_a;
} Pass;

// take_strip returns a's strip that starts i rows into the pass, and notes what the following ones will need.
static Matrix take_strip(const Product *p, Pass *pass, long i) {
	long row = pass->at.rows + i, depth = pass->size.depth;
	if (!p->a_is_transposed) {
		pass->next_a = ahead_of(from(p->a, row + tile_rows, pass->at.depth), tile_rows, depth);
		return from(p->a, row, pass->at.depth);
	}
	long number = i % packed_rows / tile_rows, share = divide_up(depth, packed_rows / tile_rows);
	Matrix pack = from(p->a, row - i % packed_rows, pass->at.depth);
	float *sums = p->row_sums && pass->at.columns == 0 ? p->row_sums + row : NULL;
	if (number == 0) pack_strips(pass->strips, pack, least(packed_rows, pass->size.rows - i), depth, sums);
	pass->next_a = ahead_of(from(pack, packed_rows, number * share), packed_rows + 1, share);
	return (Matrix){pass->strips + number * depth * lanes, 1, lanes};
}

static void multiply_strip(const Product *p, Pass *pass, long i) {
	Matrix strip = take_strip(p, pass, i), c = from(p->c, pass->at.rows + i, pass->at.columns);
	long rows = least(tile_rows, pass->size.rows - i), depth = pass->size.depth, columns = pass->size.columns;
	long a_lines = divide_up(lines_in(pass->next_a), divide_up(columns, panel_width));
	float *beside = p->gate ? p->gate : p->slope;
	for (long j = 0; j < columns; j += panel_width) {
		Matrix tile = from(c, 0, j);
		Matrix start = pass->first ? row_major(p->bias ? p->bias + pass->at.columns + j : NULL, 0) : tile;
		fetch(&pass->next_a, a_lines);
		if (beside && pass->last) fetch(&(Ahead){beside + (tile.data - p->c.data), c.row_stride, rows, 1}, rows);
		multiply_panel(&tile, &start, &strip, pass->panels + j * depth, rows, depth, columns - j);
	}
	for (long row = 0; pass->last && row < rows; row++) {
		long offset = from(c, row, 0).data - p->c.data;
		if (p->gelu) activate(p, offset, columns);
		if (p->gate) gate(p, offset, columns);
	}
}

// multiply_block sets a block of c to the product over the block's depth.
static void multiply_block(const Product *p, Block at, Block size, float *scratch) {
	long step = even_share(divide_up(p->size.depth, p->parts), block_depth, 1); // as grid_of has it
	for (long k = 0; k < size.depth; k += step) {
		Pass pass = {at, size, .first = k == 0, .last = k + step >= size.depth, scratch, scratch + block_floats};
		pass.at.depth += k;
		pass.size.depth = least(step, size.depth - k);
		pack_panels(pass.panels, from(p->b, pass.at.depth, at.columns), pass.size.depth, size.columns);
		for (long i = 0; i < size.rows; i += tile_rows) multiply_strip(p, &pass, i);
	}
}

static void run_product(Product p, const Call *call, long task, float *scratch) {
	Grid g = grid_of(&p, call->threads);
	long layer = task / g.layer, across = g.layer / p.parts, part = task % g.layer / across;
	Block at = {first_row(&p, g, layer), part * g.depth, task % across * g.columns};
	Block size = {
		first_row(&p, g, layer + 1) - at.rows, least(g.depth, p.size.depth - at.depth), least(g.columns, p.size.columns - at.columns),
	};
	p.c.data = part_of(call, 0, part);
	if (p.row_sums) p.row_sums = part_of(call, 1, part);
	if (p.row_sums && at.columns == 0) memset(p.row_sums + at.rows, 0, size.rows * sizeof(float));
	if (size.rows > 0) multiply_block(&p, at, size, scratch);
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
