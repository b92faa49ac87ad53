package explorer

import (
	"context"
	"fmt"
	"slices"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/montage"
)

// eventIndex holds a dataset's annotations by recording, in order of time.
type eventIndex map[string][]catalog.Event

func (e *explorer) eventsOf(ctx context.Context, d *dataset) (eventIndex, error) {
	return e.events.get(ctx, d.pin, func() (eventIndex, error) {
		events, err := inner.Of(d.Dataset).Events(ctx)
		index := eventIndex{}
		for _, event := range events {
			index[event.RecordingID] = append(index[event.RecordingID], event)
		}
		return index, err
	})
}

func eventSpan(event catalog.Event, labels figure.Palette) figure.Span {
	return figure.Span{
		Period: figure.Period{From: event.Start, To: event.Start + event.Duration},
		Colour: labels.Colour(event.Label), Text: event.Label,
		Hint: fmt.Sprintf("%s, from %s for %s s", event.Label, figure.Clock(event.Start), figure.Number(event.Duration)),
	}
}

// eventLanes deals a recording's events into lanes so that few overlap. They are the same on every
// page, so the traces stay in place.
func eventLanes(events []catalog.Event, labels figure.Palette) []figure.Lane {
	const mostLanes, touching = 3, 0.01
	var lanes []figure.Lane
	for _, span := range mergeChannels(events, labels) {
		free := slices.IndexFunc(lanes, func(l figure.Lane) bool { return l.Spans[len(l.Spans)-1].To <= span.From+touching })
		if free < 0 && len(lanes) < mostLanes {
			lanes = append(lanes, figure.Lane{})
		}
		if free < 0 {
			free = len(lanes) - 1
		}
		lanes[free].Spans = append(lanes[free].Spans, span)
	}
	if len(lanes) > 0 {
		lanes[0].Name = "events"
	}
	return lanes
}

// mergeChannels makes one span of an event that is marked on several channels.
func mergeChannels(events []catalog.Event, labels figure.Palette) []figure.Span {
	var merged []catalog.Event
	latest := map[string]int{}
	for _, event := range events {
		if i, ok := latest[event.Label]; ok && event.Channel != "" && event.Start <= merged[i].Start+merged[i].Duration {
			merged[i].Duration = max(merged[i].Duration, event.Start+event.Duration-merged[i].Start)
			continue
		}
		latest[event.Label] = len(merged)
		merged = append(merged, event)
	}
	spans := make([]figure.Span, len(merged))
	for i, event := range merged {
		spans[i] = eventSpan(event, labels)
	}
	return spans
}

// eventShades highlights the channels on which a page's events are marked.
func (r *recording) eventShades(t *figure.Traces) []figure.Shade {
	var shades []figure.Shade
	for _, event := range r.events {
		if event.Channel == "" || !t.Overlaps(figure.Period{From: event.Start, To: event.Start + event.Duration}) {
			continue
		}
		marked := montage.Clean(event.Channel)
		if c := slices.IndexFunc(t.Channels, func(name string) bool { return montage.Clean(name) == marked }); c >= 0 {
			shades = append(shades, figure.Shade{Span: eventSpan(event, r.labels), Channel: c})
		}
	}
	return shades
}
