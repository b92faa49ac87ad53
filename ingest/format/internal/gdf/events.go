package gdf

import (
	"bytes"
	"fmt"
	"math"
	"strconv"

	"github.com/eeglake/eeglake/ingest/format/internal/base"
	"github.com/eeglake/eeglake/ingest/format/internal/stored"
	"github.com/eeglake/eeglake/ingest/recording"
)

// Two event codes are no ordinary events.
const (
	newSegment   = 0x7FFE // recording goes on after a break
	sparseSample = 0x7FFF // a value of a signal without a rate
)

// An eventTable holds all events' positions, then all their codes, and in the modes 3 and 7 then
// their channels and their durations.
type eventTable struct {
	count    int
	rate     float64
	extended bool
	data     []byte
}

// readEvents labels an event with its code, as MNE does, or with the file's own name for that.
func (r *reader) readEvents() error {
	table, err := r.readEventTable()
	if err != nil || table == nil {
		return err
	}
	names, err := r.readEventNames()
	if err != nil {
		return err
	}
	n := table.count
	for i := range n {
		code := int(le.Uint16(table.data[4*n+2*i:]))
		position := float64(le.Uint32(table.data[4*i:])) - 1
		event := recording.Event{Start: position / table.rate, Duration: 1 / table.rate, Label: strconv.Itoa(code)}
		if code < len(names) && len(names[code]) > 0 {
			event.Label = base.Text(names[code])
		}
		if table.extended {
			if channel := int(le.Uint16(table.data[6*n+2*i:])); channel >= 1 && channel <= r.signals {
				event.Channel = r.Head.Signals[channel-1].Label
			}
			event.Duration = float64(max(1, le.Uint32(table.data[8*n+4*i:]))) / table.rate
		}
		if code == newSegment {
			err = r.addBreak(event.Start)
		}
		if err == nil && code != sparseSample {
			err = r.AddEvent(event)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// readEventTable returns nil for a file without one.
func (r *reader) readEventTable() (*eventTable, error) {
	var head [8]byte
	room := r.file.Size() - r.eventsStart - int64(len(head))
	if r.eventsStart == 0 || room < 0 {
		return nil, nil
	}
	if err := stored.ReadFull(r.file, head[:], r.eventsStart); err != nil {
		return nil, err
	}
	mode := head[0]
	short := le.Uint32(head[:]) >> 8
	long := le.Uint32(head[4:])
	t := &eventTable{count: int(short), rate: float64(math.Float32frombits(long)), extended: mode&2 != 0}
	if r.version < 1.94 {
		t.count = int(long)
		t.rate = float64(short)
	}
	eventBytes := 6
	if t.extended {
		eventBytes = 12
	}
	switch {
	case mode%2 == 0 || mode > 7:
		r.Note("surplus_bytes", "%d bytes after the last record are no event table, and were ignored", room+int64(len(head)))
		return nil, nil
	case int64(t.count*eventBytes) > room:
		return nil, fmt.Errorf("its table of %d events is cut short; copy or download the file again", t.count)
	case t.count > base.MaxEvents:
		return nil, fmt.Errorf("it has %d events; the limit is %d", t.count, base.MaxEvents)
	}
	t.rate = r.eventRate(t.rate)
	t.data = make([]byte, t.count*eventBytes)
	return t, stored.ReadFull(r.file, t.data, r.eventsStart+int64(len(head)))
}

// eventRate returns the signals' highest rate if the table states none, or only rounds that one.
func (r *reader) eventRate(stated float64) float64 {
	highest := 0.0
	for _, s := range r.Head.Signals {
		highest = max(highest, s.Rate)
	}
	if base.CheckRate(stated) != nil || math.Abs(stated-highest) < 1 {
		return highest
	}
	return stated
}

// readEventNames returns the names that the tagged fields after the signals' header give to the
// codes from 0 on.
func (r *reader) readEventNames() ([][]byte, error) {
	const (
		tagNames   = 1
		ownedCodes = 256 // the higher ones have fixed meanings
	)
	if !r.isVersion2() {
		return nil, nil
	}
	start := int64(blockBytes * (r.signals + 1))
	fields := make([]byte, r.dataStart-start) // at most 16 MiB
	if err := stored.ReadFull(r.file, fields, start); err != nil {
		return nil, err
	}
	for len(fields) >= 4 && fields[0] != 0 {
		size := min(int(le.Uint32(fields)>>8), len(fields)-4)
		if fields[0] == tagNames {
			text := bytes.TrimPrefix(fields[4:4+size], []byte{0})
			names := append([][]byte{nil}, bytes.SplitN(text, []byte{0}, ownedCodes)...)
			return names[:min(len(names), ownedCodes)], nil
		}
		fields = fields[4+size:]
	}
	return nil, nil
}
