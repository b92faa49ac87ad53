package featurestore

import (
	"time"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/shards"
)

// WindowRows returns the columns that a view keeps of a dataset's windows: the key, the identity
// columns, label, event_time and the attributes. Append the features, and write it.
func WindowRows(windows []shards.Window, layout shards.Layout) frame.Frame {
	text := func(name string, of func(*shards.Window) string) *frame.Column {
		c := frame.NewStrings(name, make([]string, len(windows)))
		for i := range windows {
			c.Strings[i] = of(&windows[i])
			if c.Strings[i] == "" {
				c.SetNull(i)
			}
		}
		return c
	}
	offsets := make([]float64, len(windows))
	starts := make([]time.Time, len(windows))
	ends := make([]time.Time, len(windows))
	length := time.Duration(layout.Seconds() * float64(time.Second)).Round(time.Microsecond)
	for i := range windows {
		offsets[i] = windows[i].StartSeconds
		starts[i] = windows[i].StartTime
		if !starts[i].IsZero() {
			ends[i] = starts[i].Add(length)
		}
	}
	standard := frame.Frame{
		text(WindowID, func(w *shards.Window) string { return w.WindowID }),
		text("corpus", func(w *shards.Window) string { return w.Corpus }),
		text(RecordingID, func(w *shards.Window) string { return w.RecordingID }),
		text(SubjectID, func(w *shards.Window) string { return w.SubjectID }),
		text("session_id", func(w *shards.Window) string { return w.SessionID }),
		text("split", func(w *shards.Window) string { return w.Split }),
		frame.NewFloats(StartS, offsets),
		frame.NewTimes("start_time", starts),
		text(Label, func(w *shards.Window) string { return w.Label }),
		frame.NewTimes(EventTime, ends),
	}
	return append(standard, attributeColumns(windows, layout.Attributes)...)
}
