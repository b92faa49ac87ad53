package objective

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/internal/numeric/dsp"
	"github.com/eeglake/eeglake/internal/numeric/spectra"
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
	plain := Reshape(feedPairs(s, x), 2*x.Size(), spectra.Sites, spectra.PerSite)
	refined := e.(*encoder.Scalp).Refine(s.In(encoderScope), plain)
	embeddings := Reshape(refined, 2*x.Size(), -1)
	centred := Sub(embeddings, ReduceAndKeep(embeddings, ReduceMean, 0))
	views := Split(Reshape(centred, x.Size(), -1), 1, 2)
	contrast := acrossWindows(s, views[0], views[1], b.Temperature)
	loss := Loss{Total: contrast, Terms: Terms{"contrast": contrast}}
	return loss.plus("change", b.Anchor, ReduceAllMean(Square(Sub(refined, plain))))
}

// feedPairs returns [batch, 2, spectra]: each window and the next one, with one burst in both. The
// front end has no weights, so the host computes it, many times faster than the go back end would.
func feedPairs(s nn.Scope, x encoder.Windows) *Node {
	setOf := x.Set()
	meters := sync.Pool{New: func() any { return spectra.NewMeter(x.Rate, x.Samples) }} // fills run side by side
	return s.Feed(func(dst []float32, step *nn.Step) {
		meter := meters.Get().(*spectra.Meter)
		defer meters.Put(meter)
		backgrounds := make([]background, step.Batch.Size)
		for i := range backgrounds {
			backgrounds[i] = newBackground(step.Batch.Slice(i, i+1), setOf(step, i).Positions, drawGain(step.Rand))
		}
		bursts := make([]burst, len(backgrounds))
		waves := make([]spectra.Wave, len(bursts))
		for i := range bursts {
			bursts[i] = drawBurst(x.Rate, x.Samples, step.Rand)
			waves[i] = meter.NewWave(bursts[i].wave)
		}
		for i, b := range backgrounds {
			if !meter.Load(b.Window) {
				continue
			}
			for view := range 2 {
				pair := (i - view + len(bursts)) % len(bursts)
				meter.MeasureSum(dst[(2*pair+view)*spectra.Dim:], waves[pair], b.gains(bursts[pair]))
			}
		}
	}, x.Size(), 2, spectra.Dim)
}

// People and amplifiers differ in amplitude by more than one corpus shows.
func drawGain(random *rand.Rand) float64 { return logUniform(random, 0.25, 1.35) }

// A background is a window that bursts are added to.
type background struct {
	spectra.Window
	amplitude float64 // the geometric mean of the channels' standard deviations, in µV
}

func newBackground(window *nn.Batch, positions []float32, gain float64) background {
	b := background{Window: spectra.Window{Signal: window.Signal, Positions: positions}}
	samples := len(window.Signal) / len(window.Present)
	ones := slices.Repeat([]float32{1}, samples)
	var logs, counted float64
	for c, present := range window.Present[:len(positions)/3] {
		scale := gain
		if window.Scale != nil {
			scale *= float64(window.Scale[c])
		}
		b.Scale = append(b.Scale, float32(scale))
		b.Present = append(b.Present, present > 0 && scale > 0 && !math.IsNaN(float64(positions[3*c])))
		if b.Present[c] {
			signal := window.Signal[c*samples:][:samples]
			mean := float64(dsp.Dot(signal, ones)) / float64(samples)
			variance := float64(dsp.Dot(signal, signal))/float64(samples) - mean*mean
			logs += math.Log(max(variance*scale*scale, 0.01)) / 2
			counted++
		}
	}
	b.amplitude = math.Exp(logs / max(counted, 1))
	return b
}

// gains returns how much of a burst's wave each channel gets, in the signal's units.
func (b background) gains(burst burst) []float32 {
	gains := make([]float32, len(b.Present))
	for c, present := range b.Present {
		if present {
			share := math.Exp(burst.sharpness * (spectra.Cosine(b.Positions[3*c:], burst.centre) - 1))
			gains[c] = float32(share*b.amplitude) / b.Scale[c]
		}
	}
	return gains
}

// A burst is a cosine under a Gaussian taper, which fades with the angle from its centre.
type burst struct {
	wave      []float32  // in units of a background's amplitude
	centre    [3]float64 // a direction in the upper half of the head
	sharpness float64
}

func drawBurst(rate float64, samples int, random *rand.Rand) burst {
	up := random.Float64()
	sin, cos := math.Sincos(2 * math.Pi * random.Float64())
	radius := math.Sqrt(1 - up*up)
	b := burst{make([]float32, samples), [3]float64{radius * sin, radius * cos, up}, logUniform(random, 1, 20)}

	height := logUniform(random, 1, 10)
	turn := 2 * math.Pi * logUniform(random, 1, min(40, rate/2)) / rate
	width := logUniform(random, 0.01, 0.4) * rate
	middle := (0.1 + 0.8*random.Float64()) * float64(samples)
	phase := 2 * math.Pi * random.Float64()
	for i := max(0, int(middle-4*width)); i < min(samples, int(middle+4*width)+1); i++ {
		offset := float64(i) - middle
		b.wave[i] = float32(height * math.Exp(-offset*offset/(2*width*width)) * math.Cos(turn*offset+phase))
	}
	return b
}

func logUniform(random *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, random.Float64())
}
