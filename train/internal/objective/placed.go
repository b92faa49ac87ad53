package objective

import (
	"math"
	"math/rand/v2"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// electrode is a channel of one window, with its position in metres.
type electrode struct {
	channel  int
	position [3]float32
}

// feedPatchMask returns [batch, channels, patches], of which draw writes one window at a time. It is
// given the window's channels that [encoder.Windows.Placed] keeps.
func feedPatchMask(s nn.Scope, x encoder.Windows, patches int, draw func([]float32, []electrode, *rand.Rand)) *Node {
	channels := len(x.Channels)
	setOf := x.Set()
	return s.Feed(func(dst []float32, step *nn.Step) {
		var placed []electrode
		for i := range step.Batch.Size {
			set := setOf(step, i)
			placed = placed[:0]
			for c := range set.Len() {
				if position, known := set.Positions.At(c); known && step.Batch.Present[i*channels+c] > 0 {
					placed = append(placed, electrode{c, position})
				}
			}
			draw(dst[i*channels*patches:][:channels*patches], placed, step.Rand)
		}
	}, x.Size(), channels, patches)
}

func (e electrode) distanceTo(other electrode) float64 {
	var squares float32
	for axis, coordinate := range e.position {
		squares += (coordinate - other.position[axis]) * (coordinate - other.position[axis])
	}
	return math.Sqrt(float64(squares))
}
