package normalize

import (
	"cmp"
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
	input, resampled, scratch []float32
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
	for piece := range slices.Chunk(dst, cmp.Or(c.step, len(dst))) {
		c.readPiece(stages, stretch{piece, from}, x, b)
		from += len(piece)
	}
}

func (c *Chain) readPiece(stages []stage, dst stretch, x Signal, b *Buffers) {
	outputs := interval{dst.first, dst.first + len(dst.samples)}
	needs := trace(stages, x.Len, outputs)
	held := newStretch(&b.input, needs[0].room)
	in := held.at(needs[0].known)
	x.Read(in, needs[0].known.from)
	removeOffset := c.offsetRipples && math.Abs(float64(x.First)) > dcCoupled
	if removeOffset {
		dsp.Rescale(in, in, x.First, 1)
	}
	for i, s := range stages {
		need := needs[i]
		s.extend(held.at(need.padded), interval{need.known.from - need.padded.from, need.known.to - need.padded.from})
		last := i == len(stages)-1
		switch s := s.(type) {
		case filterStage:
			s.Apply(held.at(s.room(need.outputs)), need.outputs.len())
			if last {
				copy(dst.samples, held.at(outputs))
			}
		case resampler:
			next := dst
			if !last {
				next = newStretch(&b.resampled, needs[i+1].room)
			}
			b.scratch = s.resample(next.at(need.outputs), held.at(need.padded), need.outputs.from, b.scratch)
			held = next
		}
	}
	if removeOffset && c.passesDC {
		dsp.Rescale(dst.samples, dst.samples, -x.First, 1)
	}
}

// A stretch is the samples of a signal from some number on.
type stretch struct {
	samples []float32
	first   int
}

func newStretch(buffer *[]float32, r interval) stretch {
	return stretch{dsp.Aligned(buffer, r.len()), r.from}
}

func (s stretch) at(r interval) []float32 { return s.samples[r.from-s.first : r.to-s.first] }

func (c *Chain) stagesFor(n int) []stage {
	if c.resampleFirst {
		n = c.Len(n)
	}
	if n <= c.fusedReach {
		return c.separate
	}
	return c.stages
}

// need is what one stage works on.
type need struct {
	outputs       interval
	padded, known interval // its inputs, with and without what lies past the signal's ends
	room          interval // around the inputs, for it and the later stages that work in their place
}

// trace works back from the outputs to what each stage needs.
func trace(stages []stage, n int, outputs interval) (needs [maxStages]need) {
	var lengths [maxStages]int
	for i, s := range stages {
		lengths[i] = n
		n = s.length(n)
	}
	room := outputs
	for i, s := range slices.Backward(stages) {
		padded := s.inputs(outputs)
		known := interval{max(padded.from, 0), min(padded.to, lengths[i])}
		if filter, inPlace := s.(filterStage); inPlace {
			room = room.union(filter.room(outputs))
		} else {
			room = padded
		}
		needs[i] = need{outputs, padded, known, room}
		outputs = known
	}
	return needs
}
