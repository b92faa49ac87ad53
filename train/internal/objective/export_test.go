package objective

import (
	"math/rand/v2"

	"github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/engine"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// Views returns the augmentations that an objective draws in the graph, if it does. They are its first
// use of noise, so they equal those in its loss.
func Views(s nn.Scope, o Objective, e encoder.Encoder, x encoder.Windows) []*graph.Node {
	switch o := o.(type) {
	case *ContrastFrequency:
		return []*graph.Node{o.alter(s, x)}
	case *Multiview:
		return o.augment(s, e.(*encoder.Hojjati).Frames(x))
	}
	return nil
}

// DrawBursts repeats the draws that Bursts makes on the host for a batch.
func DrawBursts(in encoder.Input, size int, random *rand.Rand) map[string]engine.Tensor {
	var gains, waves, centres, sharpnesses []float32
	for range size {
		gains = append(gains, float32(drawGain(random)))
	}
	for range size {
		b := drawBurst(in.Rate, in.Samples, random)
		waves = append(waves, b.wave...)
		centres = append(centres, float32(b.centre[0]), float32(b.centre[1]), float32(b.centre[2]))
		sharpnesses = append(sharpnesses, float32(b.sharpness))
	}
	return map[string]engine.Tensor{
		"drawn.gain":      {Dims: []int{size}, Values: gains},
		"drawn.wave":      {Dims: []int{size, in.Samples}, Values: waves},
		"drawn.centre":    {Dims: []int{size, 3}, Values: centres},
		"drawn.sharpness": {Dims: []int{size}, Values: sharpnesses},
	}
}
