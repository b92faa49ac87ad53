package nn

import (
	"fmt"

	. "github.com/gomlx/gomlx/core/graph"
)

// Depthwise gives each feature of [batch, rows, columns, features] its own two-dimensional kernel, of
// odd sizes. Zeros around the grid keep its shape.
type Depthwise struct{ Rows, Columns int }

// Apply is, but for a GPU, one product for each feature: of a band matrix that runs the kernel down the rows, with
// copies of the grid that are shifted along the columns.
func (d Depthwise) Apply(s Scope, x *Node) *Node {
	rows := Dim(x, 1)
	columns := Dim(x, 2)
	features := Dim(x, 3)
	weight := s.Matrix("weight", FanIn(d.Rows*d.Columns, features), features, d.Rows, d.Columns)
	if s.mode.Kernels.Convolutions {
		padded := ZeroPad(ZeroPad(TransposeAllAxes(x, 0, 3, 1, 2), 2, d.Rows/2, d.Rows/2), 3, d.Columns/2, d.Columns/2)
		y := convolve(s, padded, InsertAxes(weight, 1), 1)
		return Shifted(TransposeAllAxes(y, 0, 2, 3, 1), s.Param("bias", Constant(0), features))
	}
	diagonals := s.Table(fmt.Sprint("diagonals-", rows), d.Rows, rows*rows, func(tap, cell int) float64 {
		return Truth(cell%rows-cell/rows == tap-d.Rows/2)
	})
	band := Reshape(Einsum("ftu,tc->fuc", weight, diagonals), features, d.Columns, rows, rows)
	band = Reshape(Transpose(band, 1, 2), features, rows, -1)

	padded := ZeroPad(TransposeAllAxes(x, 3, 1, 0, 2), 3, d.Columns/2, d.Columns/2)
	shifts := make([]*Node, d.Columns)
	for tap := range shifts {
		shifts[tap] = Reshape(Span(padded, 3, tap, tap+columns), features, rows, -1)
	}
	y := Reshape(s.Einsum("frk,fkn->frn", band, Concatenate(shifts, 1)), features, rows, -1, columns)
	return Shifted(TransposeAllAxes(y, 2, 1, 3, 0), s.Param("bias", Constant(0), features))
}
