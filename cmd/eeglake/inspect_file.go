package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/ingest/corpus"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/montage"
)

// fileSummary is what ingest would see in one file. It leaves out the header's patient and
// recording fields, so that it can be pasted into a bug report.
type fileSummary struct {
	Path          string          `json:"path"`
	Format        edf.Format      `json:"format"`
	Start         *time.Time      `json:"start_time"`
	Seconds       float64         `json:"seconds"`
	Records       int             `json:"records"`
	RecordSeconds float64         `json:"record_seconds"`
	Segments      []edf.Segment   `json:"segments"`
	Signals       []signalSummary `json:"signals"`

	Layout      string   `json:"layout"`
	RecordingID string   `json:"recording_id"`
	SubjectID   string   `json:"subject_id"`
	Split       string   `json:"split"`
	Age         *float64 `json:"age"`
	Sex         string   `json:"sex"`
	Mains       float64  `json:"mains"` // 0 if unknown
	Label       string   `json:"label"`
	Problem     string   `json:"problem,omitempty"`

	Annotations []edf.Annotation `json:"annotations"`
	Events      []corpus.Event   `json:"events"`
	Repairs     []edf.Repair     `json:"repairs"`
}

type signalSummary struct {
	Label       string  `json:"label"`
	Channel     string  `json:"channel"` // the label as montages see it
	Rate        float64 `json:"rate"`
	Unit        string  `json:"unit"`
	PhysicalMin float64 `json:"physical_min"`
	PhysicalMax float64 `json:"physical_max"`
	Prefilter   string  `json:"prefilter"`
	Bad         bool    `json:"bad"`
	Unusable    string  `json:"unusable,omitempty"`
}

// inspectFile prints the header, labels and repairs of the EDF or BDF file at location.
func (a *app) inspectFile(ctx context.Context, location string) error {
	source, rec, err := a.recogniseFile(ctx, location)
	if err != nil {
		return err
	}
	b, key, err := bucket.OpenFile(ctx, location)
	if err != nil {
		return err
	}
	file, err := b.Open(ctx, key)
	if err != nil {
		return err
	}
	defer file.Close()
	summary, err := summariseFile(ctx, source, rec, file)
	if err != nil {
		return fmt.Errorf("%s: %w", location, err)
	}
	summary.Path = location
	if err := a.print(summary, summary.print); err != nil || summary.Problem == "" {
		return err
	}
	return fmt.Errorf("%s cannot be ingested: %s", location, summary.Problem)
}

func (a *app) recogniseFile(ctx context.Context, location string) (*corpus.Source, corpus.Recording, error) {
	source, err := corpus.Open(ctx, location)
	if err != nil {
		return nil, corpus.Recording{}, err
	}
	listing, err := source.Scan(ctx, corpus.Options{})
	if errors.Is(err, corpus.ErrNoRecordings) {
		// A hypnogram is no recording of its corpus, but is still a file to look at.
		listing, err = source.Scan(ctx, corpus.Options{Corpus: corpus.Generic})
	}
	if err != nil {
		return nil, corpus.Recording{}, err
	}
	for _, warning := range listing.Warnings {
		a.warn(warning)
	}
	return source, listing.Recordings[0], nil
}

func summariseFile(ctx context.Context, source *corpus.Source, rec corpus.Recording, file bucket.Reader) (*fileSummary, error) {
	r, err := edf.NewReader(file, file.Size())
	if err != nil {
		return nil, err
	}
	s := &fileSummary{
		Format: r.Format, Seconds: r.Seconds(), Records: r.Records, RecordSeconds: r.RecordSeconds,
		Layout: rec.Layout, RecordingID: rec.ID, SubjectID: rec.Subject, Split: rec.Split,
		Signals: []signalSummary{},
	}
	if !r.Start.IsZero() {
		s.Start = &r.Start
	}
	details, err := source.Describe(ctx, rec, r)
	if err != nil {
		s.Problem = err.Error()
		details = &corpus.Details{Repairs: r.Repairs()}
	}
	// Describe has reported any error of these two.
	annotations, _ := r.Annotations()
	segments, _ := r.Segments()
	s.Annotations = append([]edf.Annotation{}, annotations...)
	s.Segments = append([]edf.Segment{}, segments...)
	s.Events = append([]corpus.Event{}, details.Events...)
	s.Repairs = append([]edf.Repair{}, details.Repairs...)
	s.Age = details.Age
	s.Sex = details.Sex
	s.Mains = details.Mains
	s.Label = details.Label

	for i, signal := range r.Signals {
		summary := signalSummary{
			Label: signal.Label, Channel: montage.Clean(signal.Label), Rate: r.Rate(i), Unit: signal.Unit,
			PhysicalMin: signal.PhysicalMin, PhysicalMax: signal.PhysicalMax, Prefilter: signal.Prefilter,
			Bad: slices.Contains(details.BadChannels, signal.Label),
		}
		if _, _, err := r.Microvolts(i); err != nil {
			summary.Unusable = err.Error()
		}
		s.Signals = append(s.Signals, summary)
	}
	return s, nil
}

func (s *fileSummary) print(t *textTable) {
	start := "unknown"
	age := ""
	if s.Start != nil {
		start = s.Start.Format("2006-01-02 15:04:05.999999")
	}
	if s.Age != nil {
		age = fmt.Sprint(*s.Age)
	}
	length := fmt.Sprintf("%.10g s, as %d × %g s", s.Seconds, s.Records, s.RecordSeconds)
	if len(s.Segments) > 1 {
		length += fmt.Sprintf(" and %d segments with gaps between", len(s.Segments))
	}
	for _, fact := range [][2]string{
		{"file", s.Path}, {"format", string(s.Format)}, {"start", start}, {"length", length},
		{"corpus", s.Layout}, {"recording", s.RecordingID}, {"subject", s.SubjectID},
		{"split", s.Split}, {"age", age}, {"sex", s.Sex}, {"label", s.Label},
	} {
		if fact[1] != "" {
			t.row(fact[0], fact[1])
		}
	}
	for _, repair := range s.Repairs {
		t.row("repair", repair)
	}
	s.printSignals(t)
	s.printEvents(t)
}

func (s *fileSummary) printSignals(t *textTable) {
	if len(s.Signals) == 0 {
		return
	}
	t.linef("")
	t.row("SIGNAL", "CHANNEL", "HZ", "RANGE", "NOTE")
	for _, signal := range s.Signals {
		note := signal.Prefilter
		if signal.Unusable != "" {
			note = "unusable: " + signal.Unusable
		} else if signal.Bad {
			note = "marked bad"
		}
		span := strings.TrimSpace(fmt.Sprintf("%.10g to %.10g %s", signal.PhysicalMin, signal.PhysicalMax, signal.Unit))
		t.row(signal.Label, signal.Channel, fmt.Sprintf("%.6g", signal.Rate), span, note)
	}
}

func (s *fileSummary) printEvents(t *textTable) {
	const shown = 20
	counts := make(map[string]int)
	seconds := make(map[string]float64)
	for _, event := range s.Events {
		counts[event.Label]++
		seconds[event.Label] += event.Duration
	}
	labels := slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b)) })
	if len(labels) > 0 {
		t.linef("")
		t.row("EVENT", "COUNT", "SECONDS")
	}
	for _, label := range labels[:min(shown, len(labels))] {
		t.row(label, counts[label], fmt.Sprintf("%.7g", seconds[label]))
	}
	if len(labels) > shown {
		t.linef("… and %d more labels; --json lists every event", len(labels)-shown)
	}
}
