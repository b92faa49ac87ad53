package objective

import (
	"errors"
	"math"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// Contrast is what Lehmann's contrastive objectives share: NT-Xent between the mean tokens of two
// views of each window, with no projection head. It suits every encoder.
type Contrast struct {
	needs[encoder.Encoder] `yaml:"-"`

	Temperature float64 `yaml:"temperature" min:"0.001"`
}

var defaultContrast = Contrast{Temperature: 0.1}

func (c Contrast) between(s nn.Scope, e encoder.Encoder, x encoder.Windows, first, second *Node) Loss {
	views := Split(e.Encode(s.In(encoderScope), bothViews(x, first, second)).Mean(), 0, 2)
	return Loss{Total: acrossWindows(s, views[0], views[1], c.Temperature)}
}

// bothViews joins two views of x into one batch, so that the encoder is compiled once.
func bothViews(x encoder.Windows, first, second *Node) encoder.Windows { return x.Views(first, second) }

// acrossWindows is NT-Xent for two views of [batch, width].
func acrossWindows(s nn.Scope, first, second *Node, temperature float64) *Node {
	if s.Training() && nn.Dim(first, 0) < 2 {
		panic(errors.New("a contrastive objective needs batches of at least 2 windows"))
	}
	return nn.NTXent(s, InsertAxes(first, 0), InsertAxes(second, 0), temperature)
}

// ContrastMask compares two disjoint sets of patches. The whole batch shares one pair of masks, or
// the masks themselves would tell the windows apart.
type ContrastMask struct {
	Contrast `yaml:",inline"`
	Shown    float64 `yaml:"shown" max:"0.5"` // the share of each channel that a view reveals
	Patch    int     `yaml:"patch"`           // samples
}

func newContrastMask() Objective {
	return &ContrastMask{Contrast: defaultContrast, Shown: 0.375, Patch: 16}
}

func (c *ContrastMask) Loss(s nn.Scope, e encoder.Encoder, x encoder.Windows) Loss {
	channels := len(x.Channels)
	cells := divideUp(x.Samples, c.Patch)
	shown := min(int(math.Round(c.Shown*float64(cells))), cells/2)
	// A cell holds 1 if the first view shows it, and -1 if the second does.
	owners := upsample(s.Feed(func(dst []float32, step *nn.Step) {
		for channel := range channels {
			for i, cell := range step.Rand.Perm(cells)[:2*shown] {
				dst[channel*cells+cell] = float32(1 - i%2*2)
			}
		}
	}, 1, channels, cells), c.Patch, x.Samples)
	return c.between(s, e, x, Mul(x.Signal, nn.Above(owners, 0)), Mul(x.Signal, nn.Above(Neg(owners), 0)))
}
