package normalize

import (
	"math"
	"slices"

	"github.com/eeglake/eeglake/internal/numeric/dsp"
)

// Apply returns the output for a whole signal.
func (c *Chain) Apply(x []float32) []float32 {
	out := make([]float32, c.Len(len(x)))
	if len(out) > 0 {
		read := func(dst []float32, from int) { copy(dst, x[from:]) }
		c.Read(out, 0, Signal{Len: len(x), First: x[0], Read: read}, new(Buffers))
	}
	return out
}

// A Signal is a stretch of one channel without gaps, which is read on demand.
type Signal struct {
	Len   int
	First float32                       // sample 0, by which a DC-coupled amplifier is recognised
	Read  func(dst []float32, from int) // fills dst with the samples from that number on
}

// Buffers is the working memory of Read, for one goroutine to reuse. The zero value is ready.
type Buffers struct {
	inputs  [maxStages][]float32
	scratch []float32
}

const maxStages = 3

// Inputs returns the samples of a signal of length n that Read needs for the outputs from to to − 1.
func (c *Chain) Inputs(n, from, to int) (first, end int) {
	inputs := interval{from, to}
	if stages := c.stagesFor(n); len(stages) > 0 {
		inputs = trace(stages, n, inputs)[0].known
	}
	return inputs.from, inputs.to
}

// dcCoupled is the offset in µV above which a signal is resampled without it. The resampler's phases
// differ in gain by 0.1%, which would turn an offset of 20 mV into a tone as large as the EEG.
const dcCoupled = 500

// Read fills dst with the outputs from number from on. They must exist; see Len.
func (c *Chain) Read(dst []float32, from int, x Signal, b *Buffers) {
	stages := c.stagesFor(x.Len)
	if len(stages) == 0 || len(dst) == 0 {
		x.Read(dst, from)
		return
	}
	needs := trace(stages, x.Len, interval{from, from + len(dst)})
	knownPart := func(i int) []float32 {
		b.inputs[i] = dsp.Resize(b.inputs[i], needs[i].padded.len())
		return b.inputs[i][needs[i].known.from-needs[i].padded.from:][:needs[i].known.len()]
	}
	in := knownPart(0)
	x.Read(in, needs[0].known.from)
	removeOffset := c.offsetRipples && math.Abs(float64(x.First)) > dcCoupled
	if removeOffset {
		dsp.Rescale(in, in, x.First, 1)
	}
	for i, s := range stages {
		out := dst
		outFrom := from
		if i+1 < len(stages) {
			out = knownPart(i + 1)
			outFrom = needs[i+1].known.from
		}
		origin := needs[i].padded.from
		s.extend(b.inputs[i], interval{needs[i].known.from - origin, needs[i].known.to - origin})
		b.scratch = s.apply(out, b.inputs[i], outFrom, b.scratch)
	}
	if removeOffset && c.passesDC {
		dsp.Rescale(dst, dst, -x.First, 1)
	}
}

func (c *Chain) stagesFor(n int) []stage {
	if c.resampleFirst {
		n = c.Len(n)
	}
	if n <= c.fusedReach {
		return c.separate
	}
	return c.stages
}

// need is the inputs of one stage, with and without what lies past the signal's ends.
type need struct{ padded, known interval }

// trace works back from the outputs to what each stage needs.
func trace(stages []stage, n int, outputs interval) (needs [maxStages]need) {
	var lengths [maxStages]int
	for i, s := range stages {
		lengths[i] = n
		n = s.length(n)
	}
	for i, s := range slices.Backward(stages) {
		padded := s.inputs(outputs)
		outputs = interval{max(padded.from, 0), min(padded.to, lengths[i])}
		needs[i] = need{padded, outputs}
	}
	return needs
}
