package pipeline

import (
	"slices"

	"github.com/eeglake/eeglake/internal/numeric/dsp"
	"github.com/eeglake/eeglake/normalize"
)

// filter moves the stretch. It reads and mixes step by step, while the samples are in the cache.
func (rec *recording) filter(segment, from, to int) error {
	s := &rec.stretch
	b := &rec.buffers
	s.extreme = s.extreme[:0]
	held := to - from
	outputs := b.filtered[:len(rec.tape.tracks)]
	if s.matrix != nil {
		held = min(held, s.step)
		resizeAll(b.mixed[:len(s.channels)], to-from)
	}
	resizeAll(outputs, held)
	for at := from; at < to; at += s.step {
		n := min(s.step, to-at)
		if err := rec.loadRecords(segment, from, at+n); err != nil {
			return err
		}
		s.segment = segment
		s.from = from
		s.to = at + n
		if s.matrix == nil {
			rec.filterTracks(tails(outputs, at-from), at, n)
		} else {
			rec.filterTracks(outputs, at, n)
			s.matrix.Apply(tails(b.mixed[:len(s.channels)], at-from), outputs, n)
		}
	}
	slices.Sort(s.extreme)
	for c, terms := range rec.binding.Terms {
		if s.matrix != nil && len(terms) > 0 {
			s.channels[c] = sum{b.mixed[c : c+1], []float32{1}}
		} else {
			s.channels[c].set(terms, outputs, rec.trackOf)
		}
	}
	return nil
}

// filterTracks puts n samples of each track, from number at on, at the start of its row of dst.
func (rec *recording) filterTracks(dst [][]float32, at, n int) {
	seg := rec.segments[rec.stretch.segment]
	for i, k := range rec.tape.tracks {
		signal := normalize.Signal{
			Len: seg.Records * k.perRecord, First: k.first,
			Read: func(dst []float32, at int) { rec.tape.decode(dst, k, seg.FirstRecord*k.perRecord+at) },
		}
		k.chain.Read(dst[i][:n], at, signal, &rec.buffers.chain)
		if k.limited {
			rec.limitElectrode(dst[i][:n], at)
		}
	}
}

func resizeAll(rows [][]float32, n int) {
	for i := range rows {
		rows[i] = dsp.Resize(rows[i], n)
	}
}

func tails(rows [][]float32, from int) [][]float32 {
	rows = slices.Clone(rows)
	for i := range rows {
		rows[i] = rows[i][from:]
	}
	return rows
}

// loadRecords moves the tape to what the filters and the quality figures need for those samples.
func (rec *recording) loadRecords(segment, from, to int) error {
	t := &rec.tape
	seg := rec.segments[segment]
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
	first := seg.Records
	end := 0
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
