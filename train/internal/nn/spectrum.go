package nn

import (
	"fmt"
	"math"

	"github.com/gomlx/compute/dtypes"
	"github.com/gomlx/compute/shapes"
	. "github.com/gomlx/gomlx/core/graph"
)

// Hann returns sample i of the periodic Hann window of length n.
func Hann(i, n int) float64 { return (1 - math.Cos(2*math.Pi*float64(i)/float64(n))) / 2 }

// Wave returns the real or the imaginary part of the weight of sample i in a bin of an n-point DFT.
func Wave(bin, i, n int, imaginary bool) float64 {
	sin, cos := math.Sincos(-2 * math.Pi * float64(bin*i%n) / float64(n))
	if imaginary {
		return sin
	}
	return cos
}

// Spectrum is the magnitude of a DFT, as a product with a table, since the Go back end has no FFT.
type Spectrum struct {
	Bins, Step int  // every Step-th bin from 0, Bins in all
	Tapered    bool // by a Hann window
}

// Apply transforms the last axis. The transform is orthonormal but for the taper.
func (f Spectrum) Apply(s Scope, x *Node) *Node {
	n := Dim(x, -1)
	waves := s.Table(fmt.Sprintf("dft-%d-%t", f.Step, f.Tapered), 2*f.Bins, n, func(row, i int) float64 {
		wave := Wave(row%f.Bins*f.Step, i, n, row >= f.Bins) / math.Sqrt(float64(n))
		if f.Tapered {
			wave *= Hann(i, n)
		}
		return wave
	})
	parts := Split(Square(s.Project(x, waves)), -1, 2)
	return Sqrt(AddScalar(Add(parts[0], parts[1]), 1e-12)) // keeps the gradient at 0 finite
}

// PolarSpectrum returns the magnitudes and then the phases of the unnormalised DFT of the last axis,
// from 0 to half the rate. The phases pass no gradient.
func PolarSpectrum(s Scope, x *Node) *Node {
	n := Dim(x, -1)
	bins := n/2 + 1
	waves := s.Table("polar-dft", 2*bins, n, func(row, i int) float64 { return Wave(row%bins, i, n, row >= bins) })
	// The first and the last bin are real. Rounding must not choose between the phases π and −π there.
	isComplex := s.Table(fmt.Sprint("complex-bins-", n), 1, bins, func(_, bin int) float64 { return Truth(2*bin%n != 0) })
	// Phases are ill-conditioned, so the product is never in bfloat16.
	parts := Split(Einsum("ni,oi->no", Reshape(x, -1, n), waves), 1, 2)
	imaginary := Where(IsPositive(BroadcastToShape(isComplex, parts[1].Shape())), parts[1], ZerosLike(parts[1]))
	magnitudes := Sqrt(AddScalar(Add(Square(parts[0]), Square(imaginary)), 1e-12))
	phases := StopGradient(Atan2(imaginary, parts[0]))

	dims := Dims(x)
	dims[len(dims)-1] = 2 * bins
	return Reshape(Concatenate([]*Node{magnitudes, phases}, 1), dims...)
}

// Frames cuts [signals, samples] into count frames of the given length, hop apart: [signals, count,
// length]. The first starts at sample start; samples beyond either end are mirrored.
func Frames(x *Node, start, count, length, hop int) *Node {
	grid := shapes.Make(dtypes.Int32, count, length, 1)
	last := Const(x.Graph(), int32(Dim(x, 1)-1))
	index := AddScalar(Add(MulScalar(Iota(x.Graph(), grid, 0), hop), Iota(x.Graph(), grid, 1)), start)
	index = Sub(last, Abs(Sub(last, Abs(index))))
	return TransposeAllAxes(Gather(Transpose(x, 0, 1), index), 2, 0, 1)
}
