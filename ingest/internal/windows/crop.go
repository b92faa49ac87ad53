package windows

import (
	"math"
	"slices"

	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/ingest/recording"
)

// crop returns what is left of each segment. MaxSeconds counts signal, and not the gaps in it.
func crop(c recipe.Crop, rec Recording, events []recording.Event) []Span {
	if len(rec.Segments) == 0 {
		return nil
	}
	last := rec.Segments[len(rec.Segments)-1]
	from := rec.Segments[0].Start + c.Start
	to := last.Start + last.Duration - c.End
	if first, end, found := extent(events, c.Around); found {
		from = max(from, first-c.Margin)
		to = min(to, end+c.Margin)
	}
	budget := math.Inf(1)
	if c.MaxSeconds > 0 {
		budget = c.MaxSeconds
	}

	var spans []Span
	for i, segment := range rec.Segments {
		offset := max(from-segment.Start, 0)
		if rec.Tick > 0 {
			offset = max(math.Ceil(offset/rec.Tick-sampleSlack), 0) * rec.Tick
		}
		end := segment.Duration
		if to < segment.Start+segment.Duration {
			end = to - segment.Start
		}
		if duration := min(end-offset, budget); duration > 0 {
			spans = append(spans, Span{Segment: i, Offset: offset, Start: segment.Start + offset, Duration: duration})
			budget -= duration
		}
	}
	return spans
}

// extent returns the first start and the last end of the events that have one of the labels.
func extent(events []recording.Event, labels []string) (start, end float64, found bool) {
	start = math.Inf(1)
	end = math.Inf(-1)
	for _, event := range events {
		if slices.Contains(labels, event.Label) {
			start = min(start, event.Start)
			end = max(end, event.Start+event.Duration)
			found = true
		}
	}
	return start, end, found
}
