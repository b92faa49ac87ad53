package explorer

import (
	"context"
	"slices"
	"sort"
	"strings"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/where"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

// recording is all of one but its signal.
type recording struct {
	*dataset
	number     int             // among the dataset's
	windows    []shards.Window // in order of time; never empty
	events     []catalog.Event
	eventLanes []figure.Lane
}

type recordingKey struct {
	dataset lake.Pin
	id      string
}

func (e *explorer) openRecording(ctx context.Context, d *dataset, id string) (*recording, error) {
	number, ok := slices.BinarySearchFunc(d.recordings, id, func(r shards.Recording, id string) int {
		return strings.Compare(r.RecordingID, id)
	})
	if !ok {
		return nil, notFoundf("%s has no window of the recording %q", d, id)
	}
	return e.recordings.get(ctx, recordingKey{d.pin, id}, func() (*recording, error) {
		r := &recording{dataset: d, number: number}
		for w, err := range d.Scan(ctx, where.Equals("recording_id", id).String()) {
			if err != nil {
				return nil, err
			}
			r.windows = append(r.windows, *w)
		}
		if len(r.windows) == 0 {
			return nil, notFoundf("no filter can name the recording %q", id)
		}
		events, err := e.eventsOf(ctx, d)
		r.events = events[id]
		r.eventLanes = eventLanes(r.events, d.labels)
		return r, err
	})
}

// whole returns the time from the recording's start to the end of its last window.
func (r *recording) whole() figure.Period {
	return figure.Period{To: r.signal.PeriodOf(&r.windows[len(r.windows)-1]).To}
}

// slack absorbs the rounding of times in URLs, in seconds.
const slack = 1e-4

// firstEndingAfter and firstStartingFrom return a window's number, or the count of them.
func (r *recording) firstEndingAfter(t float64) int {
	return sort.Search(len(r.windows), func(i int) bool { return r.signal.PeriodOf(&r.windows[i]).To > t+slack })
}

func (r *recording) firstStartingFrom(t float64) int {
	return sort.Search(len(r.windows), func(i int) bool { return r.windows[i].StartSeconds >= t-slack })
}

// within returns the windows that show in a period.
func (r *recording) within(p figure.Period) []shards.Window {
	first := r.firstEndingAfter(p.From)
	return r.windows[first:max(first, r.firstStartingFrom(p.To))]
}

// pageAfter returns where the next page starts, passing over a stretch without windows.
func (r *recording) pageAfter(p figure.Period) (start float64, ok bool) {
	next := r.firstEndingAfter(p.To)
	if next == len(r.windows) {
		return 0, false
	}
	start = r.windows[next].StartSeconds
	if start >= p.To+p.Seconds() {
		return start, true
	}
	return p.To, true
}

// pageBefore is the reverse of pageAfter.
func (r *recording) pageBefore(p figure.Period) (start float64, ok bool) {
	previous := r.firstStartingFrom(p.From) - 1
	if previous < 0 {
		return 0, false
	}
	end := r.signal.PeriodOf(&r.windows[previous]).To
	if end > p.From-p.Seconds() {
		end = p.From
	}
	return max(end-p.Seconds(), 0), true
}

// traces reads the signal of a period. Of overlapping windows, it reads only enough to cover it.
func (r *recording) traces(ctx context.Context, p figure.Period) (*figure.Traces, error) {
	windows := r.within(p)
	covered := p.From
	var keys []string
	for i := 0; i < len(windows) && covered < p.To-slack; i++ {
		if i+1 == len(windows) || windows[i+1].StartSeconds > covered+slack {
			keys = append(keys, windows[i].WindowID)
			covered = r.signal.PeriodOf(&windows[i]).To
		}
	}
	batch, err := r.Get(ctx, keys...)
	if err != nil {
		return nil, err
	}
	traces := r.signal.Page(p, batch.Windows, batch.Signal)
	traces.Channels = r.signal.Traced(r.windows[0].Channels.Names) // also where the page has no window
	traces.Shades = r.signal.FaultShades(windows)
	return traces, nil
}
