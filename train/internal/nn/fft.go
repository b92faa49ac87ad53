package nn

import (
	"fmt"

	. "github.com/gomlx/gomlx/core/graph"
)

// ComplexNode is a tensor of complex numbers.
type ComplexNode struct{ Re, Im *Node }

// Polar returns the numbers with the given magnitudes and angles, which broadcast against each other.
func Polar(magnitude, angle *Node) ComplexNode {
	return ComplexNode{Mul(magnitude, Cos(angle)), Mul(magnitude, Sin(angle))}
}

// Times multiplies element by element.
func (a ComplexNode) Times(b ComplexNode) ComplexNode { return a.product(b, Mul) }

func (a ComplexNode) product(b ComplexNode, times func(x, y *Node) *Node) ComplexNode {
	return ComplexNode{Sub(times(a.Re, b.Re), times(a.Im, b.Im)), Add(times(a.Re, b.Im), times(a.Im, b.Re))}
}

func (a ComplexNode) reshape(dims ...int) ComplexNode {
	return ComplexNode{Reshape(a.Re, dims...), Reshape(a.Im, dims...)}
}

// maxRadix bounds the side of the tables that FourierTransform multiplies by.
const maxRadix = 2048

// FFTLength returns the least length from n on that suits [FourierTransform].
func FFTLength(n int) int {
	for n <= maxRadix*maxRadix && n/rootFactor(n) > maxRadix {
		n++
	}
	return n
}

// rootFactor returns the largest factor of n up to its square root.
func rootFactor(n int) (largest int) {
	for factor := 1; factor*factor <= n; factor++ {
		if n%factor == 0 {
			largest = factor
		}
	}
	return largest
}

// FourierTransform is the unnormalised DFT of the last axis. It is one step of Cooley and Tukey's, as
// two matrix products, which every back end has.
func FourierTransform(s Scope, x ComplexNode) ComplexNode {
	dims := Dims(x.Re)
	n := Dim(x.Re, -1)
	rows := rootFactor(n)
	columns := n / rows
	waves := func(height, width, period int) ComplexNode {
		part := func(imaginary bool) *Node {
			return s.Table(fmt.Sprint("waves-", period, "-", imaginary), height, width, func(k, t int) float64 {
				return Wave(k, t, period, imaginary)
			})
		}
		return ComplexNode{part(false), part(true)}
	}
	contract := func(equation string) func(x, y *Node) *Node {
		return func(x, y *Node) *Node { return Einsum(equation, x, y) }
	}
	x = x.reshape(-1, rows, columns).product(waves(rows, rows, rows), contract("nrc,kr->nck"))
	x = x.Times(waves(columns, rows, n).reshape(1, columns, rows))
	return x.product(waves(columns, columns, columns), contract("nck,jc->njk")).reshape(dims...)
}

// InverseFourierTransform undoes [FourierTransform].
func InverseFourierTransform(s Scope, x ComplexNode) ComplexNode {
	swapped := FourierTransform(s, ComplexNode{x.Im, x.Re})
	n := Dim(x.Re, -1)
	return ComplexNode{DivScalar(swapped.Im, n), DivScalar(swapped.Re, n)}
}
