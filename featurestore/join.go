package featurestore

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/frameio"
	"github.com/eeglake/eeglake/internal/text/wording"
)

// JoinOptions configure a point-in-time join.
type JoinOptions struct {
	// By is the column that the spine and the views share. By default it is the first of a view's
	// key, recording_id and subject_id that both have.
	By string
	// Time is the spine's time. By default it is the first of [SpineTimes] that the spine has, or
	// else its only column of times.
	Time string
	TTL  time.Duration // a row that is older than this at the spine's time is not used; 0 for no limit
	// KnownAt uses each view as it was at that time, so that later writes cannot change the result.
	KnownAt time.Time
	Columns []string // the views' columns to add; by default the key, event_time and the features
	Warn    func(message string)
}

// SpineTimes are the usual names of a spine's time. It is exported for eeglake's own commands: do not
// change it.
var SpineTimes = []string{EventTime, "event_timestamp", "timestamp", "time"}

// Joiner adds to each row of a spine the features that were the latest at that row's time.
//
// Of a view's rows with the same value of By, that is the one with the greatest event_time that is
// not after the spine's time. Among equals it is the one written last, and then the one with the
// greatest key. Where there is none, the features are null. A column whose name is taken, or occurs
// in several views, is named VIEW__COLUMN.
//
// A Joiner is safe for concurrent use. It holds 16 bytes for each row of the spine's entities, or for each
// row of a view where the spine needs much of it.
type Joiner struct {
	options JoinOptions
	fields  []frame.Field
	sides   []*joinSide
}

// Join joins views to a spine that is in memory.
func Join(ctx context.Context, spine frame.Frame, views []*View, options JoinOptions) (frame.Frame, error) {
	j, err := NewJoiner(ctx, spine.Fields(), views, options)
	if err != nil {
		return nil, err
	}
	t := j.newTally()
	joined, err := j.join(ctx, spine, t)
	if err == nil {
		j.explainNulls(t)
	}
	return joined, err
}

// NewJoiner prepares to join views to spines that have the given fields.
func NewJoiner(ctx context.Context, spine []frame.Field, views []*View, options JoinOptions) (j *Joiner, err error) {
	j = &Joiner{options: options, fields: slices.Clone(spine)}
	if j.options.Warn == nil {
		j.options.Warn = func(string) {}
	}
	if options.TTL < 0 || len(views) == 0 {
		return nil, invalidf("a join takes at least one view, and no negative TTL")
	}
	if j.options.Time, err = spineTime(spine, options.Time); err != nil {
		return nil, err
	}
	if options.KnownAt.After(time.Now()) {
		j.options.Warn(fmt.Sprintf("%s is still to come, so writes until then can change this result",
			options.KnownAt.UTC().Format(time.RFC3339)))
	}
	for _, v := range views {
		side, err := j.newSide(ctx, spine, v)
		if err != nil {
			return nil, err
		}
		j.sides = append(j.sides, side)
	}
	for _, name := range options.Columns {
		if !slices.ContainsFunc(j.sides, func(side *joinSide) bool { return side.view.Has(name) }) {
			return nil, markedError{wording.Unknown("column", name, frame.Names(j.sides[0].view.schema)), ErrInvalid}
		}
	}
	return j, j.nameColumns(spine)
}

func spineTime(spine []frame.Field, name string) (string, error) {
	if name != "" && frame.Find(spine, name) < 0 {
		return "", invalidf("the spine lacks its time: %w", wording.Unknown("column", name, frame.Names(spine)))
	}
	for _, candidate := range append([]string{name}, SpineTimes...) {
		if frame.Find(spine, candidate) >= 0 {
			return candidate, nil
		}
	}
	if times := slices.DeleteFunc(slices.Clone(spine), func(f frame.Field) bool {
		return f.Type != frame.Time
	}); len(times) == 1 {
		return times[0].Name, nil
	}
	return "", invalidf("cannot tell which of the spine's columns (%s) is its time; name it (%s)",
		strings.Join(frame.Names(spine), ", "), fault.Option("time"))
}

func (j *Joiner) newSide(ctx context.Context, spine []frame.Field, v *View) (side *joinSide, err error) {
	var known []bool
	if !j.options.KnownAt.IsZero() {
		if v, known, err = v.knownAt(ctx, j.options.KnownAt); err != nil {
			return nil, err
		}
	}
	side = &joinSide{view: v, known: known, again: v.joined.Swap(true)}
	if side.by, err = sharedColumn(spine, v, j.options.By); err != nil {
		return nil, err
	}
	columns := j.options.Columns
	if len(columns) == 0 {
		columns = append([]string{v.Entity(), EventTime}, frame.Names(v.Features())...)
	}
	columns = slices.DeleteFunc(slices.Clone(columns), func(name string) bool { return name == side.by || !v.Has(name) })
	if len(columns) > 0 {
		side.fields, _ = v.Select(columns) // the view has them all
	}
	return side, j.checkDates(ctx, side)
}

func sharedColumn(spine []frame.Field, v *View, by string) (string, error) {
	candidates := slices.Compact([]string{v.Entity(), RecordingID, SubjectID})
	if by != "" {
		fields, err := v.Select([]string{by})
		switch {
		case err != nil:
			return "", err
		case fields[0].Type != frame.String && fields[0].Type != frame.Int:
			return "", invalidf("cannot join by %s, which in %s is neither text nor whole numbers", by, v.Name())
		}
		candidates = []string{by}
	}
	candidates = slices.DeleteFunc(candidates, func(name string) bool { return !v.Has(name) })
	for _, name := range candidates {
		if frame.Find(spine, name) >= 0 {
			return name, nil
		}
	}
	return "", invalidf("the spine needs a column %s to be joined with %s, but has %s",
		strings.Join(candidates, " or "), v.Name(), strings.Join(frame.Names(spine), ", "))
}

func (j *Joiner) nameColumns(spine []frame.Field) error {
	uses := map[string]int{}
	for _, field := range spine {
		uses[field.Name]++
	}
	for _, side := range j.sides {
		for _, field := range side.fields {
			uses[field.Name]++
		}
	}
	for _, side := range j.sides {
		for _, field := range side.fields {
			if uses[field.Name] > 1 {
				field.Name = side.view.Name() + "__" + field.Name
			}
			j.fields = append(j.fields, field)
		}
	}
	if err := frame.Empty(j.fields).Validate(); err != nil {
		return invalidf("cannot join: in the result, %w", err)
	}
	return nil
}

// Fields returns the columns of the result: the spine's, and then each view's.
func (j *Joiner) Fields() []frame.Field { return slices.Clone(j.fields) }

// JoinAll yields one row for each of the spine's, in its order, in batches of a few megabytes that
// share the spine's memory. A time may be given as ISO 8601 text.
func (j *Joiner) JoinAll(ctx context.Context, spine iter.Seq2[frame.Frame, error]) iter.Seq2[frame.Frame, error] {
	return j.joinAll(ctx, spine, frameio.BatchRows(j.fields))
}

// joinAll yields at most step rows at a time.
func (j *Joiner) joinAll(ctx context.Context, spine iter.Seq2[frame.Frame, error], step int) iter.Seq2[frame.Frame, error] {
	return func(yield func(frame.Frame, error) bool) {
		t := j.newTally()
		for rows, err := range spine {
			if err != nil {
				yield(nil, fmt.Errorf("cannot read the spine: %w", err))
				return
			}
			for from := 0; from < rows.Len(); from += step {
				batch := rows.Slice(from, min(from+step, rows.Len()))
				if joined, err := j.join(ctx, batch, t); !yield(joined, err) || err != nil {
					return
				}
			}
		}
		j.explainNulls(t)
	}
}

func (j *Joiner) join(ctx context.Context, spine frame.Frame, t *tally) (frame.Frame, error) {
	if err := spine.Validate(); err != nil {
		return nil, markedError{err, ErrInvalid}
	}
	column := func(name string, typ frame.Type) (*frame.Column, error) {
		if spine.Column(name) == nil {
			return nil, invalidf("the spine lacks the column %q", name)
		}
		c, err := frameio.Convert(spine.Column(name), frame.Field{Name: name, Type: typ}, t.rows)
		if err != nil {
			return nil, invalidf("the spine's %w", err)
		}
		return c, nil
	}
	times, err := column(j.options.Time, frame.Time)
	if err != nil {
		return nil, err
	}
	t.undated += countTrue(times.Null)
	ttl := cmp.Or(uint64((j.options.TTL+time.Microsecond-1)/time.Microsecond), math.MaxUint64)
	joined := slices.Clone(spine)
	for i, side := range j.sides {
		ids, err := column(side.by, frame.String)
		if err != nil {
			return nil, err
		}
		line, err := side.timelineFor(ctx, ids, &t.sides[i])
		if err != nil {
			return nil, err
		}
		positions, err := line.match(ctx, ids, times, ttl)
		if err != nil {
			return nil, err
		}
		t.sides[i].note(line, ids, positions)
		features, err := side.view.take(ctx, positions, side.fields)
		if err != nil {
			return nil, err
		}
		for _, c := range features {
			c.Name = j.fields[len(joined)].Name
			joined = append(joined, c)
		}
	}
	t.rows += spine.Len()
	return joined, nil
}
