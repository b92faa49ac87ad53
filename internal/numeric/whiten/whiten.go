// Package whiten fits and applies the linear map that centres vectors and evens out their variance.
//
// A few directions, such as a person's overall amplitude, hold most of an embedding's variance, and
// so decide all its cosines. The map subtracts the mean, keeps the first principal axes, and shrinks
// each by a power of its standard deviation. It then spreads every axis over all outputs. That
// changes no distance, but keeps a classifier that standardises each feature from undoing the rest.
package whiten

import (
	"context"
	"math"
	"slices"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/numeric/dsp"
	"github.com/eeglake/eeglake/internal/numeric/vector"
)

// A Map is (x - Mean) × Matrix. It is safe for concurrent use.
type Map struct {
	Mean   []float32
	Matrix []float32 // a row for each input
}

// In returns the length of the vectors that the map takes.
func (m Map) In() int { return len(m.Mean) }

// Out returns the length of the vectors that it gives.
func (m Map) Out() int { return len(m.Matrix) / len(m.Mean) }

// Apply maps vectors that lie one after another.
func (m Map) Apply(vectors []float32) []float32 {
	if len(vectors) == 0 {
		return nil
	}
	centred := make([]float32, len(vectors))
	for i, x := range vectors {
		centred[i] = x - m.Mean[i%m.In()]
	}
	return product(rowsOf(centred, m.In()), rowsOf(m.Matrix, m.Out()))
}

// Fit returns a map onto at most dims axes; fewer, if the vectors span fewer. Each axis is divided by
// its standard deviation to the power of strength, so 0 only centres and 1 whitens fully. The given
// vectors come out with a mean squared length of 1.
func Fit(ctx context.Context, vectors [][]float32, dims int, strength float64) (Map, error) {
	if len(vectors) < 2 {
		return Map{}, fault.Errorf(fault.BadInput, "whitening needs at least 2 vectors, and there are %d", len(vectors))
	}
	width := len(vectors[0])
	flat := slices.Concat(vectors...)
	m := Map{Mean: vector.Mean(flat, width)}
	var largest float64
	for i := range flat {
		flat[i] -= m.Mean[i%width]
		largest = max(largest, math.Abs(float64(flat[i])))
	}
	if !(largest > 1e-30 && largest < 1e30) {
		return Map{}, fault.Errorf(fault.BadInput, "the vectors are all alike, or not finite, so there is nothing to whiten")
	}
	for i := range flat {
		flat[i] /= float32(largest) // so that no unit overflows a product
	}
	axes, variances, err := principalAxes(ctx, rowsOf(flat, width), dims)
	if err != nil {
		return Map{}, err
	}
	var squaredLength float64
	for _, variance := range variances {
		squaredLength += math.Pow(variance, 1-strength)
	}
	n := len(axes)
	spread := rowsOf(make([]float32, n*n), n)
	for axis, variance := range variances {
		gain := math.Pow(variance, -strength/2) / math.Sqrt(squaredLength) / largest
		for out := range n { // the DCT-IV, which is orthonormal
			angle := math.Pi / float64(n) * (float64(axis) + 0.5) * (float64(out) + 0.5)
			spread[axis][out] = float32(gain * math.Sqrt(2/float64(n)) * math.Cos(angle))
		}
	}
	m.Matrix = product(transposed(axes), spread)
	return m, nil
}

func rowsOf(values []float32, columns int) [][]float32 {
	return slices.Collect(slices.Chunk(values, columns))
}

// product returns a × b, row after row.
func product(a, b [][]float32) []float32 {
	columns := len(b[0])
	values := make([]float32, len(a)*columns)
	dsp.NewMatrix(a).Apply(rowsOf(values, columns), b, columns)
	return values
}

func transposed(a [][]float32) [][]float32 {
	t := rowsOf(make([]float32, len(a)*len(a[0])), len(a))
	for i, row := range a {
		for j, x := range row {
			t[j][i] = x
		}
	}
	return t
}
