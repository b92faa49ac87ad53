package brainvision

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/eeglake/eeglake/ingest/format/internal/base"
	"github.com/eeglake/eeglake/ingest/recording"
)

const newSegment = "New Segment"

// readMarkers reads the lines Mk1=type,description,position,points,channel,date. An event's label
// is type/description, as in MNE.
func (r *reader) readMarkers() error {
	file, err := r.openMarkers()
	if missing, ok := errors.AsType[*base.MissingError](err); ok {
		r.Note("markers_missing", "the marker file %q is missing, so events and breaks are unknown", missing.Name)
		return nil
	}
	if file == nil {
		return err
	}
	markers, err := readINI(file)
	if err != nil {
		return fmt.Errorf("its marker file: %w", err)
	}
	if len(markers) == 0 {
		r.Note("markers_missing", "the marker file has no entries, so events and breaks are unknown")
	}
	for i, e := range markers["marker infos"] {
		parts := fields(e.value, 6)
		frame, ok := number(parts[2])
		frame-- // positions count from 1
		if !ok {
			frame = math.NaN()
		}
		if strings.EqualFold(parts[0], newSegment) && math.Abs(frame) <= float64(r.Head.Frames) {
			r.AddBreak(base.Break{At: int(frame)})
			r.noteStart(parts[5], frame)
			if i == 0 && frame <= 0 {
				continue // it only says when the recording began
			}
		}
		points, _ := number(parts[3])
		event := recording.Event{Start: frame / r.rate, Duration: max(points, 0) / r.rate, Label: parts[0] + "/" + parts[1]}
		if channel, _ := strconv.Atoi(strings.TrimSpace(parts[4])); channel >= 1 && channel <= r.signals {
			event.Channel = strings.TrimSpace(r.Head.Signals[channel-1].Label)
		}
		if err := r.AddEvent(event); err != nil {
			return err
		}
	}
	return nil
}

// noteStart takes the first segment's date, which has 20 digits and ends in microseconds.
func (r *reader) noteStart(date string, frame float64) {
	date = strings.TrimSpace(date)
	if frame > 0 || len(date) != 20 || !r.Head.Start.IsZero() {
		return
	}
	r.Head.Start, _ = time.Parse("20060102150405.000000", date[:14]+"."+date[14:]) // zeros stand for unknown
}
