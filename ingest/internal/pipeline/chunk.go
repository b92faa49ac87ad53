package pipeline

import (
	"math"

	"github.com/eeglake/eeglake/ingest/internal/windows"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/numeric/dsp"
	"github.com/eeglake/eeglake/montage"
	"github.com/eeglake/eeglake/normalize"
)

// A chunk is the part of a segment that is held filtered. Its samples are counted at the recipe's
// rate from the segment's start.
type chunk struct {
	segment, from, to int
	channels          []sum
	extreme           []int // where an electrode was past the limit; see limitElectrode

	step     int // samples filtered at a time, which then stay in the second-level cache
	capacity int // samples held at most, unless one window is longer

	// Channels that are costly, and read more than once, are stored in buffers.mixed. Then
	// buffers.filtered holds only a step.
	matrix *dsp.Matrix
}

// A sum is a channel as a weighted sum of rows. One without rows is missing.
type sum struct {
	rows    [][]float32
	weights []float32
}

func (s sum) present() bool { return len(s.rows) > 0 }

// read fills dst with scaled samples, and returns their extremes in µV.
func (s sum) read(dst []float32, from int, scaler normalize.Scaler) (lo, hi float32) {
	return dsp.MixAndRescale(dst, s.rows, s.weights, from, scaler.Offset, 1/scaler.Scale)
}

// peek returns as many samples in µV as scratch has room for. They must not be changed.
func (s sum) peek(scratch []float32, from int) []float32 {
	if len(s.rows) == 1 && s.weights[0] == 1 {
		return s.rows[0][from:][:len(scratch)]
	}
	s.read(scratch, from, unscaled)
	return scratch
}

// set points the sum at the signals' rows that its terms name.
func (s *sum) set(terms []montage.Term, rows [][]float32, rowOf map[int]int) {
	s.rows = s.rows[:0]
	s.weights = s.weights[:0]
	for _, term := range terms {
		s.rows = append(s.rows, rows[rowOf[term.Source]])
		s.weights = append(s.weights, term.Weight)
	}
}

const minStep = 30_000

func (rec *recordingState) sizeChunks() {
	r := rec.recipe
	s := &rec.chunk
	*s = chunk{segment: -1, channels: make([]sum, len(rec.binding.Terms)), step: minStep}
	readsTwice := r.Scale.Scope == recipe.ScopeRecording || r.Outliers.Deviations > 0
	overlaps := r.Window.Stride > 0 && r.Window.Stride < r.Window.Seconds
	rows := len(rec.frames.signals)
	if r.Reference != recipe.None && (readsTwice || overlaps) {
		s.matrix = rec.montageMatrix()
		rows = len(s.channels)
	}
	bytesPerSample := 4 * float64(rows)
	for _, sig := range rec.frames.signals {
		bytesPerSample += float64(sig.Encoding.Bytes()) * sig.Rate / r.Rate
		if step := sig.chain.Step(); step > 0 && sig.Rate == rec.report.Rate {
			s.step = (minStep + step - 1) / step * step
		}
	}
	// A recording that is read twice is filtered only once if it fits.
	s.capacity = max(1, int(float64(rec.chunkBytes)/bytesPerSample))
	if !readsTwice {
		s.capacity = min(s.capacity, s.step)
	}
}

func (rec *recordingState) montageMatrix() *dsp.Matrix {
	weights := make([][]float32, len(rec.binding.Terms))
	for c, terms := range rec.binding.Terms {
		weights[c] = make([]float32, len(rec.frames.signals))
		for _, term := range terms {
			weights[c][rec.rowOf[term.Source]] += term.Weight
		}
	}
	return new(dsp.NewMatrix(weights))
}

// spanStart returns the sample of its segment at which a span starts.
func (rec *recordingState) spanStart(span *windows.Span) int {
	return int(math.Round(span.Offset * rec.recipe.Rate))
}

// A windowVisitor gets a window with the number of its first sample in the segment.
type windowVisitor func(w *windows.Window, first int) error

// eachWindow calls visit for the given windows of a span, each while the chunk holds it.
func (rec *recordingState) eachWindow(span *windows.Span, list []windows.Window, visit windowVisitor) error {
	start := func(i int) int { return rec.spanStart(span) + int(list[i].First) }
	end := func(i int) int { return start(i) + rec.layout.Samples }
	for i := range list {
		if !rec.chunk.holds(span.Segment, start(i), end(i)) {
			last := i
			for last+1 < len(list) && end(last+1)-start(i) <= rec.chunk.capacity {
				last++
			}
			if err := rec.filter(span.Segment, start(i), end(last)); err != nil {
				return err
			}
		}
		if err := visit(&list[i], start(i)); err != nil {
			return err
		}
	}
	return nil
}

// eachPiece calls visit with all samples that cropping leaves, a piece of one channel at a time,
// which it must not change.
func (rec *recordingState) eachPiece(visit func(channel int, x []float32)) error {
	const pieceSamples = 4096
	s := &rec.chunk
	piece := make([]float32, pieceSamples)
	for i := range rec.plan.Spans {
		span := &rec.plan.Spans[i]
		end := rec.spanStart(span) + int(span.Duration*rec.recipe.Rate+1e-6)
		for from := rec.spanStart(span); from < end; from += s.capacity {
			to := min(from+s.capacity, end)
			if !s.holds(span.Segment, from, to) {
				if err := rec.filter(span.Segment, from, to); err != nil {
					return err
				}
			}
			for at := from; at < to; at += pieceSamples {
				for c, channel := range s.channels {
					if channel.present() {
						visit(c, channel.peek(piece[:min(pieceSamples, to-at)], at-s.from))
					}
				}
			}
		}
	}
	return nil
}

func (s *chunk) holds(segment, from, to int) bool {
	return s.segment == segment && s.from <= from && to <= s.to
}
