package featurestore

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

// outdatedRows are the stored rows whose windows are no longer as they were when the rows were made.
type outdatedRows struct {
	changed  map[xxh3.Uint128]bool // by key: the signal is another, or the window is gone
	replaced map[string]bool       // by recording: its file was replaced

	// These go only where the writer can make them again.
	relabelled  map[xxh3.Uint128]bool // by key: only the label, the split or the like is another
	untraceable map[string]bool       // by recording: it may have changed
}

func newOutdatedRows() outdatedRows {
	return outdatedRows{map[xxh3.Uint128]bool{}, map[string]bool{}, map[xxh3.Uint128]bool{}, map[string]bool{}}
}

func (o *outdatedRows) isEmpty() bool {
	return len(o.changed)+len(o.replaced)+len(o.relabelled)+len(o.untraceable) == 0
}

// has reports whether the row of a key has to go, for a writer that recomputes rows or one that cannot.
func (o *outdatedRows) has(key string, recomputes bool) bool {
	hash := xxh3.HashString128(key)
	recording := cmp.Or(recordingOf(key), key)
	return o.changed[hash] || o.replaced[recording] || recomputes && (o.relabelled[hash] || o.untraceable[recording])
}

func addAll(set map[string]bool, members []string) {
	for _, member := range members {
		set[member] = true
	}
}

// addChanges notes what has changed from one version of a dataset to another. others are the view's
// other sources.
func (o *outdatedRows) addChanges(
	ctx context.Context, lk *lake.Lake, view *table.Snapshot, earlier, now lake.Pin, others []lake.Pin,
) error {
	after, err := shards.Open(ctx, lk, now.String())
	if err != nil {
		return err
	}
	if earlier.Version < now.Version {
		replaced, err := inner.Of(after).Snapshot.RowsReplacedSince(ctx, earlier.Version)
		if err != nil || !replaced {
			return err
		}
	}
	before, err := shards.Open(ctx, lk, earlier.String())
	if isGone(err) {
		return o.addUntraceable(ctx, lk, view, after, others)
	} else if err != nil {
		return err
	}
	signals := make(map[xxh3.Uint128]uint64, after.Len()) // → the description
	for w, err := range after.Scan(ctx, "") {
		if err != nil {
			return err
		}
		signals[signalHash(w)] = descriptionOf(w).hash()
	}
	for w, err := range before.Scan(ctx, "") {
		if err != nil {
			return err
		}
		if description, same := signals[signalHash(w)]; !same {
			o.changed[xxh3.HashString128(w.WindowID)] = true
		} else if description != descriptionOf(w).hash() {
			o.relabelled[xxh3.HashString128(w.WindowID)] = true
		}
	}
	return nil
}

// addUntraceable is for a source whose files have changed since a version that can no longer be read.
// Only the rows of recordings that other sources alone have are then known to hold.
func (o *outdatedRows) addUntraceable(
	ctx context.Context, lk *lake.Lake, view *table.Snapshot, source *shards.Dataset, others []lake.Pin,
) error {
	stored, err := recordingsIn(ctx, view)
	if err != nil {
		return err
	}
	own, err := inner.Of(source).Fingerprints(ctx)
	if err != nil {
		return err
	}
	for _, other := range others {
		theirs, _, err := pinnedAndNewest(ctx, lk, other)
		if err != nil && !isGone(err) {
			return err
		}
		stored = slices.DeleteFunc(stored, func(id string) bool { return !hasKey(own, id) && (isGone(err) || hasKey(theirs, id)) })
	}
	addAll(o.untraceable, stored)
	return nil
}

func signalHash(w *shards.Window) xxh3.Uint128 {
	return xxh3.HashString128(fmt.Sprintln(w.WindowID, w.Checksum, w.ChannelMask, w.Offset, w.Scale))
}

// description is what a view's row says about its window, besides where that lies.
type description struct {
	corpus, subject, session, split, label string
	startMicros                            int64
}

var describingColumns = []string{"corpus", SubjectID, "session_id", "split", Label, "start_time"}

func descriptionOf(w *shards.Window) description {
	d := description{corpus: w.Corpus, subject: w.SubjectID, session: w.SessionID, split: w.Split, label: w.Label}
	if !w.StartTime.IsZero() {
		d.startMicros = w.StartTime.UnixMicro()
	}
	return d
}

func descriptionIn(rows frame.Frame, row int) description {
	text := func(name string) string { return rows.Column(name).Strings[row] }
	d := description{text("corpus"), text(SubjectID), text("session_id"), text("split"), text(Label), 0}
	if starts := rows.Column("start_time"); !starts.IsNull(row) {
		d.startMicros = starts.Ints[row]
	}
	return d
}

func (d description) hash() uint64 {
	return xxh3.HashString(d.corpus+"\x00"+d.subject+"\x00"+d.session+"\x00"+d.split+"\x00"+d.label) ^ uint64(d.startMicros)
}

// UpToDate returns a test for the windows of the writer's source whose rows the view has already, as
// [WindowRows] would describe them today. A job that skips those resumes, and computes only what is new.
// The writer then also drops the rows whose labels or splits its source has changed.
func (w *Writer) UpToDate(ctx context.Context) (func(*shards.Window) bool, error) {
	w.recomputes = true
	none := func(*shards.Window) bool { return false }
	if w.opened == nil {
		return none, nil
	}
	v, err := NewCache(0).open(ctx, w.opened)
	if err != nil {
		return nil, err
	}
	if v.Key() != WindowID || slices.ContainsFunc(describingColumns, func(name string) bool { return !v.Has(name) }) {
		return none, nil
	}
	attributes := slices.DeleteFunc(slices.Clone(v.provenance.Attributes), func(name string) bool { return !v.Has(name) })
	stored := make(map[xxh3.Uint128]uint64, v.Len())
	for rows, err := range v.Scan(ctx, Query{Columns: slices.Concat([]string{WindowID}, describingColumns, attributes)}) {
		if err != nil {
			return nil, err
		}
		for row, key := range rows.Column(WindowID).Strings {
			if !w.reconciled.outdated.has(key, true) {
				further := hashAttributes(attributes, func(name string) any { return rows.Column(name).Value(row) })
				stored[xxh3.HashString128(key)] = descriptionIn(rows, row).hash() ^ further
			}
		}
	}
	return func(window *shards.Window) bool {
		description, ok := stored[xxh3.HashString128(window.WindowID)]
		further := hashAttributes(attributes, func(name string) any { return window.Attributes[name] })
		return ok && description == descriptionOf(window).hash()^further
	}, nil
}
