package objective

import (
	"math"
	"math/rand/v2"
	"slices"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// Bursts teaches the scalp encoder to find a brief event whatever it is laid over. A random burst is
// added to two windows, and the two have to find each other in the batch. Alone, that would make the
// encoder blind to the background, so it also pays for every change to the spectra.
//
// A burst is a tapered wave of any frequency and length, at any place. It imitates no kind of event.
type Bursts struct {
	needs[*encoder.Scalp] `yaml:"-"`

	Temperature float64 `yaml:"temperature" min:"0.001"`
	Anchor      float64 `yaml:"anchor" min:"0"` // the weight of the mean squared change
}

func newBursts() Objective { return &Bursts{Temperature: 0.2, Anchor: 8} }

func (b *Bursts) Loss(s nn.Scope, e encoder.Encoder, x encoder.Windows) Loss {
	scalp := e.(*encoder.Scalp)
	// People and amplifiers differ in amplitude by more than one corpus shows.
	x.Scale = Mul(x.Scale, feedLogUniform(s, 0.25, 1.35, x.Size(), 1))
	directions := x.Directions(s)
	units := Div(typicalAmplitude(x), MaxScalar(x.Scale, 1e-12))
	spectraWith := func(bursts burstBatch) *Node {
		mixed := x
		mixed.Signal = Add(x.Signal, Einsum("bck,bkt->bct", InsertAxes(Mul(bursts.field(directions), units), 2), bursts.waves))
		return StopGradient(scalp.Spectra(s, mixed))
	}
	bursts := drawBursts(s, x)
	plain := Concatenate([]*Node{spectraWith(bursts.rolled()), spectraWith(bursts)}, 0)
	refined := scalp.Refine(s.In(encoderScope), plain)

	embeddings := Reshape(refined, 2*x.Size(), -1)
	views := Split(Sub(embeddings, ReduceAndKeep(embeddings, ReduceMean, 0)), 0, 2)
	contrast := acrossWindows(s, views[0], rolled(views[1]), b.Temperature)
	loss := Loss{Total: contrast, Terms: Terms{"contrast": contrast}}
	return loss.plus("change", b.Anchor, ReduceAllMean(Square(Sub(refined, plain))))
}

// typicalAmplitude returns [batch, 1]: the geometric mean of the channels' standard deviations, in µV.
func typicalAmplitude(x encoder.Windows) *Node {
	variances := Sub(ReduceMean(Square(x.Signal), 2), Square(ReduceMean(x.Signal, 2)))
	logs := Log(MaxScalar(Mul(variances, Square(x.Scale)), 1e-2))
	return Exp(MulScalar(nn.MeanOver(InsertAxes(logs, 2), Mul(x.Present, x.Located)), 0.5))
}

// A burstBatch has one burst for each window.
type burstBatch struct {
	waves     *Node // [batch, 1, samples], in units of the window's typical amplitude
	centres   *Node // [batch, 1, 3], directions
	sharpness *Node // [batch, 1], of the field around its centre
}

func drawBursts(s nn.Scope, x encoder.Windows) burstBatch {
	return burstBatch{
		waves: s.Feed(func(dst []float32, step *nn.Step) {
			for wave := range slices.Chunk(dst, x.Samples) {
				drawWave(wave, x.Rate, step.Rand)
			}
		}, x.Size(), 1, x.Samples),
		centres: nn.UnitLength(s.Feed(func(dst []float32, step *nn.Step) {
			for centre := range slices.Chunk(dst, 3) {
				centre[0] = float32(step.Rand.NormFloat64())
				centre[1] = float32(step.Rand.NormFloat64())
				centre[2] = float32(math.Abs(step.Rand.NormFloat64()))
			}
		}, x.Size(), 1, 3)),
		sharpness: feedLogUniform(s, 1, 20, x.Size(), 1),
	}
}

// drawWave writes a cosine under a Gaussian taper into dst, which arrives zeroed.
func drawWave(dst []float32, rate float64, random *rand.Rand) {
	height := logUniform(random, 1, 10)
	step := 2 * math.Pi * logUniform(random, 1, min(40, rate/2)) / rate
	width := logUniform(random, 0.01, 0.4) * rate
	centre := (0.1 + 0.8*random.Float64()) * float64(len(dst))
	phase := 2 * math.Pi * random.Float64()
	for i := max(0, int(centre-4*width)); i < min(len(dst), int(centre+4*width)+1); i++ {
		offset := float64(i) - centre
		dst[i] = float32(height * math.Exp(-offset*offset/(2*width*width)) * math.Cos(step*offset+phase))
	}
}

// field returns [batch, channels]: the share of its burst that each channel sees.
func (b burstBatch) field(directions *Node) *Node {
	return Exp(Mul(b.sharpness, AddScalar(ReduceSum(Mul(directions, b.centres), 2), -1)))
}

func (b burstBatch) rolled() burstBatch {
	return burstBatch{rolled(b.waves), rolled(b.centres), rolled(b.sharpness)}
}

// rolled gives each window of a batch what the next one has.
func rolled(x *Node) *Node {
	n := nn.Dim(x, 0)
	return nn.Span(Concatenate([]*Node{x, x}, 0), 0, 1, n+1)
}

func feedLogUniform(s nn.Scope, low, high float64, dims ...int) *Node {
	return s.Feed(func(dst []float32, step *nn.Step) {
		for i := range dst {
			dst[i] = float32(logUniform(step.Rand, low, high))
		}
	}, dims...)
}

func logUniform(random *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, random.Float64())
}
