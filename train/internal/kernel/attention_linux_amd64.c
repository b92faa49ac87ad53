// Scaled dot-product attention and its gradient, which never store the scores of more than 16 queries.
//
// Those queries are the columns of a panel, and the keys its rows. So the softmax runs down the lanes, and needs
// no sums across them. The gradient computes the weights again.
//
// The operands are q, k and v, each [batch, positions, heads × size]; what is added to each key's scores,
// [batch, keys]; the two words that seed the dropout; and, for the gradient, dy. If k and v are left out, q has all
// three side by side, and so has its gradient. The settings are the number of heads, and the rate of dropout.

#include <math.h>
#include <string.h>

#include "noise.h"
#include "panel.h"

enum { query_part, key_part, value_part, penalties_operand, seed_operand, dy_operand };
enum { least_task_scores = 1 << 17, cached_floats = 32 << 10 };

// A Head is one head of one sequence, with the scratch space that it is worked out in.
typedef struct {
	const Call *call;
	long number, sequence, column;
	long queries, keys, size;
	long stride;            // of the next four, which are [keys, size]
	float *k, *v, *dk, *dv; // k is scaled
	float *weights, *kept, *dweights; // panels of [keys, queries]
	float *panel;                     // of [size, queries], or several of [queries, size]
} Head;

static Head measure(const Call *call) {
	bool joined = !call->in[key_part].data;
	Head h = {call, .queries = call->in[query_part].dims[1], .keys = call->in[joined ? query_part : key_part].dims[1]};
	h.size = call->in[query_part].dims[2] / (long)call->settings[0] / (joined ? 3 : 1);
	h.stride = round_up(h.size, lanes);
	return h;
}

static long count_heads(const Call *call) { return call->in[query_part].dims[0] * (long)call->settings[0]; }
static long heads_in_task(Head h) { return divide_up(least_task_scores, round_up(h.queries, panel_width) * h.keys); }

static Plan plan(const Call *call) {
	Head h = measure(call);
	return (Plan){
		.tasks = divide_up(count_heads(call), heads_in_task(h)),
		.scratch = h.keys * (4 * h.stride + 3 * panel_width) + round_up(h.size, panel_width) * panel_width,
	};
}

// head_of returns the head's columns of a tensor.
static Matrix head_of(const Head *h, Tensor t) {
	return from(row_major(t.data, t.dims[2]), h->sequence * t.dims[1], h->column);
}

// part_in returns the head's queries, keys or values among three tensors, or among the thirds of the first.
static Matrix part_in(const Head *h, const Tensor *tensors, int part) {
	if (tensors[part].data) return head_of(h, tensors[part]);
	return from(head_of(h, tensors[0]), 0, part * tensors[0].dims[2] / 3);
}

static float scale_of(const Head *h) { return 1 / sqrtf(h->size); }

static void gather(const Head *h, float *to, int part, float scale) {
	Matrix m = part_in(h, h->call->in, part);
	for (long i = 0; i < h->keys; i++) {
		for (long j = 0; j < h->size; j += lanes) store(to + i * h->stride + j, load_some(from(m, i, j).data, h->size - j) * scale);
	}
}

static void scatter(const Head *h, const float *gradient, int part, float scale) {
	Matrix m = part_in(h, h->call->out, part);
	for (long i = 0; i < h->keys; i++) {
		for (long j = 0; j < h->size; j += lanes) {
			store_some(from(m, i, j).data, load(gradient + i * h->stride + j) * scale, h->size - j);
		}
	}
}

static Head open_head(const Call *call, long number, float *scratch) {
	Head h = measure(call);
	long heads = call->settings[0];
	h.number = number;
	h.sequence = number / heads;
	h.column = number % heads * h.size;
	h.weights = scratch;
	h.kept = h.weights + h.keys * panel_width;
	h.dweights = h.kept + h.keys * panel_width;
	h.panel = h.dweights + h.keys * panel_width;
	h.k = h.panel + round_up(h.size, panel_width) * panel_width;
	h.v = h.k + h.keys * h.stride;
	h.dk = h.v + h.keys * h.stride;
	h.dv = h.dk + h.keys * h.stride;
	if (!call->in[seed_operand].data) h.kept = h.weights;
	gather(&h, h.k, key_part, scale_of(&h));
	gather(&h, h.v, value_part, 1);
	return h;
}

static const Matrix nothing;

// score sets a panel to the products of each row of per_key with each of n rows of per_query.
static void score(const Head *h, float *scores, float *per_key, Matrix per_query, long n) {
	pack_panels(h->panel, transposed(per_query), h->size, n);
	Matrix c = row_major(scores, panel_width), a = row_major(per_key, h->stride);
	multiply_panel(&c, &nothing, &a, h->panel, h->keys, h->size, round_up(n, lanes));
}

// sum_over_keys sets n rows of per_query to the rows of per_key, weighted by a panel.
static void sum_over_keys(const Head *h, Matrix per_query, const float *weights, float *per_key, long n) {
	Matrix c = row_major(h->panel, panel_width), a = transposed(row_major(per_key, h->stride));
	multiply_panel(&c, &nothing, &a, weights, h->size, h->keys, round_up(n, lanes));
	unpack_transposed(per_query, h->panel, h->size, n);
}

// sum_over_queries adds to per_key n rows of per_query, weighted by a panel.
static void sum_over_queries(const Head *h, float *per_key, float *weights, Matrix per_query, long n) {
	pack_panels(h->panel, per_query, n, h->size);
	for (long j = 0; j < h->stride; j += panel_width) {
		Matrix c = row_major(per_key + j, h->stride), a = row_major(weights, panel_width);
		multiply_panel(&c, &c, &a, h->panel + j * n, h->keys, n, h->stride - j);
	}
}

// softmax works on eight columns of a panel.
static void softmax(float *scores, const float *penalties, long keys) {
	Vector top = splat(-INFINITY), total = splat(0);
	for (long i = 0; i < keys; i++) {
		Vector x = load(scores + i * panel_width);
		if (penalties) store(scores + i * panel_width, x += penalties[i]);
		top = maximum(top, x);
	}
	for (long i = 0; i < keys; i++) {
		Vector x = exponential(load(scores + i * panel_width) - top);
		store(scores + i * panel_width, x);
		total += x;
	}
	Vector share = 1 / total;
	for (long i = 0; i < keys; i++) store(scores + i * panel_width, load(scores + i * panel_width) * share);
}

static void drop(const Head *h, long column, long query) {
	Words places = (lane_numbers + (uint32_t)(h->number * h->queries + query)) * (uint32_t)h->keys;
	for (long i = column; i < h->keys * panel_width; i += panel_width, places += 1) {
		store(h->kept + i, load(h->weights + i) * dropout(places, h->call->in[seed_operand].data, h->call->settings[1]));
	}
}

// weigh fills in the weights of n queries, and what dropout has kept of them.
static void weigh(const Head *h, long first, long n) {
	const float *penalties = h->call->in[penalties_operand].data;
	score(h, h->weights, h->k, from(part_in(h, h->call->in, query_part), first, 0), n);
	for (long j = 0; j < n; j += lanes) {
		softmax(h->weights + j, penalties ? penalties + h->sequence * h->keys : NULL, h->keys);
		if (h->kept != h->weights) drop(h, j, first + j);
	}
}

static void attend(const Head *h) {
	for (long first = 0; first < h->queries; first += panel_width) {
		long n = least(panel_width, h->queries - first);
		weigh(h, first, n);
		sum_over_keys(h, from(head_of(h, h->call->out[0]), first, 0), h->kept, h->v, n);
	}
}

// softmax_gradient turns eight columns of the kept weights' gradient into that of the scores.
static void softmax_gradient(const Head *h, long column) {
	Vector mean = splat(0);
	for (long i = column; i < h->keys * panel_width; i += panel_width) mean += load(h->kept + i) * load(h->dweights + i);
	for (long i = column; i < h->keys * panel_width; i += panel_width) {
		store(h->dweights + i, load(h->kept + i) * load(h->dweights + i) - load(h->weights + i) * mean);
	}
}

static void differentiate(const Head *h) {
	memset(h->dk, 0, 2 * h->keys * h->stride * sizeof(float));
	for (long first = 0; first < h->queries; first += panel_width) {
		long n = least(panel_width, h->queries - first);
		Matrix dy = from(head_of(h, h->call->in[dy_operand]), first, 0);
		weigh(h, first, n);
		sum_over_queries(h, h->dv, h->kept, dy, n);
		score(h, h->dweights, h->v, dy, n);
		for (long j = 0; j < n; j += lanes) softmax_gradient(h, j);
		sum_over_keys(h, from(part_in(h, h->call->out, query_part), first, 0), h->dweights, h->k, n);
		sum_over_queries(h, h->dk, h->dweights, from(part_in(h, h->call->in, query_part), first, 0), n);
	}
	scatter(h, h->dk, key_part, scale_of(h));
	scatter(h, h->dv, value_part, 1);
}

// fetch_ahead asks for a head's share of the next sequence, if that is short. The heads' own reads are too far apart
// for the processor to foresee.
static void fetch_ahead(const Head *h, const Tensor *tensors, int count) {
	long heads = h->call->settings[0];
	for (const Tensor *t = tensors; t < tensors + count; t++) {
		long sequence = t->dims[1] * t->dims[2], share = sequence / heads;
		if (!t->data || sequence > cached_floats || h->sequence + 1 == t->dims[0]) continue;
		for (long i = 0; i < share; i += panel_width) prefetch(t->data + (h->number + heads) * share + i);
	}
}

static void run(const Call *call, long task, float *scratch) {
	long share = heads_in_task(measure(call));
	for (long number = task * share; number < least((task + 1) * share, count_heads(call)); number++) {
		Head h = open_head(call, number, scratch);
		fetch_ahead(&h, call->in, dy_operand + 1);
		fetch_ahead(&h, call->out, max_results);
		if (call->in[dy_operand].data) {
			differentiate(&h);
		} else {
			attend(&h);
		}
	}
}

const Kernel attention_kernel = {plan, run}, attention_gradient_kernel = {plan, run};
