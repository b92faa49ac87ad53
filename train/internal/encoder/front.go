package encoder

import (
	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/nn"
)

// Front is the start of EEGNet, which Jäger's models share: temporal filters, batch norm, several
// spatial filters for each temporal one, and batch norm again.
type Front struct {
	Filters int     `yaml:"filters"` // temporal
	Kernel  int     `yaml:"kernel"`  // samples
	Depth   int     `yaml:"depth"`   // spatial filters for each temporal one
	Dropout float64 `yaml:"dropout" below:"1"`
}

type frontStyle struct {
	norm    nn.BatchNorm
	stride  int
	after   int     // zeros behind the signal; half a kernel of them go before it
	maxNorm float64 // of a spatial filter, if not 0
	pool    int     // samples that are averaged before the second norm, if above 1
}

func (f Front) kernels(s nn.Scope) *Node {
	return s.Matrix("conv_temporal.weight", nn.Xavier(1)(f.Kernel, f.Filters*f.Kernel), f.Filters, f.Kernel)
}

// apply maps [batch, channels, samples] to [batch, Filters×Depth, samples].
//
// Up to the second norm all is linear, so the channels are mixed first and only the mixtures are
// filtered. The result is the same, and the filtered channels, by far the largest tensor, never exist.
func (f Front) apply(s nn.Scope, x *Node, style frontStyle) *Node {
	channels := nn.Dim(x, 1)
	samples := nn.Dim(x, 2)
	width := f.Filters * f.Depth
	before := f.Kernel / 2
	kernels := f.kernels(s)
	spatial := s.Matrix("conv_spatial.weight", nn.Xavier(1)(channels, width*channels), width, channels)
	if style.maxNorm > 0 {
		spatial = nn.CapNorm(spatial, style.maxNorm)
	}
	mixtures := s.Einsum("bct,oc->bot", x, spatial)
	h := Squeeze(nn.Filter(s, mixtures, InsertAxes(nn.Repeat(kernels, 0, f.Depth), 1), style.stride, before, style.after), 2)

	count := nn.Dim(x, 0) * channels * nn.Dim(h, 2)
	gain, offset := style.norm.Coefficients(s.In("bnorm_temporal"), f.Filters, count, func() (mean, variance *Node) {
		return nn.FilterMoments(Reshape(x, -1, 1, samples), kernels, style.stride, before, style.after)
	})
	gain = nn.Repeat(gain, 0, f.Depth)
	offset = Mul(nn.Repeat(offset, 0, f.Depth), ReduceSum(spatial, 1))
	h = nn.Shifted(nn.Scaled(h, InsertAxes(gain, -1)), InsertAxes(offset, -1))
	if style.pool > 1 {
		h = nn.Pool(h, 2, style.pool)
	}
	return style.norm.Apply(s.In("bnorm_1"), h, 1)
}
