package pipeline

import (
	"math"

	"github.com/eeglake/eeglake/ingest/internal/windows"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/dsp"
	"github.com/eeglake/eeglake/montage"
	"github.com/eeglake/eeglake/normalize"
)

// A stretch is the part of a segment that is held filtered. Its samples are counted at the recipe's
// rate from the segment's start.
type stretch struct {
	segment, from, to int
	channels          []sum
	extreme           []int // where an electrode was past the limit; see limitElectrodes

	step     int  // samples filtered at a time, which then stay in the second-level cache
	capacity int  // samples held at most, unless one window is longer
	mixOnce  bool // the channels are stored, as they are costly and read more than once
}

// A sum is a channel as a weighted sum of rows. One without rows is missing.
type sum struct {
	rows    [][]float32
	weights []float32
}

func (s sum) present() bool                { return len(s.rows) > 0 }
func (s sum) read(dst []float32, from int) { dsp.Mix(dst, s.rows, s.weights, from) }

// set points the sum at the tracks' rows that its terms name.
func (s *sum) set(terms []montage.Term, rows [][]float32, trackOf map[int]int) {
	s.rows, s.weights = s.rows[:0], s.weights[:0]
	for _, term := range terms {
		s.rows, s.weights = append(s.rows, rows[trackOf[term.Source]]), append(s.weights, term.Weight)
	}
}

const minStep = 30_000

func (rec *recording) sizeStretches() {
	r, s := rec.recipe, &rec.stretch
	*s = stretch{segment: -1, channels: make([]sum, len(rec.binding.Terms)), step: minStep}
	readsTwice := r.Scale.Scope == recipe.ScopeRecording || r.Outliers.Deviations > 0
	overlaps := r.Window.Stride > 0 && r.Window.Stride < r.Window.Seconds
	s.mixOnce = r.Reference != recipe.None && (readsTwice || overlaps)

	bytesPerSample := 0.0
	for _, k := range rec.tape.tracks {
		bytesPerSample += 4 + float64(rec.in.File.Format.SampleBytes())*k.rate/r.Rate
		if step := k.chain.Step(); step > 0 && k.rate == rec.report.Rate {
			s.step = (minStep + step - 1) / step * step
		}
	}
	if s.mixOnce {
		bytesPerSample += 4 * float64(len(s.channels))
		rec.buffers.mixed = atLeast(rec.buffers.mixed, len(s.channels))
	}
	// A recording that is read twice is filtered only once if it fits.
	s.capacity = max(1, int(float64(rec.stretchBytes)/bytesPerSample))
	if !readsTwice {
		s.capacity = min(s.capacity, s.step)
	}
}

// spanStart returns the sample of its segment at which a span starts.
func (rec *recording) spanStart(span *windows.Span) int {
	return int(math.Round(span.Offset * rec.recipe.Rate))
}

// eachWindow calls visit for the given windows of a span, each with its first sample, while the
// stretch holds it.
func (rec *recording) eachWindow(span *windows.Span, list []windows.Window, visit func(w *windows.Window, first int) error) error {
	start := func(i int) int { return rec.spanStart(span) + int(list[i].First) }
	end := func(i int) int { return start(i) + rec.layout.Samples }
	for i := range list {
		if !rec.stretch.holds(span.Segment, start(i), end(i)) {
			last := i
			for last+1 < len(list) && end(last+1)-start(i) <= rec.stretch.capacity {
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

// eachPiece calls visit with all samples that cropping leaves, a piece of one channel at a time.
func (rec *recording) eachPiece(visit func(channel int, x []float32)) error {
	const pieceSamples = 4096
	s, piece := &rec.stretch, make([]float32, pieceSamples)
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
					if x := piece[:min(pieceSamples, to-at)]; channel.present() {
						channel.read(x, at-s.from)
						visit(c, x)
					}
				}
			}
		}
	}
	return nil
}

func (s *stretch) holds(segment, from, to int) bool {
	return s.segment == segment && s.from <= from && to <= s.to
}

// filter moves the stretch.
func (rec *recording) filter(segment, from, to int) error {
	if err := rec.loadRecords(segment, from, to); err != nil {
		return err
	}
	s, b, seg := &rec.stretch, &rec.buffers, rec.segments[segment]
	s.segment, s.from, s.to = segment, from, to
	for i, k := range rec.tape.tracks {
		signal := normalize.Signal{
			Len: seg.Records * k.perRecord, First: k.first,
			Read: func(dst []float32, at int) { rec.tape.decode(dst, k, seg.FirstRecord*k.perRecord+at) },
		}
		b.filtered[i] = dsp.Resize(b.filtered[i], to-from)
		for at := from; at < to; at += s.step {
			k.chain.Read(b.filtered[i][at-from:min(at+s.step, to)-from], at, signal, &b.chain)
		}
	}
	rec.limitElectrodes()
	for c, terms := range rec.binding.Terms {
		s.channels[c].set(terms, b.filtered, rec.trackOf)
	}
	if s.mixOnce {
		rec.storeChannels()
	}
	return nil
}

// loadRecords moves the tape to what the filters and the quality figures need for those samples.
func (rec *recording) loadRecords(segment, from, to int) error {
	t, seg := &rec.tape, rec.segments[segment]
	if segment != rec.stretch.segment {
		if err := t.load(seg.FirstRecord, seg.FirstRecord+1); err != nil {
			return err
		}
		for _, k := range t.tracks {
			var first [1]float32
			t.decode(first[:], k, seg.FirstRecord*k.perRecord)
			k.first = first[0]
		}
	}
	first, end := seg.Records, 0
	for _, k := range t.tracks {
		filterFrom, filterTo := k.chain.Inputs(seg.Records*k.perRecord, from, to)
		rawFrom, rawTo := rec.rawRange(k, segment, from, to)
		first = min(first, min(filterFrom, rawFrom)/k.perRecord)
		end = max(end, (max(filterTo, rawTo)+k.perRecord-1)/k.perRecord)
	}
	if err := t.skipTo(seg.FirstRecord + first); err != nil {
		return err
	}
	return t.load(seg.FirstRecord+first, seg.FirstRecord+end)
}

func (rec *recording) storeChannels() {
	const tile = 256 // of every track at once, in the first-level cache
	s, mixed := &rec.stretch, rec.buffers.mixed
	n := s.to - s.from
	for c := range s.channels {
		mixed[c] = dsp.Resize(mixed[c], n)
	}
	for at := 0; at < n; at += tile {
		for c, channel := range s.channels {
			if channel.present() {
				channel.read(mixed[c][at:min(at+tile, n)], at)
			}
		}
	}
	for c, channel := range s.channels {
		if channel.present() {
			s.channels[c] = sum{append(channel.rows[:0], mixed[c]), append(channel.weights[:0], 1)}
		}
	}
}
