package featurestore

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"math"
	"slices"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/parallel"
	"github.com/eeglake/eeglake/internal/where"
)

// Query chooses rows and columns. Its zero value chooses all.
type Query struct {
	Columns []string
	Where   string // an expr-lang expression, such as `split == "train" && label != nil`
	// Recording keeps one recording's rows, in order of time, and of those the ones whose start_s
	// is at least From and below To. A To of 0 means the end.
	Recording string
	From, To  float64
	Limit     int // the most rows to return, if above 0
}

func (v *View) prepare(ctx context.Context, q Query) ([]frame.Field, *where.Filter, error) {
	fields, err := v.Select(q.Columns)
	if err != nil {
		return nil, nil, err
	}
	f, err := v.compile(q.Where)
	timed := q.From != 0 || q.To != 0
	end := cmp.Or(q.To, math.Inf(1))
	switch {
	case err != nil:
		return nil, nil, err
	case timed && q.Recording == "":
		return nil, nil, invalidf("a time range needs a recording")
	case q.Recording != "" && !v.Has(RecordingID), timed && !v.Has(StartS):
		return nil, nil, invalidf("%s cannot be read by recording and time: that takes the columns %s and %s",
			v.Name(), RecordingID, StartS)
	case !(q.From < end):
		return nil, nil, invalidf("the time range from %g to %g s is empty", q.From, q.To)
	}
	if q.Recording != "" {
		recording, err := v.completeID(ctx, RecordingID, q.Recording)
		if err != nil {
			return nil, nil, err
		}
		f = where.And(f, where.Equals(RecordingID, recording))
	}
	if timed {
		f = where.And(f, where.Compare(StartS, ">=", q.From), where.Compare(StartS, "<", end))
	}
	return fields, f, nil
}

// Scan yields the rows that q chooses, a row group at a time, in the order in which they are
// stored. It skips the files and row groups whose statistics rule them out. The caller owns the
// frames.
func (v *View) Scan(ctx context.Context, q Query) iter.Seq2[frame.Frame, error] {
	return func(yield func(frame.Frame, error) bool) {
		left := cmp.Or(max(q.Limit, 0), math.MaxInt)
		err := v.scan(ctx, q, func(f frame.Frame) error {
			f = f.Slice(0, min(f.Len(), left))
			left -= f.Len()
			if !yield(f, nil) || left == 0 {
				return errEnough
			}
			return nil
		})
		if err != nil && !errors.Is(err, errEnough) {
			yield(nil, v.snapshot.Explain(ctx, err))
		}
	}
}

var errEnough = errors.New("no more rows are wanted")

func (v *View) scan(ctx context.Context, q Query, use func(frame.Frame) error) error {
	fields, f, err := v.prepare(ctx, q)
	if err != nil {
		return err
	}
	parts, err := v.partsPassing(ctx, f)
	if err != nil {
		return err
	}
	if q.Recording != "" && v.Has(StartS) {
		rows, err := v.readInTimeOrder(ctx, parts, f, fields)
		if err != nil || rows.Len() == 0 {
			return err
		}
		return use(rows)
	}
	return eachPart(ctx, parts, f, fields, use)
}

// eachPart hands the rows that pass to use, in order, while it reads several row groups at once.
func eachPart(ctx context.Context, parts []part, f *where.Filter, fields []frame.Field, use func(frame.Frame) error) error {
	for wave := range slices.Chunk(parts, readers()) {
		frames := make([]frame.Frame, len(wave))
		err := parallel.For(ctx, readers(), len(wave), func(ctx context.Context, i int) error {
			rows, err := wave[i].passing(ctx, f)
			if err != nil || len(rows) == 0 {
				return err
			}
			frames[i], err = wave[i].read(ctx, fields)
			if err == nil && len(rows) < wave[i].rows {
				frames[i] = frames[i].Take(rows)
			}
			return err
		})
		for _, rows := range frames {
			if err == nil && rows != nil {
				err = use(rows)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (v *View) readInTimeOrder(ctx context.Context, parts []part, f *where.Filter, fields []frame.Field) (frame.Frame, error) {
	var positions []int
	starts := map[int]float64{}
	for _, p := range parts {
		rows, err := p.passing(ctx, f)
		if err != nil {
			return nil, err
		}
		times, err := p.decoded(ctx, StartS)
		if err != nil {
			return nil, err
		}
		for _, row := range rows {
			positions = append(positions, p.start+row)
			starts[p.start+row] = times.Floats[row]
		}
	}
	slices.SortStableFunc(positions, func(a, b int) int { return cmp.Compare(starts[a], starts[b]) })
	return v.take(ctx, positions, fields)
}

// Read collects what Scan yields.
func (v *View) Read(ctx context.Context, q Query) (frame.Frame, error) {
	fields, err := v.Select(q.Columns)
	if err != nil {
		return nil, err
	}
	return frame.Collect(fields, v.Scan(ctx, q))
}
