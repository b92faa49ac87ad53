package pipeline

import (
	"errors"
	"fmt"
	"slices"

	"github.com/eeglake/eeglake/ingest/recording"
)

// ErrMissingSamples is the error for a signal with NaN, which the filters would spread over minutes.
// Few files have any, so they are looked for only on a second try, with [Input].SkipMissing.
var ErrMissingSamples = errors.New("it has samples that are not numbers")

// maxDropouts bounds the memory for a recording's runs of missing samples.
const maxDropouts = 1_000_000

// A dropout is a run of frames in which a signal has missing samples.
type dropout struct{ first, end int }

// planAroundMissing plans the recording anew. A signal that is missing most of the time is left
// out; the others' dropouts become gaps in all.
func (rec *recordingState) planAroundMissing(segments []recording.Segment) (*recordingState, error) {
	in := rec.in
	in.Joins = slices.Clone(in.Joins)
	var gaps []recording.Event
	var gappy []string
	dropouts, err := rec.findDropouts(segments)
	if err != nil {
		return nil, err
	}
	for i, sig := range rec.frames.signals {
		missing := 0
		for _, d := range dropouts[i] {
			missing += d.end - d.first
		}
		switch {
		case missing > rec.header.Frames/2:
			in.unusable = append(in.unusable, sig.index)
		case missing > 0:
			gaps = append(gaps, rec.timesOf(dropouts[i], segments)...)
			gappy = append(gappy, sig.Label)
		}
	}
	in.Joins = append(in.Joins, gaps...)
	planned, err := rec.Pipeline.plan(in, segments)
	if err != nil {
		return nil, err
	}
	planned.frames.ctx = rec.frames.ctx
	if len(gaps) > 0 {
		planned.repair("missing_samples", fmt.Sprintf("signals such as %q have samples that are not numbers, the first at %.6g s; "+
			"those times were left out, like gaps", gappy[0], gaps[0].Start))
	}
	return planned, nil
}

// findDropouts reads the selected signals through. No dropout reaches across two segments.
func (rec *recordingState) findDropouts(segments []recording.Segment) ([][]dropout, error) {
	b := &rec.frames
	b.unchecked = true
	dropouts := make([][]dropout, len(b.signals))
	step := max(1, int(1/rec.header.FrameSeconds))
	total := 0
	for _, s := range segments {
		end := s.FirstFrame + s.Frames
		for first := s.FirstFrame; first < end; first += step {
			if err := b.load(first, min(first+step, end)); err != nil {
				return nil, err
			}
			for i, sig := range b.signals {
				total -= len(dropouts[i])
				dropouts[i] = sig.appendDropouts(dropouts[i], b.first, s.FirstFrame)
				total += len(dropouts[i])
			}
			if total > maxDropouts {
				return nil, fmt.Errorf("it has samples that are not numbers in more than %d places, which is the limit", maxDropouts)
			}
		}
	}
	return dropouts, nil
}

// appendDropouts looks at the frames that are held, of which the first has that number.
func (sig *signalState) appendDropouts(dropouts []dropout, firstFrame, segmentStart int) []dropout {
	stored := sig.stored
	for frame := firstFrame; ; frame++ {
		sample := sig.firstUnusable(stored)
		if sample < 0 {
			return dropouts
		}
		frame += sample / sig.SamplesPerFrame
		stored = stored[(sample/sig.SamplesPerFrame+1)*sig.FrameBytes():]
		if last := len(dropouts) - 1; last >= 0 && dropouts[last].end == frame && frame > segmentStart {
			dropouts[last].end++
		} else {
			dropouts = append(dropouts, dropout{frame, frame + 1})
		}
	}
}

func (rec *recordingState) timesOf(dropouts []dropout, segments []recording.Segment) (times []recording.Event) {
	seconds := rec.header.FrameSeconds
	for _, d := range dropouts {
		for d.first >= segments[0].FirstFrame+segments[0].Frames {
			segments = segments[1:]
		}
		start := segments[0].Start + float64(d.first-segments[0].FirstFrame)*seconds
		times = append(times, recording.Event{Start: start, Duration: float64(d.end-d.first) * seconds})
	}
	return times
}

// check looks at a piece that was just read.
func (b *frameBuffer) check(stored [][]byte, signals []*signalState) error {
	for _, sig := range signals {
		if !b.unchecked && sig.firstUnusable(stored[sig.index]) >= 0 {
			return fmt.Errorf("%w, in the signal %q", ErrMissingSamples, sig.Label)
		}
	}
	return nil
}

func (sig *signalState) isFloat() bool {
	return sig.Encoding == recording.Float32 || sig.Encoding == recording.Float64
}
