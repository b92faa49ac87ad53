package pipeline

import (
	"cmp"
	"math"
	"slices"

	"github.com/eeglake/eeglake/ingest/recording"
)

// A segment is signal without a gap or a join. It is counted in ticks, at each of which every
// selected signal has a sample. A tick is a frame, unless a join may lie inside one.
type segment struct {
	start        float64 // seconds
	first, ticks int
}

// cutAtJoins splits the file's segments at its joins, and returns the seconds that this leaves out:
// padding, and what lies between a join and the ticks on either side.
func (rec *recordingState) cutAtJoins(whole []recording.Segment) (leftOut float64) {
	rec.ticksPerFrame = 1
	fastest := 1
	joins := rec.joinsWithin(whole)
	if len(joins) > 0 {
		rec.ticksPerFrame = 0
		for _, sig := range rec.frames.signals {
			rec.ticksPerFrame = gcd(rec.ticksPerFrame, sig.SamplesPerFrame)
			fastest = max(fastest, sig.SamplesPerFrame)
		}
		fastest /= rec.ticksPerFrame
	}
	rec.tickSeconds = rec.header.FrameSeconds / float64(rec.ticksPerFrame)

	lost := 0
	for _, s := range whole {
		ticks := s.Frames * rec.ticksPerFrame
		// A mark's time may have been rounded, and EEGLAB puts it halfway between two samples.
		sampleAt := func(seconds float64) float64 {
			sample := math.Floor((seconds-s.Start)/rec.tickSeconds*float64(fastest) + 0.55)
			return min(max(sample/float64(fastest), 0), float64(ticks))
		}
		from := 0
		keep := func(to int) {
			if to > from {
				start := s.Start + float64(from)*rec.tickSeconds
				rec.segments = append(rec.segments, segment{start, s.FirstFrame*rec.ticksPerFrame + from, to - from})
				lost -= to - from
			}
		}
		for len(joins) > 0 && joins[0].End() <= s.Start {
			joins = joins[1:]
		}
		for _, join := range joins {
			if join.Start >= rec.header.End(s) {
				break
			}
			keep(int(sampleAt(join.Start)))
			from = max(from, int(math.Ceil(sampleAt(join.End()))))
		}
		keep(ticks)
		lost += ticks
	}
	rec.report.Joined = len(rec.segments) != len(whole) || lost > 0
	return float64(lost) * rec.tickSeconds
}

// joinsWithin returns the joins in order, but for those that only mark the recording's start or end.
func (rec *recordingState) joinsWithin(whole []recording.Segment) []recording.Event {
	end := rec.header.End(whole[len(whole)-1])
	joins := slices.DeleteFunc(slices.Clone(rec.in.Joins), func(e recording.Event) bool { return e.End() <= 0 || e.Start >= end })
	slices.SortFunc(joins, func(a, b recording.Event) int { return cmp.Compare(a.Start, b.Start) })
	return joins
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

func (rec *recordingState) perTick(sig *signalState) int {
	return sig.SamplesPerFrame / rec.ticksPerFrame
}

// samplesIn returns the number in the file of a segment's first sample, and how many it has.
func (rec *recordingState) samplesIn(segment int, sig *signalState) (first, n int) {
	s := rec.segments[segment]
	return s.first * rec.perTick(sig), s.ticks * rec.perTick(sig)
}

// loadTicks makes the frame buffer hold the ticks first to end − 1.
func (rec *recordingState) loadTicks(first, end int) error {
	return rec.frames.load(first/rec.ticksPerFrame, (end+rec.ticksPerFrame-1)/rec.ticksPerFrame)
}

// ticksAround returns a range of about so many seconds in a segment, with its middle near a time
// that counts from the segment's start.
func (rec *recordingState) ticksAround(segment int, middle, seconds float64) (first, ticks int) {
	s := rec.segments[segment]
	ticks = min(int(math.Ceil(seconds/rec.tickSeconds-1e-6)), s.ticks)
	return s.first + min(max(int(middle/rec.tickSeconds)-ticks/2, 0), s.ticks-ticks), max(ticks, 1)
}
