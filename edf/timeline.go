package edf

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// Annotations returns the file's annotations in order of onset. They may overlap, and lie outside
// the signals. Since every record can hold some, the first call reads through the whole file,
// unless it has no annotation signal.
func (r *Reader) Annotations() ([]Annotation, error) {
	if err := r.readTimeline(); err != nil {
		return nil, err
	}
	return slices.Clone(r.timeline.annotations), nil
}

// Segments returns the runs of records between gaps, in order: one run for most files. It shares
// its pass over the file with Annotations.
func (r *Reader) Segments() ([]Segment, error) {
	if err := r.readTimeline(); err != nil {
		return nil, err
	}
	return slices.Clone(r.timeline.segments), nil
}

// readOrigin finds the part of the start time that the header's whole seconds cannot express.
func (r *Reader) readOrigin() error {
	if len(r.annotationSpans) == 0 {
		if r.Format.allowsGaps() {
			return errors.New("the file may have gaps, but lacks the annotation signal that says where; export it again")
		}
		return nil
	}
	const longestStamp = 256
	place := r.annotationSpans[0]
	data := make([]byte, min(place.size, longestStamp))
	if err := r.readAt(data, r.dataOffset+int64(place.offset)); err != nil {
		return err
	}
	r.origin, _ = recordStamp(data)
	if !r.Start.IsZero() {
		r.Start = r.Start.Add(time.Duration(math.Round(r.origin * 1e9)))
	}
	return nil
}

// recordStamp returns a record's time, given its first annotation signal.
func recordStamp(data []byte) (seconds float64, ok bool) {
	for a := range parseTALs(data, new(repairLog)) {
		if a.Text == "" {
			return a.Onset, true
		}
		break
	}
	return 0, false
}

// timeline gathers what the annotation signals say, record by record.
type timeline struct {
	annotations []Annotation
	textBytes   int

	segments   []Segment
	records    int
	lastStart  float64
	tolerance  float64 // a record that is off by less follows on from the last
	unreliable error   // why the records' times cannot be believed
}

func (r *Reader) readTimeline() error {
	if r.timeline != nil {
		return nil
	}
	t := &timeline{tolerance: r.halfSample()}
	if len(r.annotationSpans) > 0 {
		err := r.eachChunk(func(records []byte) error {
			for record := range slices.Chunk(records, r.recordBytes) {
				if err := t.addRecord(r, record); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	if err := t.settleSegments(r); err != nil {
		return err
	}
	slices.SortStableFunc(t.annotations, byOnset)
	r.timeline = t
	return nil
}

func byOnset(a, b Annotation) int { return cmp.Compare(a.Onset, b.Onset) }

// halfSample returns half the time between the samples of the fastest signal.
func (h *Header) halfSample() float64 {
	most := 1
	for _, s := range h.Signals {
		most = max(most, s.SamplesPerRecord)
	}
	return h.RecordSeconds / float64(most) / 2
}

func (t *timeline) addRecord(r *Reader, record []byte) error {
	for i, place := range r.annotationSpans {
		data := record[place.offset:][:place.size]
		if i == 0 && len(r.Signals) > 0 && t.unreliable == nil {
			t.unreliable = t.placeRecord(r, data)
		}
		for a := range parseTALs(data, &r.repairs) {
			if a.Text == "" {
				continue
			}
			t.textBytes += len(a.Text)
			if len(t.annotations) == MaxAnnotations || t.textBytes > MaxAnnotationBytes {
				return fmt.Errorf("the annotations pass the limit of %d, or of %d MiB of text", MaxAnnotations, MaxAnnotationBytes>>20)
			}
			a.Onset = roundToNanoseconds(a.Onset - r.origin)
			t.annotations = append(t.annotations, a)
		}
	}
	t.records++
	return nil
}

// placeRecord adds the next record to the last segment, or starts a new one with it.
func (t *timeline) placeRecord(r *Reader, data []byte) error {
	stamp, ok := recordStamp(data)
	start := roundToNanoseconds(stamp - r.origin)
	gap := start - t.lastStart - r.RecordSeconds
	switch {
	case !ok:
		return fmt.Errorf("record %d has no time stamp", t.records+1)
	case start+r.RecordSeconds > MaxSeconds:
		return fmt.Errorf("record %d starts at %.3g s, past the limit of one year", t.records+1, start)
	case t.records > 0 && gap < -t.tolerance:
		return fmt.Errorf("record %d starts at %g s, before the one before it ends", t.records+1, start)
	case len(t.segments) == MaxAnnotations:
		return fmt.Errorf("there are more than %d gaps", MaxAnnotations)
	case t.records == 0 || gap > t.tolerance:
		t.segments = append(t.segments, Segment{FirstRecord: t.records, Start: start})
	}
	t.segments[len(t.segments)-1].Records++
	t.lastStart = start
	return nil
}

// settleSegments decides between the records' times and the header's word on gaps.
func (t *timeline) settleSegments(r *Reader) error {
	contiguous := []Segment{{Records: r.Records}}
	switch {
	case r.Format.allowsGaps() && t.unreliable != nil:
		return fmt.Errorf("the gaps in the recording cannot be placed: %w; export it again", t.unreliable)
	case t.unreliable == nil && len(t.segments) <= 1:
		t.segments = contiguous
	case r.Format.allowsGaps():
	// A few gaps are pauses of the recorder. A gap after most records is a writer that miscounts.
	case t.unreliable == nil && len(t.segments) <= r.Records/2:
		r.repairs.note("undeclared_gaps", "the header says contiguous, but the records' times show %d gaps, which were kept",
			len(t.segments)-1)
	default:
		r.repairs.note("record_times", "the records' times are missing or inconsistent; the header says contiguous, and was believed")
		t.segments = contiguous
	}
	return nil
}
