package main

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/montage"
)

// inspectFile prints the header, labels and repairs of the recording at location.
func (a *app) inspectFile(ctx context.Context, location string, set []string) error {
	summary, err := ingest.InspectFile(ctx, location, ingest.Options{Set: set, Runner: ingest.Runner{Warn: a.warn}})
	if err != nil {
		return err
	}
	if err := a.print(summary, func(t *textTable) { printFile(t, summary) }); err != nil {
		return err
	}
	if summary.Problem != "" {
		return fault.Errorf(fault.BadInput, "%s cannot be ingested: %s", location, summary.Problem)
	}
	return nil
}

func printFile(t *textTable, s *ingest.FileSummary) {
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
	if !strings.HasPrefix(s.Format, "EDF") && !strings.HasPrefix(s.Format, "BDF") { // no others have data records to speak of
		length = fmt.Sprintf("%.10g s, in %s", s.Seconds, wording.Count(len(s.Segments), "segment"))
	}
	for _, fact := range [][2]string{
		{"file", s.Path}, {"with", strings.Join(s.Companions, ", ")},
		{"format", s.Format}, {"start", start}, {"length", length},
		{"corpus", s.Layout}, {"recording", s.RecordingID}, {"subject", s.SubjectID},
		{"split", s.Split}, {"age", age}, {"sex", s.Sex}, {"label", s.Label},
		{"reference", s.Reference}, {"positions", describePositions(s.Signals)}, {"joins", describeJoins(s.Joins)},
	} {
		if fact[1] != "" {
			t.row(fact[0], fact[1])
		}
	}
	for _, repair := range s.Repairs {
		t.row("repair", repair)
	}
	printFileSignals(t, s)
	printFileEvents(t, s)
}

func describePositions(signals []ingest.SignalSummary) string {
	placed := 0
	for _, signal := range signals {
		if signal.Position != nil {
			placed++
		}
	}
	if placed == 0 {
		return ""
	}
	return fmt.Sprintf("of %d of the %d signals", placed, len(signals))
}

func describeJoins(joins []recording.Event) string {
	var times []string
	for _, join := range joins {
		times = append(times, fmt.Sprintf("%.7g s", join.Start))
	}
	return wording.Abridge(slices.Compact(times), countsShown)
}

var meanings = map[montage.Kind]string{
	montage.Site: "electrode", montage.Numbered: "socket or number", montage.Pair: "pair",
	montage.EOG: "EOG", montage.EMG: "EMG", montage.ECG: "ECG", montage.Other: "other",
}

func printFileSignals(t *textTable, s *ingest.FileSummary) {
	if len(s.Signals) == 0 {
		return
	}
	t.linef("")
	t.row("SIGNAL", "CHANNEL", "READ AS", "HZ", "RANGE", "NOTE")
	for _, signal := range s.Signals {
		note := signal.Prefilter
		switch {
		case signal.Unusable != "":
			note = "unusable: " + signal.Unusable
		case signal.Repeats:
			note = "an earlier signal is this channel too, and is used"
		case signal.Bad:
			note = "marked bad"
		}
		span := strings.TrimSpace(fmt.Sprintf("%.10g to %.10g %s", signal.PhysicalMin, signal.PhysicalMax, signal.Unit))
		if signal.PhysicalMin == 0 && signal.PhysicalMax == 0 { // the file states no range
			span = signal.Unit
		}
		t.row(signal.Label, signal.Channel, meanings[signal.Meaning], fmt.Sprintf("%.6g", signal.Rate), span, note)
	}
}

func printFileEvents(t *textTable, s *ingest.FileSummary) {
	const shown = 20
	counts := make(map[string]int)
	seconds := make(map[string]float64)
	for _, event := range s.Events {
		counts[event.Label]++
		seconds[event.Label] += event.Duration
	}
	commonestFirst := func(a, b string) int { return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b)) }
	labels := slices.SortedFunc(maps.Keys(counts), commonestFirst)
	if len(labels) > 0 {
		t.linef("")
		t.row("EVENT", "COUNT", "SECONDS")
	}
	for _, label := range labels[:min(shown, len(labels))] {
		t.row(label, counts[label], fmt.Sprintf("%.7g", seconds[label]))
	}
	if len(labels) > shown {
		t.linef("… %s labels; --json lists every event", wording.AndMore(len(labels)-shown))
	}
}
