// Package base is what the formats share: a [Recording] that each fills in, the limits that all
// keep to, and the rules for companion files and electrode positions.
package base

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/ingest/format/internal/stored"
	"github.com/eeglake/eeglake/ingest/recording"
)

// The limits are EDF's, for every format.
const (
	MaxSignals   = edf.MaxSignals
	MaxEvents    = edf.MaxAnnotations
	MaxTextBytes = edf.MaxAnnotationBytes
)

// Recording is a recording.Reader for a format whose events and breaks are known once it is open.
// A format fills it in, within [Open].
type Recording struct {
	Head    recording.Header
	Samples *stored.Records

	events    []recording.Event
	textBytes int
	breaks    []Break
	segments  []recording.Segment
	repairs   []recording.Repair
	closers   []io.Closer
}

// A Break lies before frame number At.
type Break struct {
	At      int
	Void    int     // frames from At on that hold no signal
	Seconds float64 // that passed without any frames
}

// Header is that of recording.Reader, like the next five methods.
func (r *Recording) Header() *recording.Header { return &r.Head }

// Events returns a copy.
func (r *Recording) Events() ([]recording.Event, error) { return slices.Clone(r.events), nil }

// Segments returns a copy.
func (r *Recording) Segments() ([]recording.Segment, error) { return slices.Clone(r.segments), nil }

// Repairs returns a copy.
func (r *Recording) Repairs() []recording.Repair { return slices.Clone(r.repairs) }

// ReadFrames reads from Samples.
func (r *Recording) ReadFrames(dst [][]byte, first, count int) error {
	if first < 0 || count < 0 || first > r.Head.Frames-count {
		return fmt.Errorf("%d frames from number %d are not among the recording's %d", count, first, r.Head.Frames)
	}
	return r.Samples.ReadFrames(dst, first, count)
}

// Close closes what the recording owns.
func (r *Recording) Close() (err error) {
	for _, c := range r.closers {
		err = errors.Join(err, c.Close())
	}
	r.closers = nil
	return err
}

// Own has Close close c, unless that is nil.
func (r *Recording) Own(c io.Closer) {
	if c != nil {
		r.closers = append(r.closers, c)
	}
}

// Note records a repair, unless there is one of its kind already.
func (r *Recording) Note(kind, format string, args ...any) {
	if !slices.ContainsFunc(r.repairs, func(old recording.Repair) bool { return old.Kind == kind }) {
		r.repairs = append(r.repairs, recording.Repair{Kind: kind, Detail: fmt.Sprintf(format, args...)})
	}
}

// AddEvent skips an event without a usable time, and notes that.
func (r *Recording) AddEvent(e recording.Event) error {
	r.textBytes += len(e.Label) + len(e.Channel)
	if len(r.events) == MaxEvents || r.textBytes > MaxTextBytes {
		return fmt.Errorf("the events pass the limit of %d, or of %d MiB of text", MaxEvents, MaxTextBytes>>20)
	}
	e.Label = strings.ToValidUTF8(strings.TrimSpace(e.Label), "\uFFFD")
	switch {
	case !(math.Abs(e.Start) <= edf.MaxSeconds && e.Duration >= 0 && e.Duration <= edf.MaxSeconds):
		r.Note("bad_annotation", "events without a readable time were skipped")
	case e.Label != "":
		r.events = append(r.events, e)
	}
	return nil
}

// AddBreak ends a segment. Breaks may come in any order, and lie outside the recording.
func (r *Recording) AddBreak(b Break) { r.breaks = append(r.breaks, b) }

// CheckSignals refuses a number of signals that is no recording's, before anything is allocated for them.
func CheckSignals(count int) error {
	if count < 1 || count > MaxSignals {
		return fmt.Errorf("the header claims %d signals; there must be 1 to %d", count, MaxSignals)
	}
	return nil
}

// CheckRate refuses a sampling rate that is no recording's.
func CheckRate(hz float64) error {
	if !(hz >= 1.0/edf.MaxSeconds && hz <= edf.MaxRate) {
		return fmt.Errorf("the header claims a sampling rate of %g Hz; it must be above 0 and at most %.0f", hz, edf.MaxRate)
	}
	return nil
}

// finish checks the recording against the limits, and returns it ready for use.
func (r *Recording) finish() (recording.Reader, error) {
	h := &r.Head
	if h.Frames < 1 {
		return nil, errors.New("it holds no samples; copy, download or export it again")
	}
	if len(r.breaks) > MaxEvents {
		return nil, fmt.Errorf("it has more than %d breaks, which is the limit", MaxEvents)
	}
	r.findSegments()
	if len(r.segments) == 0 {
		return nil, errors.New("all of its samples are marked as missing")
	}
	if end := h.End(r.segments[len(r.segments)-1]); !(end <= edf.MaxSeconds) {
		return nil, fmt.Errorf("the header claims a recording of %.3g seconds; the limit is one year", end)
	}
	if year := h.Start.Year(); year < 1 || year > 9999 {
		h.Start = time.Time{}
	}
	r.settleSignals()
	slices.SortStableFunc(r.events, func(a, b recording.Event) int { return cmp.Compare(a.Start, b.Start) })
	return r, nil
}

func (r *Recording) findSegments() {
	h := &r.Head
	slices.SortStableFunc(r.breaks, func(a, b Break) int { return cmp.Compare(a.At, b.At) })
	first := 0
	paused := 0.0
	for _, b := range append(r.breaks, Break{At: h.Frames}) {
		if end := min(b.At, h.Frames); end > first {
			start := float64(first)*h.FrameSeconds + paused
			r.segments = append(r.segments, recording.Segment{FirstFrame: first, Frames: end - first, Start: start})
		}
		first = max(first, b.At+b.Void)
		paused += b.Seconds
	}
}

var triggerLabels = []string{"status", "trigger", "sti 014"}

func (r *Recording) settleSignals() {
	seen := make(map[string]bool)
	for i := range r.Head.Signals {
		s := &r.Head.Signals[i]
		s.Label = strings.ToValidUTF8(strings.TrimSpace(s.Label), "\uFFFD")
		if seen[s.Label] {
			r.Note("duplicate_label", "several signals are labelled %q; the first counts", s.Label)
		}
		seen[s.Label] = true
		if slices.Contains(triggerLabels, strings.ToLower(s.Label)) {
			s.Kind = recording.Trigger
		}
		const largest = 1e20
		if !(s.Gain != 0 && math.Abs(s.Gain) < largest && math.Abs(s.Offset) < largest) {
			r.Note("uncalibrated", "signals with an empty or unreadable range are unusable, such as %q", s.Label)
			s.Gain = 0
			s.Offset = 0
			s.Range = recording.Range{}
		}
	}
}

// NewSignal returns a signal that has one sample in each frame. If it is stored in 16 bits, their
// extremes are its range.
func NewSignal(label string, rate float64, t stored.Type, gain float64, unit string) recording.Signal {
	s := recording.Signal{Label: label, Rate: rate, SamplesPerFrame: 1, Encoding: t.Encoding(), Gain: gain, Unit: unit}
	if t.Class == stored.Signed && t.Bytes == 2 {
		// Some recorders stop one step short of the lowest value.
		const most = math.MaxInt16
		s.Range = recording.Range{StoredMin: -most, StoredMax: most, Min: -most * gain, Max: most * gain}
	}
	return s
}

// Open has read fill in a recording, and finishes it. After an error nothing stays open.
func Open(read func(r *Recording) error) (reader recording.Reader, err error) {
	r := &Recording{}
	if err = read(r); err == nil {
		reader, err = r.finish()
	}
	if err != nil {
		r.Close()
	}
	return reader, err
}
