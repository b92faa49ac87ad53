package objective

import (
	"github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/encoder"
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
