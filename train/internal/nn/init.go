package nn

import (
	"math"
	"math/rand/v2"
)

// Init writes a variable's first values into dst.
type Init func(dst []float32, r *rand.Rand)

// Each returns the Init that takes the i-th value from draw.
func Each(draw func(i int, r *rand.Rand) float64) Init {
	return func(dst []float32, r *rand.Rand) {
		for i := range dst {
			dst[i] = float32(draw(i, r))
		}
	}
}

// Constant starts every value at c.
func Constant(c float64) Init {
	return Each(func(int, *rand.Rand) float64 { return c })
}

// Normal draws values with mean 0 and the given standard deviation.
func Normal(deviation float64) Init {
	return Each(func(_ int, r *rand.Rand) float64 { return deviation * r.NormFloat64() })
}

// Uniform draws values between -bound and bound.
func Uniform(bound float64) Init {
	return Each(func(_ int, r *rand.Rand) float64 { return bound * (2*r.Float64() - 1) })
}

// Scheme chooses a matrix's Init from the number of its inputs and outputs.
type Scheme func(in, out int) Init

// FanIn is PyTorch's default for linear and convolutional layers.
func FanIn(in, _ int) Init { return Uniform(1 / math.Sqrt(float64(in))) }

// Xavier is Glorot's uniform scheme, times gain.
func Xavier(gain float64) Scheme {
	return func(in, out int) Init { return Uniform(gain * math.Sqrt(6/float64(in+out))) }
}

// Gaussian is the scheme that ignores the matrix's size.
func Gaussian(deviation float64) Scheme {
	return func(int, int) Init { return Normal(deviation) }
}
