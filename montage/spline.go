package montage

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// Spherical splines follow Perrin et al., "Spherical splines for scalp potential and current
// density mapping", with MNE's defaults.
const (
	stiffness      = 4
	smoothing      = 1e-5
	legendreTerms  = 50
	minSplineSites = 4 // fewer cannot describe a curved surface
)

// interpolationWeights returns, for each target, the weights of the sites that predict it.
func interpolationWeights(sites, targets []r3.Vec) (*mat.Dense, error) {
	return splineWeights(sites, targets, stiffness, 1)
}

// laplacianWeights returns, for each site, the weights of the sites that give its current source
// density on a head of radius 1. The spline's constant has no curvature, so it drops out.
func laplacianWeights(sites []r3.Vec) (*mat.Dense, error) {
	return splineWeights(sites, sites, stiffness-1, 0)
}

// splineWeights fits a spline, a constant plus one kernel per site, and evaluates it at the
// targets with the given kernel order and weight of the constant.
func splineWeights(sites, targets []r3.Vec, order int, constant float64) (*mat.Dense, error) {
	n := len(sites)
	system := mat.NewDense(n+1, n+1, nil)
	values := mat.NewDense(n+1, len(targets), nil)
	fitKernel := newKernel(stiffness)
	valueKernel := newKernel(order)
	for i, p := range sites {
		for j, q := range sites {
			system.Set(i, j, fitKernel.at(r3.Dot(p, q)))
		}
		system.Set(i, i, system.At(i, i)+smoothing)
		system.Set(i, n, 1)
		system.Set(n, i, 1)
		for j, q := range targets {
			values.Set(i, j, valueKernel.at(r3.Dot(p, q)))
		}
	}
	for j := range targets {
		values.Set(n, j, constant)
	}
	var weights mat.Dense
	if err := weights.Solve(system, values); err != nil {
		return nil, fmt.Errorf("fitting a spline to %d electrodes: %w", n, err)
	}
	return mat.DenseCopyOf(weights.Slice(0, n, 0, len(targets)).T()), nil
}

// A kernel holds the coefficients of a Legendre series, from degree 1 up.
type kernel [legendreTerms]float64

func newKernel(order int) *kernel {
	var k kernel
	for i := range k {
		n := float64(i + 1)
		k[i] = (2*n + 1) / math.Pow(n*(n+1), float64(order)) / (4 * math.Pi)
	}
	return &k
}

func (k *kernel) at(cosine float64) float64 {
	sum := 0.0
	previous := 1.0
	legendre := cosine
	for i, coefficient := range k {
		sum += coefficient * legendre
		n := float64(i + 1)
		previous, legendre = legendre, legendre*cosine*((2*n+1)/(n+1))-previous*(n/(n+1))
	}
	return sum
}
