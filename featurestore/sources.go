package featurestore

import (
	"context"
	"maps"
	"slices"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards/window"
)

// A view keeps no record of the signal behind each row. Its pins do that: every stored row is of a
// window as some pinned version has it. A write that adds or moves a pin has to keep that true, so
// it refuses ids that stand for other signals, and drops the rows whose windows have changed.

func newestOf(pin lake.Pin) lake.Pin {
	pin.Version = lake.Latest
	return pin
}

// isGone reports whether a pinned version was removed or retired.
func isGone(err error) bool { return err != nil && fault.KindOf(err) == fault.NotFound }

func catalogOf(ctx context.Context, lk *lake.Lake, pin lake.Pin) (*catalog.Catalog, error) {
	snapshot, err := inner.Of(lk).Pinned(ctx, pin)
	if err != nil {
		return nil, err
	}
	return catalog.Open(ctx, snapshot)
}

func fingerprintsOf(ctx context.Context, lk *lake.Lake, pin lake.Pin) (catalog.Fingerprints, error) {
	c, err := catalogOf(ctx, lk, pin)
	if err != nil {
		return nil, err
	}
	return c.Fingerprints(ctx)
}

// datasetsBehind returns the datasets among the sources and their ancestors.
func datasetsBehind(ctx context.Context, lk *lake.Lake, sources []lake.Pin) []lake.Pin {
	var pins []lake.Pin
	root := &View{cache: NewCache(0), provenance: Provenance{Sources: sources}}
	for ancestor := range root.Ancestors(ctx, lk) {
		if ancestor.Kind == lake.Dataset && !slices.Contains(pins, ancestor.Pin) {
			pins = append(pins, ancestor.Pin)
		}
	}
	return pins
}

// reconciliation is what a write has to do about the sources of the version that it builds on.
type reconciliation struct {
	sources  []lake.Pin // those of that version
	outdated outdatedRows
}

// reconcile checks the writer's sources against those of a version, unless it just has.
func (w *Writer) reconcile(ctx context.Context, base *table.Snapshot, stored []lake.Pin) error {
	if w.reconciled != nil && slices.Equal(w.reconciled.sources, stored) {
		return nil
	}
	r := &reconciliation{sources: stored, outdated: newOutdatedRows()}
	for _, pin := range w.options.Provenance.Sources {
		if slices.Contains(stored, pin) {
			continue
		}
		if err := w.admit(ctx, base, pin, r); err != nil {
			return err
		}
	}
	w.reconciled = r
	return nil
}

// admit takes in a source, or a version of one, that the view does not have yet.
func (w *Writer) admit(ctx context.Context, base *table.Snapshot, pin lake.Pin, r *reconciliation) error {
	others := slices.Clone(r.sources)
	var accounted catalog.Fingerprints // the recordings that an earlier version of this source had
	if i := slices.IndexFunc(others, func(other lake.Pin) bool { return other.Path() == pin.Path() }); i >= 0 {
		earlier := others[i]
		others = slices.Delete(others, i, i+1)
		if earlier.TableID != pin.TableID {
			return markedError{fault.Errorf(fault.Mismatch, "the view %s was made from an earlier %s named %s; pass %s to start it afresh",
				w.table.Name(), pin.Kind, pin.Name, fault.Option("replace")), ErrInvalid}
		}
		if pin.Kind == lake.Dataset && w.options.Key == WindowID {
			if err := r.outdated.addChanges(ctx, w.lake, base, earlier, pin, others); err != nil {
				return err
			}
		}
		accounted, _ = fingerprintsOf(ctx, w.lake, earlier) // if it is gone, it accounts for nothing
	}
	if len(others) == 0 {
		return nil
	}
	for _, dataset := range datasetsBehind(ctx, w.lake, []lake.Pin{pin}) {
		if err := w.checkSignals(ctx, base, dataset, datasetsBehind(ctx, w.lake, others), accounted, r); err != nil {
			return err
		}
	}
	return nil
}

// checkSignals refuses a dataset in which a recording id stands for another signal than in the others.
func (w *Writer) checkSignals(
	ctx context.Context, base *table.Snapshot, dataset lake.Pin, others []lake.Pin,
	accounted catalog.Fingerprints, r *reconciliation,
) error {
	signals, err := fingerprintsOf(ctx, w.lake, dataset)
	if isGone(err) {
		return nil
	} else if err != nil {
		return err
	}
	unaccounted := maps.Clone(signals)
	maps.DeleteFunc(unaccounted, func(id, _ string) bool { return hasKey(accounted, id) })
	var gone []string
	for _, other := range others {
		pinned, newest, err := pinnedAndNewest(ctx, w.lake, other)
		if isGone(err) {
			gone = append(gone, other.Name)
			continue
		} else if err != nil {
			return err
		}
		maps.DeleteFunc(unaccounted, func(id, _ string) bool { return hasKey(pinned, id) })
		if lost, err := isUntraceable(ctx, w.lake, other); err != nil {
			return err
		} else if lost {
			addAll(r.outdated.untraceable, slices.DeleteFunc(slices.Collect(maps.Keys(signals)), func(id string) bool {
				return !hasKey(newest, id)
			}))
		}
		// Where the other source has since got this signal too, a file was replaced, and its rows are merely old.
		clashes := pinned.Clashes(signals)
		addAll(r.outdated.replaced, clashes)
		if clashes = slices.DeleteFunc(clashes, func(id string) bool { return newest[id] == signals[id] }); len(clashes) > 0 {
			return invalidf("cannot add %s to the view %s, which has rows of %s: in the two, the same ids stand for different "+
				"signals (%s); ingest one of them under another corpus name, or %w",
				dataset, w.table.Name(), other, wording.Abridge(clashes, 3), errWayOut)
		}
	}
	if len(gone) == 0 {
		return nil
	}
	stored, err := recordingsIn(ctx, base)
	if err != nil {
		return err
	}
	if doubtful := slices.DeleteFunc(stored, func(id string) bool { return !hasKey(unaccounted, id) }); len(doubtful) > 0 {
		return invalidf("cannot add %s to the view %s: it has rows of the same recording ids (%s) from %s, which was removed, "+
			"so they may stand for other signals; %w",
			dataset, w.table.Name(), wording.Abridge(doubtful, 3), wording.List(gone), errWayOut)
	}
	return nil
}

// isUntraceable reports whether a version is retired, and its dataset has replaced rows since.
func isUntraceable(ctx context.Context, lk *lake.Lake, pin lake.Pin) (bool, error) {
	if _, err := inner.Of(lk).Pinned(ctx, pin); !isGone(err) {
		return false, err
	}
	newest, err := inner.Of(lk).Pinned(ctx, newestOf(pin))
	if err != nil {
		return false, err
	}
	return newest.RowsReplacedSince(ctx, pin.Version)
}

func hasKey(fingerprints catalog.Fingerprints, id string) bool {
	_, ok := fingerprints[id]
	return ok
}

// pinnedAndNewest returns the fingerprints of a version and of its dataset's newest, which stands in
// if the version is retired.
func pinnedAndNewest(ctx context.Context, lk *lake.Lake, pin lake.Pin) (pinned, newest catalog.Fingerprints, err error) {
	if newest, err = fingerprintsOf(ctx, lk, newestOf(pin)); err != nil {
		return nil, nil, err
	}
	if pinned, err = fingerprintsOf(ctx, lk, pin); isGone(err) {
		return newest, newest, nil
	}
	return pinned, newest, err
}

// recordingsIn returns the recordings that a version has rows of, in order.
func recordingsIn(ctx context.Context, snapshot *table.Snapshot) ([]string, error) {
	v, err := NewCache(0).open(ctx, snapshot)
	if err != nil {
		return nil, err
	}
	column := v.Key()
	if v.Has(RecordingID) {
		column = RecordingID
	}
	recordings := map[string]bool{}
	for rows, err := range v.Scan(ctx, Query{Columns: []string{column}}) {
		if err != nil {
			return nil, err
		}
		for _, id := range rows.Column(column).Strings {
			if column == WindowID {
				id = recordingOf(id)
			}
			recordings[id] = true
		}
	}
	return slices.Sorted(maps.Keys(recordings)), nil
}

func recordingOf(windowID string) string {
	recording, _, _ := window.ParseID(windowID)
	return recording
}
