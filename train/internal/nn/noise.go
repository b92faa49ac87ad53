package nn

import (
	"math"

	"github.com/gomlx/compute/dtypes"
	"github.com/gomlx/compute/shapes"
	. "github.com/gomlx/gomlx/core/graph"
)

const floatBits = 24 // a float32 holds whole numbers of this many bits exactly

// UniformNoise returns values in (0, 1) that differ with every call and step.
//
// Each is a hash of its position and the step's key. Unlike a generator's stream, that is the same
// on every back end and for any number of devices, and XLA fuses it into whatever reads it.
func (s Scope) UniformNoise(dims ...int) *Node {
	key := s.nextNoiseSeed()
	bits := Iota(s.Graph(), shapes.Make(dtypes.Uint32, Size(dims)), 0)
	for _, part := range Split(key, 0, 2) {
		bits = scramble(Add(bits, Reshape(part)))
	}
	whole := ConvertDType(BitwiseShiftRightLogicalScalar(bits, 32-floatBits+1), dtypes.Float32)
	return Reshape(MulScalar(AddScalar(whole, 0.5), 2.0/(1<<floatBits)), dims...)
}

// nextNoiseSeed returns two words that differ with every call and step.
func (s Scope) nextNoiseSeed() *Node {
	t := s.trace
	if t.noiseKey == nil {
		t.noiseKey = ConvertDType(s.Feed(func(dst []float32, step *Step) {
			dst[0] = float32(step.Rand.IntN(1 << floatBits))
			dst[1] = float32(step.Rand.IntN(1 << floatBits))
		}, 2), dtypes.Uint32)
	}
	t.noises++
	return scramble(Add(scramble(t.noiseKey), Const(t.graph, uint32(t.noises))))
}

// scramble is the last stage of Appleby's MurmurHash3.
func scramble(x *Node) *Node {
	fold := func(x *Node, by int) *Node { return BitwiseXor(x, BitwiseShiftRightLogicalScalar(x, by)) }
	x = Mul(fold(x, 16), Const(x.Graph(), uint32(0x85ebca6b)))
	x = Mul(fold(x, 13), Const(x.Graph(), uint32(0xc2b2ae35)))
	return fold(x, 16)
}

// NormalNoise returns standard normal values, by the Box–Muller transform.
func (s Scope) NormalNoise(dims ...int) *Node {
	radius := Sqrt(MulScalar(Log(s.UniformNoise(dims...)), -2))
	return Mul(radius, Cos(MulScalar(s.UniformNoise(dims...), 2*math.Pi)))
}

// Dropout zeroes a share of x while training and scales up the rest. One draw covers the whole of
// each axis in shared.
func Dropout(s Scope, x *Node, rate float64, shared ...int) *Node {
	if !s.Training() || rate == 0 {
		return x
	}
	dims := Dims(x)
	for _, axis := range shared {
		dims[axis] = 1
	}
	return Mul(x, DivScalar(Above(s.UniformNoise(dims...), rate), 1-rate))
}

// DropPath drops the residual branch x of block layer, from 0, for whole windows. The first axis of
// x may hold several sequences of each window.
func DropPath(s Scope, x *Node, windows, layer, layers int) *Node {
	rate := s.mode.DropPath * float64(layer) / float64(max(layers-1, 1))
	if !s.Training() || rate == 0 {
		return x
	}
	return Reshape(Dropout(s, Reshape(x, windows, -1), rate, 1), Dims(x)...)
}
