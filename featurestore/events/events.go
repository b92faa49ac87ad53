// Package events merges a view's windows into events, and writes those for EEG viewers: as BIDS
// events.tsv files, or as EDF+ annotations.
package events

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/where"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

// An Event is a run of windows of one recording that touch or overlap, and have one label.
type Event struct {
	RecordingID, SubjectID string
	RecordingStart         time.Time // zero if it is unknown
	Onset, Duration        float64   // seconds from the recording's start
	Label                  string
	Score                  float64 // the best of its windows'; NaN if they have none
	Windows                int
}

// Options configure [Find]. The zero value takes every row.
type Options struct {
	Where     string // a filter on the view's columns
	Recording string // keeps the rows of one recording
	// Label is the column that names the events. By default it is label if Where reads that and not
	// predicted, or else predicted; without either, the events are all named "event".
	Label string
	Name  string // names all events, in place of a column
	Score string // a numeric column; by default confidence, if the view has that

	Gap           float64 // merges windows that are up to this many seconds apart
	MinDuration   float64 // leaves out shorter events
	WindowSeconds float64 // the length of a window; by default that in the view's dataset
}

const (
	predictedColumn  = "predicted"
	confidenceColumn = "confidence"
	startTimeColumn  = "start_time"
)

// Find merges the rows that pass a filter into events, in order of recording and time.
func Find(ctx context.Context, lk *lake.Lake, view *featurestore.View, opts Options) ([]Event, error) {
	opts, err := opts.withDefaults(ctx, lk, view)
	if err != nil {
		return nil, err
	}
	var windows []Event
	query := featurestore.Query{Where: opts.Where, Recording: opts.Recording, Columns: opts.columns(view)}
	for rows, err := range view.Scan(ctx, query) {
		if err != nil {
			return nil, err
		}
		if windows, err = opts.appendWindows(windows, rows); err != nil {
			return nil, err
		}
	}
	if len(windows) == 0 && opts.Recording != "" {
		return nil, checkRecording(ctx, view, opts.Recording)
	}
	return opts.merge(windows, math.Max), nil
}

// FromSearch merges the result of a search by a metric into events named "match", with its scores.
// Of the options, Where, Recording and Score are not used.
func FromSearch(
	ctx context.Context, lk *lake.Lake, view *featurestore.View, found frame.Frame, metric featurestore.Metric, opts Options,
) ([]Event, error) {
	if opts.Label == "" {
		opts.Name = cmp.Or(opts.Name, "match")
	}
	opts, err := opts.withDefaults(ctx, lk, view)
	if err != nil {
		return nil, err
	}
	rows, err := view.Lookup(ctx, found.Column(view.Key()).Strings, opts.columns(view))
	if err != nil {
		return nil, err
	}
	windows, err := opts.appendWindows(nil, rows)
	if err != nil {
		return nil, err
	}
	for i, score := range found.Column(featurestore.ScoreColumn).Floats {
		windows[i].Score = score
	}
	if metric == featurestore.L2 {
		return opts.merge(windows, math.Min), nil
	}
	return opts.merge(windows, math.Max), nil
}

func (o Options) withDefaults(ctx context.Context, lk *lake.Lake, view *featurestore.View) (_ Options, err error) {
	if err := o.validate(view); err != nil {
		return o, err
	}
	switch {
	case o.Label != "" || o.Name != "":
	case where.Reads(o.Where, featurestore.Label) && !where.Reads(o.Where, predictedColumn):
		o.Label = featurestore.Label
	case typeOf(view, predictedColumn) == frame.String && view.Has(predictedColumn):
		o.Label = predictedColumn
	case o.Where == "" && view.Has(featurestore.Label):
		o.Label = featurestore.Label
	}
	if o.Score == "" && view.Has(confidenceColumn) && typeOf(view, confidenceColumn) == frame.Float {
		o.Score = confidenceColumn
	}
	if o.WindowSeconds == 0 {
		o.WindowSeconds, err = windowSeconds(ctx, lk, view)
	}
	return o, err
}

func (o Options) validate(view *featurestore.View) error {
	if _, err := view.Select(o.columns(view)); err != nil {
		return err
	}
	switch {
	case !view.Has(featurestore.RecordingID) || !view.Has(featurestore.StartS):
		return fault.Errorf(fault.Mismatch, "the rows of %s are no windows: events need the columns %s and %s",
			view.Name(), featurestore.RecordingID, featurestore.StartS)
	case o.Label != "" && o.Name != "":
		return fault.Errorf(fault.Invalid, "give either %s or %s", fault.Option("label"), fault.Option("name"))
	case o.Label != "" && typeOf(view, o.Label) == frame.Vector:
		return fault.Errorf(fault.Invalid, "the column %s holds vectors, which cannot name events", o.Label)
	case o.Score != "" && typeOf(view, o.Score) != frame.Float && typeOf(view, o.Score) != frame.Int:
		return fault.Errorf(fault.Invalid, "the column %s holds no numbers, so it cannot be a score", o.Score)
	case !(min(o.Gap, o.MinDuration, o.WindowSeconds) >= 0) || math.IsInf(o.WindowSeconds, 0):
		return fault.Errorf(fault.Invalid, "%s, %s and %s are seconds, and cannot be negative",
			fault.Option("gap"), fault.Option("min-duration"), fault.Option("window-seconds"))
	}
	return nil
}

func typeOf(view *featurestore.View, column string) (typ frame.Type) {
	if fields, err := view.Select([]string{column}); err == nil {
		return fields[0].Type
	}
	return typ
}

// columns returns what has to be read, the key first.
func (o Options) columns(view *featurestore.View) []string {
	columns := []string{view.Key()}
	for _, name := range []string{featurestore.RecordingID, featurestore.StartS, featurestore.SubjectID, startTimeColumn} {
		if view.Has(name) {
			columns = append(columns, name)
		}
	}
	return slices.DeleteFunc(append(columns, o.Label, o.Score), func(name string) bool { return name == "" })
}

// appendWindows makes an event of each row.
func (o Options) appendWindows(windows []Event, rows frame.Frame) ([]Event, error) {
	value := func(column string, row int) any {
		if c := rows.Column(column); c != nil {
			return c.Value(row)
		}
		return nil
	}
	for row, key := range rows[0].Strings {
		w := Event{Duration: o.WindowSeconds, Label: cmp.Or(o.Name, "event"), Score: math.NaN(), Windows: 1}
		w.RecordingID, _ = value(featurestore.RecordingID, row).(string)
		w.SubjectID, _ = value(featurestore.SubjectID, row).(string)
		onset, timed := value(featurestore.StartS, row).(float64)
		if !timed || w.RecordingID == "" {
			return nil, fault.Errorf(fault.BadInput, "the row %s has no %s or no %s; leave it out with %s",
				key, featurestore.RecordingID, featurestore.StartS, fault.Option("where"))
		}
		w.Onset = onset
		if start, known := value(startTimeColumn, row).(time.Time); known {
			w.RecordingStart = start.Add(-duration(onset)).Round(100 * time.Microsecond)
		}
		if o.Label != "" {
			w.Label = ""
		}
		if label := value(o.Label, row); label != nil {
			w.Label = fmt.Sprint(label)
		}
		switch score := value(o.Score, row).(type) {
		case float64:
			w.Score = score
		case int64:
			w.Score = float64(score)
		}
		w.Label = cmp.Or(w.Label, "unlabelled")
		windows = append(windows, w)
	}
	return windows, nil
}

func duration(seconds float64) time.Duration { return time.Duration(seconds * float64(time.Second)) }

// merge joins windows into events. best picks the better of two scores.
func (o Options) merge(windows []Event, best func(a, b float64) float64) []Event {
	const slack = 0.02 // absorbs the rounding of starts to whole samples
	slices.SortFunc(windows, func(a, b Event) int {
		return cmp.Or(cmp.Compare(a.RecordingID, b.RecordingID), cmp.Compare(a.Label, b.Label), cmp.Compare(a.Onset, b.Onset))
	})
	var events []Event
	for i, w := range windows {
		if i == 0 || w.RecordingID != windows[i-1].RecordingID || w.Label != windows[i-1].Label ||
			w.Onset > windows[i-1].Onset+o.WindowSeconds+o.Gap+slack {
			events = append(events, w)
			continue
		}
		last := &events[len(events)-1]
		last.Duration = math.Round((w.Onset+w.Duration-last.Onset)*1e9) / 1e9
		if w.Onset != windows[i-1].Onset { // several queries may find one window
			last.Windows++
		}
		if math.IsNaN(last.Score) {
			last.Score = w.Score
		} else if !math.IsNaN(w.Score) {
			last.Score = best(last.Score, w.Score)
		}
	}
	events = slices.DeleteFunc(events, func(e Event) bool { return e.Duration < o.MinDuration-slack })
	slices.SortStableFunc(events, func(a, b Event) int {
		return cmp.Or(cmp.Compare(a.RecordingID, b.RecordingID), cmp.Compare(a.Onset, b.Onset))
	})
	return events
}

// windowSeconds looks the length of a view's windows up in the dataset that they came from.
func windowSeconds(ctx context.Context, lk *lake.Lake, view *featurestore.View) (float64, error) {
	for ancestor := range view.Ancestors(ctx, lk) {
		if ancestor.Kind != lake.Dataset {
			continue
		}
		// A dataset never changes its windows' length, so its newest version serves.
		if d, err := shards.Open(ctx, lk, ancestor.Name); err == nil && d.Pin().TableID == ancestor.TableID {
			return d.Layout().Seconds(), nil
		}
	}
	return 0, cmp.Or(ctx.Err(), fault.Errorf(fault.NotFound,
		"no dataset in the lake tells how long the windows of %s are; give %s", view.Name(), fault.Option("window-seconds")))
}

// checkRecording tells a recording without events from a misspelt one.
func checkRecording(ctx context.Context, view *featurestore.View, recording string) error {
	rows, err := view.Read(ctx, featurestore.Query{Recording: recording, Columns: []string{view.Key()}, Limit: 1})
	if err == nil && rows.Len() == 0 {
		return fault.Errorf(fault.NotFound, "%s has no rows of the recording %q", view.Name(), recording)
	}
	return err
}
