package corpus

import (
	"bytes"
	"context"
	"math"
	"regexp"
	"slices"
	"sort"
	"strconv"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/ingest/recording"
)

// triggerNames are in order of preference: Neuromag's first two hold the sum of the other lines.
var triggerNames = []*regexp.Regexp{
	regexp.MustCompile(`(?i)^STI ?101$`),
	regexp.MustCompile(`(?i)^STI ?014$`),
	regexp.MustCompile(`(?i)^(status|triggers?)$`),
	regexp.MustCompile(`(?i)^(STI ?\d+|stim|trig|trg|markers?|(trigger|stim|event) ?channel|trigger ?event)$`),
}

// findTriggerSignal returns the number of the signal with the event codes, or -1.
func findTriggerSignal(h *recording.Header) int {
	for _, name := range triggerNames {
		i := slices.IndexFunc(h.Signals, func(s recording.Signal) bool { return s.Rate > 0 && name.MatchString(s.Label) })
		if i >= 0 {
			return i
		}
	}
	return slices.IndexFunc(h.Signals, func(s recording.Signal) bool { return s.Rate > 0 && s.Kind == recording.Trigger })
}

// BioSemi's Status has the codes in its low bits, and flags above them. The first flag rises where
// a paused recording goes on.
const (
	biosemiCodes   = 1<<16 - 1
	biosemiRestart = 1 << 16
	restartLabel   = "Status restart"
)

// A step is a sample at which a signal's stored value changes.
type step struct {
	sample   int
	from, to float64
}

// readTriggers finds the events of the trigger channel as mne.find_events does: where its code rises.
func (d *description) readTriggers(file recording.Reader, segments []recording.Segment) error {
	index := findTriggerSignal(d.header)
	if index < 0 {
		return nil
	}
	signal := &d.header.Signals[index]
	// A channel that changes all the time is an analogue one, or a counter.
	const fewestSamplesPerStep = 4
	most := min(edf.MaxAnnotations, d.header.Frames*signal.SamplesPerFrame/fewestSamplesPerStep)
	steps, err := findSteps(d.ctx, file, index, most)
	if err != nil {
		return err
	}
	if len(steps) > most {
		d.note("trigger_ignored", "the signal %q changes too often to hold event codes", signal.Label)
		return nil
	}
	for _, s := range steps {
		at := timeOfSample(d.header, segments, signal, s.sample)
		if code := codeOf(signal, s.to); code > codeOf(signal, s.from) && code > 0 {
			d.triggers = append(d.triggers, Event{Start: at, Label: strconv.Itoa(code)})
		}
		if signal.Encoding == recording.Int24 && int(s.to)&^int(s.from)&biosemiRestart != 0 {
			d.Joins = append(d.Joins, Event{Start: at, Label: restartLabel})
		}
	}
	return nil
}

func codeOf(signal *recording.Signal, stored float64) int {
	switch {
	case signal.Encoding == recording.Int24:
		return int(stored) & biosemiCodes
	case signal.Gain != 0:
		stored = signal.Gain*stored + signal.Offset
	}
	if !(math.Abs(stored) < math.MaxInt32) {
		return 0
	}
	return int(math.Round(stored))
}

func timeOfSample(h *recording.Header, segments []recording.Segment, signal *recording.Signal, sample int) float64 {
	frame := sample / signal.SamplesPerFrame
	after := sort.Search(len(segments), func(i int) bool { return segments[i].FirstFrame > frame })
	segment := segments[max(after-1, 0)] // padding may come before the first
	return segment.Start + float64(sample-segment.FirstFrame*signal.SamplesPerFrame)/signal.Rate
}

// findSteps reads a signal through, or until it has found more than most steps.
func findSteps(ctx context.Context, file recording.Reader, index, most int) (steps []step, err error) {
	const pieceSamples = 1 << 16
	h := file.Header()
	signal := &h.Signals[index]
	width := signal.Encoding.Bytes()
	frames := max(1, pieceSamples/signal.SamplesPerFrame)
	// The buffer starts with the last sample of the piece before.
	buffer := make([]byte, width+min(frames, h.Frames)*signal.FrameBytes())
	dst := make([][]byte, len(h.Signals))
	for first := 0; first < h.Frames && len(steps) <= most; first += frames {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		count := min(frames, h.Frames-first)
		piece := buffer[:width+count*signal.FrameBytes()]
		dst[index] = piece[width:]
		if err := file.ReadFrames(dst, first, count); err != nil {
			return nil, err
		}
		if first == 0 {
			copy(piece[:width], piece[width:])
		}
		steps = appendSteps(steps, piece, signal.Encoding, first*signal.SamplesPerFrame)
		copy(buffer[:width], piece[len(piece)-width:])
	}
	return steps, nil
}

// appendSteps takes the samples from that number on, after the one before them. It passes over a
// block without a step in one comparison.
func appendSteps(steps []step, stored []byte, encoding recording.Encoding, firstSample int) []step {
	width := encoding.Bytes()
	blockBytes := 64 * width
	for block := width; block < len(stored); block += blockBytes {
		end := min(block+blockBytes, len(stored))
		if bytes.Equal(stored[block:end], stored[block-width:end-width]) {
			continue
		}
		for at := block; at < end; at += width {
			if !bytes.Equal(stored[at:at+width], stored[at-width:at]) {
				steps = append(steps, step{firstSample + at/width - 1, encoding.Value(stored[at-width:]), encoding.Value(stored[at:])})
			}
		}
	}
	return steps
}

// addOwnEvents takes the file's annotations, and the triggers that none of them repeats.
func (d *description) addOwnEvents() {
	const slack = 0.002
	d.addAnnotations(d.annotations)
	for _, trigger := range d.triggers {
		near := d.annotations[sort.Search(len(d.annotations),
			func(i int) bool { return d.annotations[i].Start >= trigger.Start-slack }):]
		near = near[:sort.Search(len(near), func(i int) bool { return near[i].Start > trigger.Start+slack })]
		if !slices.ContainsFunc(near, func(a Event) bool { return a.Label == trigger.Label }) {
			d.Events = append(d.Events, trigger)
		}
	}
}
