package corpus

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/ingest/format"
	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/internal/text/labeltable"
	"github.com/eeglake/eeglake/montage"
)

// description is the state of one call of DescribeRecording.
type description struct {
	Details
	ctx         context.Context
	source      *Source
	rec         *Recording
	header      *recording.Header
	annotations []Event // the file's own events
	triggers    []Event
	end         float64 // of the last sample
}

// DescribeRecording reads the labels and other facts of a recording that is open in file. Where the
// corpus knows better than the header, it corrects the header's signals.
//
// An error means that this recording must not be used; it does not name the recording.
func (s *Source) DescribeRecording(ctx context.Context, rec Recording, file recording.Reader) (*Details, error) {
	return s.describeFile(ctx, rec, file, rec.Layout == Generic || rec.Layout == bidsName)
}

func (s *Source) describeFile(ctx context.Context, rec Recording, file recording.Reader, withTriggers bool) (*Details, error) {
	annotations, err := file.Events()
	if err != nil {
		return nil, err
	}
	segments, err := file.Segments()
	if err != nil {
		return nil, err
	}
	d := &description{ctx: ctx, source: s, rec: &rec, header: file.Header(), annotations: annotations}
	d.end = d.header.End(segments[len(segments)-1])
	d.Repairs = file.Repairs()
	for i, a := range annotations {
		if a.Channel == "" {
			annotations[i].Label, annotations[i].Channel = labeltable.SplitChannel(a.Label)
		}
	}
	d.addJoins(annotations)
	if withTriggers {
		if err := d.readTriggers(file, segments); err != nil {
			return nil, err
		}
	}
	return d.describe()
}

// DescribeRecordingHeader is DescribeRecording without reading samples, and so without the events
// and gaps that lie among them. It notes in the header if a trigger channel may hold more events.
func (s *Source) DescribeRecordingHeader(ctx context.Context, rec Recording, file recording.Reader) (*Details, error) {
	if h := file.Header(); !h.EventsAmongSamples {
		h.EventsAmongSamples = findTriggerSignal(h) >= 0
		return s.describeFile(ctx, rec, file, false)
	}
	d := &description{ctx: ctx, source: s, rec: &rec, header: file.Header(), end: file.Header().Seconds()}
	d.Repairs = file.Repairs()
	return d.describe()
}

// Describe is DescribeRecording for an EDF or BDF file. It corrects the labels and units in file.Signals.
func (s *Source) Describe(ctx context.Context, rec Recording, file *edf.Reader) (*Details, error) {
	r := format.FromEDF(file)
	defer copyCorrections(file, r.Header())
	return s.DescribeRecording(ctx, rec, r)
}

// DescribeHeader is Describe without reading the file's records, and so without its annotations.
func (s *Source) DescribeHeader(ctx context.Context, rec Recording, file *edf.Reader) (*Details, error) {
	r := format.FromEDF(file)
	defer copyCorrections(file, r.Header())
	return s.DescribeRecordingHeader(ctx, rec, r)
}

func copyCorrections(dst *edf.Reader, corrected *recording.Header) {
	for i, signal := range corrected.Signals {
		dst.Signals[i].Label = signal.Label
		dst.Signals[i].Unit = signal.Unit
	}
}

func (d *description) describe() (*Details, error) {
	rec := d.rec
	if rec.Problem != "" {
		return nil, errors.New(rec.Problem)
	}
	i := slices.IndexFunc(readers, func(r reader) bool { return slices.Contains(r.names, rec.Layout) })
	if i < 0 {
		return nil, fmt.Errorf("this version of eeglake does not know the corpus %q", rec.Layout)
	}
	d.Facts = rec.Known
	d.Events = slices.Clone(d.Events)
	if err := readers[i].describe(d); err != nil {
		return nil, err
	}
	if rec.UserLabels {
		if err := d.takeUserLabels(); err != nil {
			return nil, err
		}
	}
	if d.LabelsMissing {
		d.note("labels_missing", "the recording's labels were not found")
	}
	d.supplyUnit(rec.Unit, "--unit", func(*recording.Signal) bool { return true })
	d.correctUnit(rec.Unit)
	d.addFactsOfHeader()
	d.clipEvents()
	return &d.Details, nil
}

// addFactsOfHeader fills in what the corpus does not say, and the file does.
func (d *description) addFactsOfHeader() {
	d.addPersonOfHeader()
	d.Mains = cmp.Or(d.Mains, d.header.Mains)
	for _, signal := range d.header.Signals {
		if signal.Bad && !slices.Contains(d.BadChannels, signal.Label) {
			d.BadChannels = append(d.BadChannels, signal.Label)
		}
	}
}

// note records a repair, unless there is one of its kind already.
func (d *description) note(kind, text string, args ...any) {
	if !slices.ContainsFunc(d.Repairs, func(r recording.Repair) bool { return r.Kind == kind }) {
		d.Repairs = append(d.Repairs, recording.Repair{Kind: kind, Detail: fmt.Sprintf(text, args...)})
	}
}

func (d *description) readText(sidecar string, parse func(text string) error) error {
	warn := func(message string) { d.note("sidecar_encoding", "%s", message) }
	return readText(d.ctx, d.source.top, d.source.key(sidecar), warn, parse)
}

// addAnnotations makes events of annotations, under their own texts.
func (d *description) addAnnotations(annotations []Event) {
	d.Events = append(d.Events, annotations...)
}

// distrustName handles a file that has a corpus's name but not its annotations.
func (d *description) distrustName() {
	if len(d.annotations) > 0 {
		d.note("foreign_file", "the file is named like those of %s but annotated otherwise, so its annotations were kept as they are",
			d.rec.Layout)
	}
	d.addAnnotations(d.annotations)
}

// supplyUnit gives a unit to the chosen signals whose header has no known one.
func (d *description) supplyUnit(unit, origin string, chosen func(*recording.Signal) bool) {
	if _, known := edf.MicrovoltsPer(unit); !known {
		return
	}
	for i := range d.header.Signals {
		signal := &d.header.Signals[i]
		if _, known := edf.MicrovoltsPer(signal.Unit); !known && signal.Kind != recording.Trigger && chosen(signal) {
			d.note("unit_supplied", "signals without a known unit, such as %q, have %s by %s", signal.Label, unit, origin)
			signal.Unit = unit
		}
	}
}

// correctUnit applies a correction such as "mV=uV". It spares the ECG and the like, for which mV is usual.
func (d *description) correctUnit(correction string) {
	wrong, right, isCorrection := strings.Cut(correction, "=")
	if !isCorrection {
		return
	}
	stated, _ := edf.MicrovoltsPer(wrong)
	sources := make([]montage.Source, len(d.header.Signals))
	for i, signal := range d.header.Signals {
		sources[i].Label = signal.Label
	}
	for i, name := range montage.ReadNames(sources).Signals {
		signal := &d.header.Signals[i]
		if factor, _ := edf.MicrovoltsPer(signal.Unit); factor == stated && (name.Kind.IsEEG() || name.Kind == montage.Other) {
			d.note("unit_corrected", "signals in %s, such as %q, are in %s by --unit", wrong, signal.Label, right)
			signal.Unit = right
		}
	}
}

// clipEvents fits the events to the signal. One that begins before the signal keeps its start, so
// that a window locked to it is dropped and not shifted.
func (d *description) clipEvents() {
	const rounding = 1e-3
	if len(d.header.Signals) == 0 {
		return
	}
	var clipped int
	kept := d.Events[:0]
	for _, e := range d.Events {
		if e.End() > d.end+rounding || e.End() < 0 {
			clipped++
		}
		if e.Start <= d.end && e.End() >= 0 {
			e.Duration = min(e.Duration, d.end-e.Start)
			kept = append(kept, e)
		}
	}
	if clipped > 0 {
		d.note("events_clipped", "%d of %d events reach outside the signal's %g s, and were cut or dropped", clipped, len(d.Events),
			d.end)
	}
	slices.SortStableFunc(kept, byStart)
	d.Events = kept
}

func byStart(a, b Event) int { return cmp.Compare(a.Start, b.Start) }
