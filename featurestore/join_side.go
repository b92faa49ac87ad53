package featurestore

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/text/mention"
)

// smallViewRows is the size up to which any join lists all of a view's rows. Tests shrink it.
var smallViewRows = 100_000

// A view of up to mediumViewRows is listed whole, too, for a spine of longSpineRows, or once it is
// joined again, as in a server.
const (
	mediumViewRows = 2_000_000
	longSpineRows  = 1000
)

// joinSide is one view of a join.
type joinSide struct {
	view    *View
	known   []bool // the rows that count, or nil for all
	by      string
	fields  []frame.Field
	again   bool           // the view has been joined before
	isEmpty bool           // no row can be joined
	whole   lazy[timeline] // of a large view, only once a spine proves to need most of it
}

func (s *joinSide) isByIDs() bool { return mention.KindOf(s.by) != "" }

func (s *joinSide) wholeTimeline(ctx context.Context) (*timeline, error) {
	return s.whole.get(func() (*timeline, error) { return s.view.timeline(ctx, s.by, s.known) })
}

// timelineFor returns a timeline that has the entities ids. Of a large view it lists only those, until
// doing so for batch after batch has cost two passes over the view.
func (s *joinSide) timelineFor(ctx context.Context, ids *frame.Column, t *sideTally) (*timeline, error) {
	worthIt := s.view.Len() <= mediumViewRows && (s.again || ids.Len() >= longSpineRows)
	if worthIt || s.whole.value.Load() != nil || t.rowsRead > 2*s.view.Len() {
		return s.wholeTimeline(ctx)
	}
	if t.partial != nil && !slices.ContainsFunc(ids.Strings, func(id string) bool { return !t.listed[id] }) {
		return t.partial, nil
	}
	t.listed = map[string]bool{}
	for _, id := range ids.Strings {
		t.listed[id] = true
	}
	parts, err := s.partsWith(ctx, slices.Sorted(maps.Keys(t.listed)))
	if err != nil {
		return nil, err
	}
	for _, p := range parts {
		t.rowsRead += p.rows
	}
	t.partial, err = s.view.newTimeline(ctx, s.by, parts, s.known, t.listed)
	return t.partial, err
}

// partsWith returns the row groups whose statistics allow one of the sorted ids.
func (s *joinSide) partsWith(ctx context.Context, ids []string) ([]part, error) {
	parts, err := s.view.parts(ctx, func(file *dataFile) bool { return s.mayHave(keyRangeOf(file.statsOf(s.by)), ids) })
	return slices.DeleteFunc(parts, func(p part) bool { return !s.mayHave(keyRangeOf(p.statsOf(s.by)), ids) }), err
}

// mayHave allows for ids that are written without their corpus.
func (s *joinSide) mayHave(r keyRange, ids []string) bool {
	if r.hasAny(ids) || !s.isByIDs() {
		return r.hasAny(ids)
	}
	corpus, low, _ := strings.Cut(r.low, "/")
	high, oneCorpus := strings.CutPrefix(r.high, corpus+"/")
	return !oneCorpus || keyRange{low, high, true}.hasAny(ids)
}

func (r keyRange) hasAny(sorted []string) bool {
	from, to := r.within(sorted)
	return from < to
}

// countDated returns how many rows can be joined, and how many lack a time. Of a large view it asks the log.
func (s *joinSide) countDated(ctx context.Context) (dated, undated int, err error) {
	if s.view.Len() <= smallViewRows {
		t, err := s.wholeTimeline(ctx)
		if err != nil {
			return 0, 0, err
		}
		return len(t.events), t.undated, nil
	}
	if s.known != nil && !slices.Contains(s.known, true) {
		return 0, 0, nil
	}
	for _, file := range s.view.files {
		nulls, _ := file.stats.NullCount[EventTime].(float64)
		undated += int(nulls)
	}
	return s.view.Len() - undated, undated, nil
}

func (j *Joiner) checkDates(ctx context.Context, side *joinSide) error {
	name := side.view.Name()
	dated, undated, err := side.countDated(ctx)
	side.isEmpty = dated == 0
	switch {
	case err != nil:
		return err
	case undated > 0 && dated == 0:
		return invalidf("the rows of %s have no %s, so nothing tells when they came to be true; import them with that column",
			name, EventTime)
	case undated > 0:
		j.options.Warn(fmt.Sprintf("%d rows of %s have no %s, and are never joined", undated, name, EventTime))
	case dated == 0 && !j.options.KnownAt.IsZero():
		j.options.Warn(fmt.Sprintf("no row of %s had been written by %s", name, j.options.KnownAt.UTC().Format(time.RFC3339)))
	}
	return nil
}

// exampleID returns one of the view's entities, or "" if none is known.
func (s *joinSide) exampleID() string {
	if t := s.whole.value.Load(); t == nil {
		return keyRangeOf(s.view.files[0].statsOf(s.by)).low
	} else if len(t.entities) > 0 {
		return slices.Min(slices.Collect(maps.Keys(t.entities)))
	}
	return ""
}
