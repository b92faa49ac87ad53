package featurestore

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/frameio"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/internal/where"
)

// HistoryID is the key of a view that keeps a history. It joins the key that the rows came with and
// their event_time, as in eegmmidb/S001@2026-06-01T00:00:00.000000Z, so every view has unique keys.
const HistoryID = "history_id"

// Entity returns the column by which rows are asked for: the view's key, or in a history the key that
// the rows came with.
func (v *View) Entity() string { return cmp.Or(v.provenance.History, v.Key()) }

// settleKey decides on the key, and on whether the view is a history. stored is nil for a new view.
func (w *Writer) settleKey(stored *table.Snapshot) error {
	o := &w.options
	o.Provenance.History = ""
	if stored == nil {
		o.Key = cmp.Or(o.Key, WindowID)
		if o.History {
			o.Provenance.History = o.Key
			o.Key = HistoryID
		}
		return nil
	}
	made, err := provenanceOf(stored)
	switch {
	case err != nil:
		return err
	case made.History == "" && o.History:
		return invalidf("the view %s has one row for each key, and no history; %w", w.table.Name(), errWayOut)
	case made.History == "":
		o.Key = cmp.Or(o.Key, w.schema.key())
		return nil
	case o.Key != "" && o.Key != made.History:
		return invalidf("the key of the view %s is %q, not %q; %w", w.table.Name(), made.History, o.Key, errWayOut)
	}
	o.Provenance.History = made.History
	o.Key = HistoryID
	return nil
}

// entity returns the key that rows come with.
func (w *Writer) entity() string { return cmp.Or(w.options.Provenance.History, w.options.Key) }

// withHistoryIDs gives the rows of a history their keys.
func (w *Writer) withHistoryIDs(rows frame.Frame) (frame.Frame, error) {
	if w.options.Provenance.History == "" {
		return rows, nil
	}
	var parts frame.Frame
	for _, field := range []frame.Field{{Name: w.entity(), Type: frame.String}, {Name: EventTime, Type: frame.Time}} {
		if rows.Column(field.Name) == nil {
			return nil, invalidf("a history needs the key and the time of each row: %w",
				wording.Unknown("column", field.Name, rows.Names()))
		}
		c, err := frameio.Convert(rows.Column(field.Name), field, w.rowsGiven)
		if err != nil {
			return nil, markedError{err, ErrInvalid}
		}
		parts = append(parts, c)
	}
	keys := frame.NewStrings(HistoryID, make([]string, rows.Len()))
	for row, id := range parts[0].Strings {
		if id == "" || parts[1].IsNull(row) {
			return nil, invalidf("row %d: a history needs both %q and %q", w.rowsGiven+row+1, w.entity(), EventTime)
		}
		keys.Strings[row] = id + "@" + parts[1].Time(row).UTC().Format("2006-01-02T15:04:05.000000Z")
	}
	keyed := append(frame.Frame{keys}, parts...)
	for _, c := range rows {
		if keyed.Column(c.Name) == nil {
			keyed = append(keyed, c)
		}
	}
	return keyed, nil
}

// latestKeys puts the key of its latest row in the place of each entity that a history has.
func (v *View) latestKeys(ctx context.Context, entities []string) ([]string, error) {
	t, err := v.timeline(ctx, v.provenance.History, nil)
	if err != nil {
		return nil, err
	}
	positions := make([]int, len(entities))
	for i, id := range entities {
		positions[i] = absent
		if meanings := t.meaningsOf(id); len(meanings) > 1 {
			return nil, ambiguousID(id, meanings)
		} else if entity, ok := t.entity(id); ok {
			positions[i] = t.events[t.starts[entity+1]-1].position
		}
	}
	latest, err := v.take(ctx, positions, v.schema[:1])
	if err != nil {
		return nil, err
	}
	keys := make([]string, len(entities))
	for i, id := range entities {
		keys[i] = cmp.Or(latest[0].Strings[i], id)
	}
	return keys, nil
}

// noteEventTimes remembers the times of rows that may replace later ones. A window's time never changes.
func (w *Writer) noteEventTimes(rows frame.Frame) {
	if w.options.Key == WindowID || w.options.Key == HistoryID || w.options.Replace {
		return
	}
	times := rows.Column(EventTime)
	for row, key := range rows[0].Strings {
		if !times.IsNull(row) {
			w.eventTimes[key] = times.Ints[row]
		}
	}
}

// lateRows describes the stored rows that the commit replaces by earlier events, or returns "".
func (w *Writer) lateRows(ctx context.Context, base *table.Snapshot) (string, error) {
	if len(w.eventTimes) == 0 {
		return "", nil
	}
	v, err := NewCache(0).open(ctx, base)
	if err != nil {
		return "", err
	}
	fields, err := v.Select([]string{v.Key(), EventTime})
	if err != nil {
		return "", err
	}
	parts, err := v.partsPassing(ctx, where.And(
		where.Compare(v.Key(), ">=", w.keyRange.low), where.Compare(v.Key(), "<=", w.keyRange.high)))
	if err != nil {
		return "", err
	}
	late := 0
	var example string
	err = eachPart(ctx, parts, nil, fields, func(rows frame.Frame) error {
		for row, key := range rows[0].Strings {
			if micros, written := w.eventTimes[key]; written && !rows[1].IsNull(row) && rows[1].Ints[row] > micros {
				late++
				example = cmp.Or(example, fmt.Sprintf("%s of %s", key, rows[1].Time(row).UTC().Format(time.RFC3339)))
			}
		}
		return nil
	})
	if err != nil || late == 0 {
		return "", err
	}
	return fmt.Sprintf("%s with a later %s, such as %s; to keep a row for each time, import into a new view with %s",
		wording.Plural(late, "row replaced one", "rows replaced ones"), EventTime, example, fault.Option("history")), nil
}
