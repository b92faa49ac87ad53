package objective

import (
	"math/rand/v2"
	"slices"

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
}

func newMultiview() Objective {
	return &Multiview{Temperature: 1, DiverseTemperature: 10, DiverseWeight: 1, Projection: 128}
}

func (m *Multiview) Loss(s nn.Scope, e encoder.Encoder, x encoder.Windows) Loss {
	model := e.(*encoder.Hojjati)
	augmented := func(augment func(dst, channel []float32, r *rand.Rand)) *Node {
		return s.Feed(func(dst []float32, step *nn.Step) {
			for at := 0; at < len(dst); at += x.Samples {
				augment(dst[at:][:x.Samples], step.Batch.Signal[at:][:x.Samples], step.Rand)
			}
		}, nn.Dims(x.Signal)...)
	}
	both := bothViews(x, augmented(func(dst, channel []float32, r *rand.Rand) {
		jitter(dst, channel, r)
		zeroRuns(dst, model.Frame, r)
	}), augmented(amplify))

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

// The strengths of the augmentations are those of Kumar et al.'s mulEEG, which the thesis follows.

// jitter adds fast and slow noise, each of up to a twentieth of the channel's range.
func jitter(dst, channel []float32, r *rand.Rand) {
	const samplesPerKnot = 100
	noise := nn.Uniform(0.05 * float64(slices.Max(channel)-slices.Min(channel)))
	knots := make([]float32, max(len(channel)/samplesPerKnot, 2))
	noise(dst, r)
	noise(knots, r)
	for i, sample := range channel {
		at := float32(i) * float32(len(knots)-1) / float32(len(channel))
		knot := min(int(at), len(knots)-2)
		dst[i] += sample + knots[knot] + (at-float32(knot))*(knots[knot+1]-knots[knot])
	}
}

// zeroRuns zeroes 10 to 30 consecutive samples of each frame.
func zeroRuns(channel []float32, frame int, r *rand.Rand) {
	for samples := range slices.Chunk(channel, frame) {
		length := min(10+r.IntN(21), len(samples))
		clear(samples[r.IntN(len(samples)-length+1):][:length])
	}
}

// amplify multiplies by a random gain that also wavers from sample to sample.
func amplify(dst, channel []float32, r *rand.Rand) {
	gain := 1.5 + 2*r.Float64()
	waver := 0.05 * (3 + r.Float64())
	for i, sample := range channel {
		dst[i] = sample * float32(gain+waver*(2*r.NormFloat64()-1))
	}
}
