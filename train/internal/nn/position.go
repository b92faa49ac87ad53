package nn

import (
	"fmt"
	"math"

	. "github.com/gomlx/gomlx/core/graph"
)

const wavelengthBase = 10000

// AddSinusoid adds Vaswani et al.'s position code to [batch, positions, width].
func AddSinusoid(s Scope, x *Node) *Node {
	width := Dim(x, 2)
	return Shifted(x, s.Table("sinusoid", Dim(x, 1), width, func(position, feature int) float64 {
		angle := float64(position) * math.Pow(wavelengthBase, -float64(feature&^1)/float64(width))
		if feature%2 == 0 {
			return math.Sin(angle)
		}
		return math.Cos(angle)
	}))
}

// rotate applies the rotary embedding to [batch, heads, positions, size]: features turn, in adjacent
// pairs, by angles in proportion to the mask's times.
func rotate(s Scope, x *Node, mask AttentionMask) *Node {
	size := Dim(x, -1)
	turning := size / 4 * 2
	if mask.RotateAll {
		turning = size
	}
	frequencies := s.Table(fmt.Sprint("rotary-", turning), 1, size, func(_, feature int) float64 {
		if feature >= turning {
			return 0
		}
		return math.Pow(wavelengthBase, -float64(feature&^1)/float64(turning))
	})
	quarterTurn := s.Table("quarter-turn", size, size, func(to, from int) float64 {
		if from != to^1 {
			return 0
		}
		return float64(to - from)
	})
	angles := Mul(InsertAxes(mask.Times, -1), frequencies)
	return Add(Scaled(x, Cos(angles)), Scaled(s.Project(x, quarterTurn), Sin(angles)))
}
