package pipeline

import (
	"slices"

	"github.com/eeglake/eeglake/normalize"
)

// filter makes the chunk hold those samples of a segment. It reads and mixes step by step, while the samples are in the cache.
func (rec *recordingState) filter(segment, from, to int) error {
	s := &rec.chunk
	b := &rec.buffers
	s.extreme = s.extreme[:0]
	held := to - from
	var mixed [][]float32
	if s.matrix != nil {
		held = min(held, s.step)
		mixed = rowsIn(&b.mixed, len(s.channels), to-from)
	}
	outputs := rowsIn(&b.filtered, len(rec.frames.signals), held)
	rec.frames.reserve(int(float64(to-from)/rec.recipe.Rate/rec.tickSeconds) / rec.ticksPerFrame) // rather than at each step
	for at := from; at < to; at += s.step {
		n := min(s.step, to-at)
		if err := rec.loadFrames(segment, from, at+n); err != nil {
			return err
		}
		s.segment = segment
		s.from = from
		s.to = at + n
		if s.matrix == nil {
			rec.filterSignals(tails(outputs, at-from), at, n)
		} else {
			rec.filterSignals(outputs, at, n)
			s.matrix.Apply(tails(mixed, at-from), outputs, n)
		}
	}
	slices.Sort(s.extreme)
	for c, terms := range rec.binding.Terms {
		if s.matrix != nil && len(terms) > 0 {
			s.channels[c] = sum{mixed[c : c+1], []float32{1}}
		} else {
			s.channels[c].set(terms, outputs, rec.rowOf)
		}
	}
	return nil
}

// filterSignals puts n samples of each signal, from number at on, at the start of its row of dst.
func (rec *recordingState) filterSignals(dst [][]float32, at, n int) {
	for i, sig := range rec.frames.signals {
		origin, length := rec.samplesIn(rec.chunk.segment, sig)
		signal := normalize.Signal{
			Len: length, First: sig.first,
			Read: func(dst []float32, at int) { rec.frames.decode(dst, sig, origin+at) },
		}
		sig.chain.Read(dst[i][:n], at, signal, &rec.buffers.chain)
		if sig.limited {
			rec.limitElectrode(dst[i][:n], at)
		}
	}
}

func tails(rows [][]float32, from int) [][]float32 {
	rows = slices.Clone(rows)
	for i := range rows {
		rows[i] = rows[i][from:]
	}
	return rows
}

// loadFrames reads what the filters and the quality figures need for those samples.
func (rec *recordingState) loadFrames(segment, from, to int) error {
	frames := &rec.frames
	seg := rec.segments[segment]
	if segment != rec.chunk.segment {
		if err := rec.loadTicks(seg.first, seg.first+1); err != nil {
			return err
		}
		for _, sig := range frames.signals {
			var first [1]float32
			frames.decode(first[:], sig, seg.first*rec.perTick(sig))
			sig.first = first[0]
		}
	}
	first := seg.ticks
	end := 0
	for _, sig := range frames.signals {
		perTick := rec.perTick(sig)
		filterFrom, filterTo := sig.chain.Inputs(seg.ticks*perTick, from, to)
		rawFrom, rawTo := rec.rawRange(sig, segment, from, to)
		first = min(first, min(filterFrom, rawFrom)/perTick)
		end = max(end, (max(filterTo, rawTo)+perTick-1)/perTick)
	}
	if err := frames.skipTo((seg.first + first) / rec.ticksPerFrame); err != nil {
		return err
	}
	return rec.loadTicks(seg.first+first, seg.first+end)
}
