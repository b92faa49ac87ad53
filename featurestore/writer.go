package featurestore

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/internal/text/mention"
	"github.com/eeglake/eeglake/lake"
)

// WriteOptions configure a Writer.
type WriteOptions struct {
	Key        string // the column that identifies a row; by default the view's, or else window_id
	Provenance Provenance
	// Replace makes the first commit drop all of the view's rows, and lets its columns and
	// provenance change. Earlier versions stay readable.
	Replace bool
	Warn    func(message string) // may be nil
	// Whitening is applied to the embeddings as they are written, and stored with them. If it is nil, a
	// view that has one keeps it, and applies that.
	Whitening *Whitening
	// History makes a new view keep a row for each key and event_time, under the key [HistoryID]. Such a
	// view stays a history.
	History bool
}

// Writer upserts rows into a view: a row replaces the whole stored row of its key. Nothing is
// visible before Commit, and after a failed Write nothing can be committed. It holds one file's
// rows in memory, and 20 to 40 bytes for each key since the last commit. It serves one goroutine.
type Writer struct {
	lake    *lake.Lake
	table   *table.Table
	options WriteOptions
	release func()
	failed  error

	opened     *table.Snapshot // the version that it began on; nil if there is none to build on
	reconciled *reconciliation // with the sources of the last version that it has seen
	recomputes bool            // its caller makes dropped rows again
	warned     map[string]bool

	schema           schema   // nil until the view or the first rows fix it
	storedAttributes []string // of the view
	rowsGiven        int
	pending
}

// pending is what the next commit publishes.
type pending struct {
	files      *fileSequence
	writtenAt  time.Time
	keys       map[keyHash]uint32 // the row that brought each key; 0 for a deleted one
	keyRange   keyRange
	eventTimes map[string]int64 // by key
	forgotten  mention.Hashes   // as of its first row
	leftOut    int              // rows of forgotten subjects
}

// Commit describes a version that a write made.
type Commit struct {
	View    string `json:"view"`
	Version int64  `json:"version"`
	Written int    `json:"rows_written"`
	Removed int    `json:"rows_removed"`           // stored rows that were replaced or deleted
	Rows    int    `json:"rows"`                   // in the view now
	Skipped int    `json:"rows_skipped,omitempty"` // windows that Derive found up to date
}

// NewWriter starts writing to a view, which its first commit creates if need be. It fails at once
// if the view has another key, method or preprocessing, or if a recording id stands for one signal in
// the view's sources and for another in the writer's. Where the writer has another version of a
// dataset than the view, its first commit drops the rows whose signals have changed or gone. Close the
// writer when done.
func NewWriter(ctx context.Context, lk *lake.Lake, name string, options WriteOptions) (w *Writer, err error) {
	w = &Writer{lake: lk, options: options, warned: map[string]bool{}}
	if w.options.Warn == nil {
		w.options.Warn = func(string) {}
	}
	if w.table, err = inner.Of(lk).Table(lake.View, name); err != nil {
		return nil, err
	}
	if w.options.Provenance, err = options.Provenance.completed(ctx, lk); err != nil {
		return nil, err
	}
	if w.options.Provenance.Attributes, err = attributesOfSources(ctx, lk, options.Provenance.Sources); err != nil {
		return nil, err
	}
	w.options.Provenance = w.options.Provenance.with(options.Whitening)
	latest, err := w.table.Latest(ctx)
	if err == nil && !options.Replace {
		if err := w.adoptWhitening(latest); err != nil {
			return nil, err
		}
		if w.schema, err = schemaOf(latest); err == nil {
			w.opened = latest
		}
	}
	if err != nil && !errors.Is(err, table.ErrNotFound) {
		return nil, err
	}
	if err := w.settleKey(w.opened); err != nil {
		return nil, err
	}
	if w.opened != nil {
		if _, err := w.checkFits(ctx, w.opened); err != nil {
			return nil, err
		}
	}
	if w.release, err = w.table.Hold(ctx); err != nil {
		return nil, err
	}
	w.reset()
	return w, nil
}

func (w *Writer) warnOnce(message string) {
	if !w.warned[message] {
		w.warned[message] = true
		w.options.Warn(message)
	}
}

func (w *Writer) reset() {
	w.pending = pending{keys: map[keyHash]uint32{}, eventTimes: map[string]int64{}}
}

// Close ends the writer. What it has not committed is left for gc.
func (w *Writer) Close() { w.release() }

// Write adds a copy of rows. They need the key, and in an existing view its columns, in any order.
// Where they lack label or event_time, that is null, and written_at is now. An empty or repeated
// key, a missing vector, a wrong dimension, a NaN or an infinity is refused with its row, counted
// from 1 over all calls. Rows that name a forgotten person are left out, with a warning.
func (w *Writer) Write(ctx context.Context, rows frame.Frame) error {
	if w.failed == nil {
		w.failed = w.write(ctx, rows)
	}
	return w.failed
}

func (w *Writer) write(ctx context.Context, given frame.Frame) (err error) {
	if err := given.Validate(); err != nil {
		return markedError{err, ErrInvalid}
	}
	if given, err = w.options.Whitening.whitened(given); err != nil {
		return err
	}
	if given, err = w.withHistoryIDs(given); err != nil {
		return err
	}
	if w.files == nil {
		if w.schema == nil {
			if w.schema, err = newSchema(w.options.Key, given.Fields()); err != nil {
				return err
			}
		}
		if w.forgotten, err = inner.Of(w.lake).Forgotten(ctx); err != nil {
			return err
		}
		w.files = &fileSequence{table: w.table, schema: w.schema}
		w.writtenAt = time.Now()
	}
	rows, err := w.conform(given)
	if err != nil {
		return err
	}
	if err := checkValues(rows, w.rowsGiven); err != nil {
		return err
	}
	for i, key := range rows[0].Strings {
		row := w.rowsGiven + i + 1
		if earlier := w.claim(key, row); earlier != 0 {
			return invalidf("row %d: the key %q is already in row %d", row, key, earlier)
		}
	}
	w.rowsGiven += rows.Len()
	w.noteEventTimes(rows)
	return w.files.add(ctx, w.withoutForgotten(rows))
}

// claim notes that the stored row of key must go, and returns the row that brought key before.
func (w *Writer) claim(key string, row int) (earlier int) {
	hash := hashKey(key)
	earlier = int(w.keys[hash])
	w.keys[hash] = uint32(min(cmp.Or(earlier, row), math.MaxUint32))
	if !w.keyRange.known {
		w.keyRange = keyRange{key, key, true}
	}
	w.keyRange.low = min(w.keyRange.low, key)
	w.keyRange.high = max(w.keyRange.high, key)
	return earlier
}

// Delete makes the next commit remove the stored rows of keys, where there are any.
func (w *Writer) Delete(keys ...string) {
	for _, key := range keys {
		w.claim(key, 0)
	}
}

// Commit publishes what was written and deleted since the last commit, as one new version. If that
// changes nothing, it makes none. The writer can go on afterwards.
func (w *Writer) Commit(ctx context.Context) (Commit, error) {
	if w.failed != nil {
		return Commit{}, w.failed
	}
	var result Commit
	result, w.failed = w.commit(ctx)
	w.options.Replace = false
	w.reset()
	return result, w.failed
}

// Write upserts rows into a view in one commit.
func Write(ctx context.Context, lk *lake.Lake, name string, rows frame.Frame, options WriteOptions) (Commit, error) {
	w, err := NewWriter(ctx, lk, name, options)
	if err != nil {
		return Commit{}, err
	}
	defer w.Close()
	if err := w.Write(ctx, rows); err != nil {
		return Commit{}, err
	}
	return w.Commit(ctx)
}
