package fif

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/eeglake/eeglake/ingest/recording"
)

// skipLabel is what MNE calls the time that the recorder skipped.
const skipLabel = "BAD_ACQ_SKIP"

// readAnnotations reads MNE's annotations, whose times count from the measurement's start. One
// that names several channels becomes an event on each.
func (r *reader) readAnnotations() error {
	f := r.parts[0]
	b := f.root.first(blockAnnotations)
	onsets := f.numbers(b.find(tagOnsets))
	ends := f.numbers(b.find(tagEnds))
	labels := f.list(b.find(tagComment))
	if len(onsets) == 1 && labels == nil {
		labels = []string{""}
	}
	channels := make([][]string, len(labels))
	if text := f.text(b.find(tagChannelLists)); text != "" && json.Unmarshal([]byte(text), &channels) != nil {
		channels = nil
	}
	if len(ends) != len(onsets) || len(labels) != len(onsets) || len(channels) != len(onsets) {
		return errors.New("its annotations are damaged: their lists differ in length; copy or save the file again")
	}
	shift := -r.firstSample / r.rate
	if origin := unixSeconds(f.numbers(b.find(tagDate))); !math.IsNaN(origin - r.date) {
		shift += origin - r.date
	}
	var events []recording.Event
	for i, onset := range onsets {
		event := recording.Event{Start: r.toSample(onset, shift), Duration: max(0, ends[i]-onset), Label: labels[i]}
		if len(channels[i]) == 0 {
			events = append(events, event)
		}
		for _, event.Channel = range channels[i] {
			events = append(events, event)
		}
	}
	// MNE annotates the skips that it writes.
	if !slices.Contains(labels, skipLabel) {
		events = append(events, r.skips...)
	}
	return r.addEvents(events)
}

// toSample undoes the rounding of an onset to float32, where a sample's time would round to it.
func (r *reader) toSample(onset, shift float64) float64 {
	nearest := math.Round((onset+shift)*r.rate) / r.rate
	if float32(nearest-shift) == float32(onset) {
		return nearest
	}
	return onset + shift
}

func (r *reader) addEvents(events []recording.Event) error {
	for _, event := range events {
		if err := r.AddEvent(event); err != nil {
			return err
		}
	}
	return nil
}

// readEventFile reads rows of a sample's number, the trigger's value before, and the event's code.
// The label is the code, or the name that the file has for it.
func (r *reader) readEventFile() error {
	src, name, err := r.openEventFile(r.parts[0].name)
	if src == nil {
		return err
	}
	f, err := openFile(r.Recording, src, name)
	if err != nil {
		return fmt.Errorf("its file of events %q: %w", name, err)
	}
	b := f.root.first(blockEvents)
	list := f.numbers(b.find(tagEventList))
	names := codeNames(f.text(b.find(tagComment)))
	if f.err != nil || f.cutShort || b.kind == 0 || len(list)%3 != 0 {
		return fmt.Errorf("its file of events %q: %w", name, cmp.Or(f.err, errors.New("it has no whole list of events; copy it again")))
	}
	for row := range slices.Chunk(list, 3) {
		code := strconv.FormatFloat(row[2], 'f', -1, 64)
		event := recording.Event{Start: (row[0] - r.firstSample) / r.rate, Label: cmp.Or(names[code], code)}
		if err := r.AddEvent(event); err != nil {
			return err
		}
	}
	return nil
}

// codeNames reads name:code;name:code.
func codeNames(text string) map[string]string {
	names := make(map[string]string)
	for pair := range strings.SplitSeq(text, ";") {
		if i := strings.LastIndex(pair, ":"); i >= 0 {
			names[pair[i+1:]] = pair[:i]
		}
	}
	return names
}
