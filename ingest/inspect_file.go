package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/ingest/corpus"
	"github.com/eeglake/eeglake/ingest/internal/pipeline"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/montage"
)

// FileSummary is what ingest would see in one file. It leaves out the header's free text about the
// patient and the recording, so that it can be pasted into a bug report.
type FileSummary struct {
	Path       string     `json:"path"`
	Companions []string   `json:"companions,omitempty"` // the recording's other files
	Format     string     `json:"format"`
	Start      *time.Time `json:"start_time"`
	Seconds    float64    `json:"seconds"`
	// In a format without data records, a record is one sample of each signal.
	Records       int             `json:"records"`
	RecordSeconds float64         `json:"record_seconds"`
	Segments      []edf.Segment   `json:"segments"`
	Signals       []SignalSummary `json:"signals"`
	Reference     string          `json:"reference"` // that the electrodes share; empty if the labels do not say

	Layout      string   `json:"layout"`
	RecordingID string   `json:"recording_id"`
	SubjectID   string   `json:"subject_id"`
	Split       string   `json:"split"`
	Age         *float64 `json:"age"`
	Sex         string   `json:"sex"`
	Mains       float64  `json:"mains"` // 0 if unknown
	Label       string   `json:"label"`
	Problem     string   `json:"problem,omitempty"` // why the file cannot be ingested

	// Annotations are the file's own, and Events what its corpus makes of them and of its sidecars.
	Annotations []edf.Annotation   `json:"annotations"`
	Events      []recording.Event  `json:"events"`
	Joins       []recording.Event  `json:"joins"`
	Repairs     []recording.Repair `json:"repairs"`
}

// SignalSummary describes one signal of a file.
type SignalSummary struct {
	Label       string         `json:"label"`
	Channel     string         `json:"channel"`           // the label as montages see it
	Meaning     montage.Kind   `json:"meaning"`           // what the label was taken to be
	Repeats     bool           `json:"repeats,omitempty"` // an earlier signal is the same channel, and is used in its place
	Rate        float64        `json:"rate"`
	Unit        string         `json:"unit"`
	PhysicalMin float64        `json:"physical_min"`
	PhysicalMax float64        `json:"physical_max"`
	Prefilter   string         `json:"prefilter"`
	Kind        recording.Kind `json:"kind,omitempty"`     // as the file states it
	Position    *[3]float64    `json:"position,omitempty"` // measured, in metres
	Bad         bool           `json:"bad"`
	Unusable    string         `json:"unusable,omitempty"` // why it is no usable voltage
}

// InspectFile describes the recording at location, a path or an s3:// URL. Of the options it heeds
// Corpus, Warn, and the electrodes in Recipe or Set.
// A file whose header can be read has a summary, even if it cannot be ingested.
func InspectFile(ctx context.Context, location string, opts Options) (*FileSummary, error) {
	src, err := openSingleFile(ctx, location)
	if err != nil {
		return nil, err
	}
	listing, err := src.Scan(ctx, opts.Corpus)
	if errors.Is(err, corpus.ErrNoRecordings) {
		// A hypnogram is no recording of its corpus, but is still a file to look at.
		opts.Corpus.Corpus = corpus.Generic
		listing, err = src.Scan(ctx, opts.Corpus)
	}
	if err != nil {
		return nil, err
	}
	for _, warning := range listing.Warnings {
		opts.Runner.withDefaults().Warn(warning)
	}
	rec := listing.Recordings[0]
	reader, err := src.open(ctx, &rec, &readAhead{})
	if err != nil {
		return nil, asBadInput(fmt.Errorf("%s: %w", location, err))
	}
	defer reader.Close()

	s := &FileSummary{Path: location, Layout: rec.Layout, RecordingID: rec.ID, SubjectID: rec.Subject, Split: rec.Split}
	s.Companions = rec.Companions
	details, err := src.DescribeRecording(ctx, rec, reader)
	if err != nil {
		s.Problem = err.Error()
		details = &corpus.Details{Repairs: reader.Repairs()}
	}
	s.addHeader(reader.Header(), details.BadChannels)
	if err := s.addNames(opts); err != nil {
		return nil, err
	}
	s.addTimeline(reader)
	s.Joins = append([]recording.Event{}, details.Joins...)
	s.Events = append([]recording.Event{}, details.Events...)
	s.Repairs = append([]recording.Repair{}, details.Repairs...)
	s.Age = details.Age
	s.Sex = details.Sex
	s.Mains = details.Mains
	s.Label = details.Label
	return s, nil
}

// asBadInput blames the file for an error that has no other kind.
func asBadInput(err error) error {
	if fault.KindOf(err) != fault.Failed {
		return err
	}
	return fault.Errorf(fault.BadInput, "%w", err)
}

func (s *FileSummary) addHeader(h *recording.Header, badChannels []string) {
	s.Format = h.Format
	s.Seconds = h.Seconds()
	s.Records = h.Frames
	s.RecordSeconds = h.FrameSeconds
	if !h.Start.IsZero() {
		s.Start = &h.Start
	}
	s.Signals = []SignalSummary{}
	for _, signal := range h.Signals {
		summary := SignalSummary{
			Label: signal.Label, Rate: signal.Rate, Unit: signal.Unit, Kind: signal.Kind, Position: signal.Position,
			PhysicalMin: signal.Range.Min, PhysicalMax: signal.Range.Max, Prefilter: signal.Prefilter,
			Bad: signal.Bad || slices.Contains(badChannels, signal.Label),
		}
		if _, _, err := signal.Microvolts(); err != nil {
			summary.Unusable = err.Error()
		}
		s.Signals = append(s.Signals, summary)
	}
}

// addNames says how montages see the signals.
func (s *FileSummary) addNames(opts Options) (err error) {
	r := opts.Recipe
	if r == nil {
		r, err = recipe.Load(recipe.Default)
	}
	if err == nil {
		r, err = r.With(opts.Set...)
	}
	if err != nil {
		return err
	}
	sources := make([]montage.Source, len(s.Signals))
	for i, signal := range s.Signals {
		sources[i] = montage.Source{
			Label: signal.Label, Usable: signal.Unusable == "", Type: pipeline.SignalType(signal.Kind), Position: signal.Position,
		}
	}
	montage.Assign(sources, r.Electrodes)
	naming := montage.ReadNames(sources)
	s.Reference = naming.Reference
	for i, name := range naming.Signals {
		signal := &s.Signals[i]
		signal.Channel = name.Channel
		signal.Meaning = name.Kind
		signal.Repeats = name.Repeats
		if !sources[i].Usable {
			signal.Unusable = cmp.Or(signal.Unusable, "electrodes leaves it out")
		}
	}
	return nil
}

// addTimeline ignores the reader's errors, which Problem has already.
func (s *FileSummary) addTimeline(reader recording.Reader) {
	events, _ := reader.Events()
	s.Annotations = []edf.Annotation{}
	for _, e := range events {
		s.Annotations = append(s.Annotations, edf.Annotation{Onset: e.Start, Duration: e.Duration, Text: e.Label})
	}
	segments, _ := reader.Segments()
	s.Segments = []edf.Segment{}
	for _, segment := range segments {
		s.Segments = append(s.Segments, edf.Segment{FirstRecord: segment.FirstFrame, Records: segment.Frames, Start: segment.Start})
	}
}
