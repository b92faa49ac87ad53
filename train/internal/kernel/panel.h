// All products come down to one: a matrix with any strides, times a panel. A panel is up to 16 columns, copied so
// that its rows follow each other. The sums of a tile, 6 rows by 16 columns, then fill 12 of the 16 registers.

#pragma once

#include "kernel.h"
#include "vector.h"

enum { tile_rows = 6, panel_width = 2 * lanes };

typedef struct {
	float *data;
	long row_stride, column_stride;
} Matrix;

INLINE Matrix row_major(float *data, long row_stride) { return (Matrix){data, row_stride, 1}; }
INLINE Matrix transposed(Matrix m) { return (Matrix){m.data, m.column_stride, m.row_stride}; }

INLINE Matrix from(Matrix m, long row, long column) {
	m.data += row * m.row_stride + column * m.column_stride;
	return m;
}

// pack_panels copies depth rows of m, one of whose strides is 1, into as many panels as its columns need.
// Zeros complete the last.
void pack_panels(float *panels, Matrix m, long depth, long columns);

// unpack_transposed writes the first columns of a panel as the rows of m.
void unpack_transposed(Matrix m, const float *panel, long depth, long columns);

// multiply_panel sets the row-major c, [rows, columns], to start + a × panel. start is row-major too, may be c
// itself, and counts as 0 if it has no data.
void multiply_panel(const Matrix *c, const Matrix *start, const Matrix *a, const float *panel,
	long rows, long depth, long columns);
