package encoder

import (
	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/nn"
)

// EEGNet is the network of Lawhern et al.'s "EEGNet: A Compact Convolutional Neural Network for
// EEG-based Brain–Computer Interfaces", up to its classifier, which reads all tokens side by side.
type EEGNet struct {
	Front `yaml:",inline"`
}

func (e *EEGNet) Check(in Input) error { return needSamples(in, 4*8) }

func (e *EEGNet) Encode(s nn.Scope, x Windows) Tokens {
	const taps = 16
	norm := nn.BatchNorm{Epsilon: 1e-3, Rate: 0.01}
	width := e.Filters * e.Depth

	h := e.apply(s, x.Signal, frontStyle{norm: norm, stride: 1, after: e.Kernel / 2, maxNorm: 1})
	h = nn.Dropout(s, nn.Pool(nn.ELU(h), 2, 4), e.Dropout)

	kernels := s.Matrix("conv_separable_depth.weight", nn.Xavier(1)(taps, width*taps), width, 1, taps)
	h = Transpose(Squeeze(nn.Filter(s, h, kernels, 1, taps/2, taps/2), 2), 1, 2)
	h = nn.Dense{Out: width, NoBias: true, Scheme: nn.Xavier(1)}.Apply(s.In("conv_separable_point"), h)
	h = nn.Dropout(s, nn.Pool(nn.ELU(norm.Apply(s.In("bnorm_2"), h, 2)), 1, 8), e.Dropout)
	return Tokens{Values: h}
}
