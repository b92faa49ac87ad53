package objective

import (
	"math"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// Multiview is Hojjati's objective. Two augmentations of a window must agree in the time view, in
// the frequency view and in both fused, while a diverse loss keeps the views apart.
type Multiview struct {
	needs[*encoder.Hojjati] `yaml:"-"`

	Temperature        float64 `yaml:"temperature" min:"0.001"`
	DiverseTemperature float64 `yaml:"diverse_temperature" min:"0.001"`
	DiverseWeight      float64 `yaml:"diverse_weight"`
	Projection         int     `yaml:"projection"`  // the heads' width
	SingleView         bool    `yaml:"single_view"` // the baseline with the time view alone
	// Flip is the chance that the second augmentation reverses the order of the frames.
	Flip float64 `yaml:"flip" max:"1"`
}

func newMultiview() Objective {
	return &Multiview{Temperature: 1, DiverseTemperature: 10, DiverseWeight: 1, Projection: 128}
}

func (m *Multiview) Loss(s nn.Scope, e encoder.Encoder, x encoder.Windows) Loss {
	model := e.(*encoder.Hojjati)
	both := Concatenate(m.augment(s, model.Frames(x)), 0)

	loss := Loss{Total: ZerosLike(ReduceAllSum(x.Present)), Terms: Terms{}}
	agree := func(view string, representations *Node) []*Node {
		pair := Split(representations, 0, 2)
		for i := range pair {
			pair[i] = m.project(s.In("heads", view, i), pair[i])
		}
		loss = loss.plus(view, 1, acrossWindows(s, pair[0], pair[1], m.Temperature))
		return pair
	}
	time := model.Time(s.In(encoderScope), both)
	t := agree("time_view", time)
	if m.SingleView {
		return loss
	}
	frequency := model.Frequency(s.In(encoderScope), both)
	f := agree("frequency_view", frequency)
	agree("fused_view", Concatenate([]*Node{time, frequency}, 1))
	diverse := nn.NTXent(s, Stack([]*Node{t[0], f[0]}, 1), Stack([]*Node{t[1], f[1]}, 1), m.DiverseTemperature)
	return loss.plus("diverse", m.DiverseWeight, diverse)
}

func (m *Multiview) project(s nn.Scope, x *Node) *Node {
	x = nn.DefaultBatchNorm.Apply(s.In("bnorm"), nn.Linear(s.In("fc1"), x, m.Projection), 1)
	return nn.Linear(s.In("fc2"), nn.ReLU(x), m.Projection)
}

// augment returns two views of [batch, channels, frames, samples]. Each frame of each channel has draws
// of its own. The strengths are those of Kumar et al.'s mulEEG, which the thesis follows.
func (m *Multiview) augment(s nn.Scope, frames *Node) []*Node {
	first := zeroRuns(s, jitter(s, frames))
	second := amplify(s, frames)
	if m.Flip > 0 {
		flipped := nn.Above(s.UniformNoise(nn.Dim(frames, 0), 1, 1, 1), 1-m.Flip)
		second = nn.Blend(flipped, Reverse(second, 2), second)
	}
	return []*Node{first, second}
}

// perFrame returns the dimensions of n values for each frame.
func perFrame(frames *Node, n int) []int { return append(nn.Dims(frames)[:frames.Rank()-1], n) }

// jitter adds fast and slow noise, each of up to a twentieth of the frame's range.
func jitter(s nn.Scope, frames *Node) *Node {
	const samplesPerKnot = 100
	samples := nn.Dim(frames, -1)
	knots := max(samples/samplesPerKnot, 2)
	interpolation := s.Table("interpolation", samples, knots, func(i, knot int) float64 {
		return max(0, 1-math.Abs(float64(i*(knots-1))/float64(samples)-float64(knot)))
	})
	fast := uniform(s, -0.05, 0.05, nn.Dims(frames)...)
	slow := s.Project(uniform(s, -0.05, 0.05, perFrame(frames, knots)...), interpolation)
	extent := Sub(ReduceAndKeep(frames, ReduceMax, -1), ReduceAndKeep(frames, ReduceMin, -1))
	return Add(frames, Mul(extent, Add(fast, slow)))
}

// zeroRuns zeroes 10 to 30 consecutive samples of each frame.
func zeroRuns(s nn.Scope, frames *Node) *Node {
	samples := nn.Dim(frames, -1)
	length := MinScalar(Floor(uniform(s, 10, 31, perFrame(frames, 1)...)), min(30, samples))
	start := Floor(Mul(s.UniformNoise(perFrame(frames, 1)...), AddScalar(Neg(length), samples+1)))
	into := Sub(Iota(s.Graph(), frames.Shape(), frames.Rank()-1), start)
	return Mul(frames, OneMinus(Mul(nn.Above(into, -1), nn.Above(Sub(length, into), 0))))
}

// amplify multiplies by a random gain that also wavers from sample to sample.
func amplify(s nn.Scope, frames *Node) *Node {
	gain := uniform(s, 1.5, 3.5, perFrame(frames, 1)...)
	waver := uniform(s, 0.15, 0.2, perFrame(frames, 1)...)
	return Mul(frames, Add(gain, Mul(waver, AddScalar(MulScalar(s.NormalNoise(nn.Dims(frames)...), 2), -1))))
}
