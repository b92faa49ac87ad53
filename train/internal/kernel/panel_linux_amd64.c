#include "panel.h"

// transpose_block turns up to 8 by 8 values. It writes whole_width values of each row, with zeros beyond rows.
INLINE void transpose_block(float *to, long to_stride, const float *m, long stride, long rows, long columns, long whole_width) {
	Vector block[lanes];
#pragma GCC unroll 8
	for (int i = 0; i < lanes; i++) block[i] = i < rows ? load_some(m + i * stride, columns) : splat(0);
	transpose_lanes(block);
#pragma GCC unroll 8
	for (int i = 0; i < lanes; i++) {
		if (i < columns) store_some(to + i * to_stride, block[i], whole_width);
	}
}

static void pack_transposed(float *panels, Matrix m, long depth, long columns) {
	for (long j = 0; j < round_up(columns, panel_width); j += lanes) {
		float *to = panels + j / panel_width * panel_width * depth + j % panel_width;
		long k = 0;
		for (; j + lanes <= columns && k + lanes <= depth; k += lanes) {
			transpose_block(to + k * panel_width, panel_width, from(m, k, j).data, m.column_stride, lanes, lanes, lanes);
		}
		for (; k < depth; k += lanes) {
			transpose_block(to + k * panel_width, panel_width, from(m, k, j).data, m.column_stride, columns - j, depth - k, lanes);
		}
	}
}

void pack_panels(float *panels, Matrix m, long depth, long columns) {
	if (m.column_stride != 1) return pack_transposed(panels, m, depth, columns);
	for (long k = 0; k < depth; k++) {
		const float *row = from(m, k, 0).data;
		for (long j = 0; j < columns; j += panel_width) {
			float *to = panels + j * depth + k * panel_width;
			store(to, load_some(row + j, columns - j));
			store(to + lanes, load_some(row + j + lanes, columns - j - lanes));
		}
	}
}

void unpack_transposed(Matrix m, const float *panel, long depth, long columns) {
	for (long j = 0; j < columns; j += lanes) {
		for (long k = 0; k < depth; k += lanes) {
			transpose_block(from(m, j, k).data, m.row_stride, panel + k * panel_width + j, panel_width, depth - k, columns - j, depth - k);
		}
	}
}

// multiply_tile is compiled for each number of rows and vectors, so that its sums stay in registers.
INLINE void multiply_tile(Matrix c, Matrix start, Matrix a, const float *panel, long depth, long columns, int rows, int vectors) {
	Vector sums[tile_rows][2] = {0};
#pragma GCC unroll 6
	for (int i = 0; i < rows; i++) __builtin_prefetch(from(c, i, columns - 1).data);
#pragma GCC unroll 4
	for (long k = 0; k < depth; k++) {
		Vector b[2] = {load(panel), load(panel + lanes)};
#pragma GCC unroll 6
		for (int i = 0; i < rows; i++) {
			Vector factor = splat(a.data[i * a.row_stride]);
#pragma GCC unroll 2
			for (int j = 0; j < vectors; j++) sums[i][j] = multiply_add(factor, b[j], sums[i][j]);
		}
		a.data += a.column_stride;
		panel += panel_width;
	}
#pragma GCC unroll 6
	for (int i = 0; i < rows; i++) {
#pragma GCC unroll 2
		for (int j = 0; j < vectors; j++) {
			long left = j + 1 < vectors ? lanes : columns - j * lanes;
			if (start.data) sums[i][j] += load_some(start.data + i * start.row_stride + j * lanes, left);
			store_some(c.data + i * c.row_stride + j * lanes, sums[i][j], left);
		}
	}
}

INLINE void multiply_tiles(Matrix c, Matrix start, Matrix a, const float *panel,
	long rows, long depth, long columns, int vectors) {
	for (; rows >= tile_rows; rows -= tile_rows) {
		multiply_tile(c, start, a, panel, depth, columns, tile_rows, vectors);
		c = from(c, tile_rows, 0);
		a = from(a, tile_rows, 0);
		if (start.data) start = from(start, tile_rows, 0);
	}
	switch (rows) {
	case 1: return multiply_tile(c, start, a, panel, depth, columns, 1, vectors);
	case 2: return multiply_tile(c, start, a, panel, depth, columns, 2, vectors);
	case 3: return multiply_tile(c, start, a, panel, depth, columns, 3, vectors);
	case 4: return multiply_tile(c, start, a, panel, depth, columns, 4, vectors);
	case 5: return multiply_tile(c, start, a, panel, depth, columns, 5, vectors);
	}
}

void multiply_panel(const Matrix *c, const Matrix *start, const Matrix *a, const float *panel,
	long rows, long depth, long columns) {
	if (columns >= panel_width) {
		multiply_tiles(*c, *start, *a, panel, rows, depth, panel_width, 2);
	} else if (columns > lanes) {
		multiply_tiles(*c, *start, *a, panel, rows, depth, columns, 2);
	} else {
		multiply_tiles(*c, *start, *a, panel, rows, depth, columns, 1);
	}
}
