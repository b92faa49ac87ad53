package encoder

import (
	"fmt"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/nn"
)

// patchConvolutions is how LaBraM, CBraMod and LUNA begin: a strided convolution within each patch
// and two short ones, each followed by a group norm and a GELU.
type patchConvolutions struct {
	patch  int     // samples
	first  nn.Conv // its outputs are the filters of all three
	groups int
}

// apply returns [batch, channels, patches, steps, filters].
func (p patchConvolutions) apply(s nn.Scope, x Windows) *Node {
	filters := p.first.Out
	short := nn.Conv{Out: filters, Kernel: 3, Stride: 1, Pad: 1}
	h := Reshape(x.Signal, -1, p.patch, 1)
	for i, conv := range []nn.Conv{p.first, short, short} {
		h = conv.Apply(s.In(fmt.Sprint("conv", i+1)), h)
		// The norm's statistics span all the patches of a window.
		counted := nn.Repeat(x.Present, 1, x.Samples/p.patch*nn.Dim(h, 1))
		normed := nn.GroupNormGELU(s.In(fmt.Sprint("norm", i+1)), Reshape(h, x.Size(), -1, filters), p.groups, counted)
		h = ReshapeLike(normed, h)
	}
	return Reshape(h, x.Size(), nn.Dim(x.Signal, 1), x.Samples/p.patch, -1, filters)
}

func needWholePatches(in Input, patch int) error {
	if in.Samples == 0 || in.Samples%patch != 0 {
		return fmt.Errorf("it needs windows of whole patches of %d samples, not of %d samples", patch, in.Samples)
	}
	return nil
}
