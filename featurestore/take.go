package featurestore

import (
	"context"
	"runtime"
	"slices"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/parallel"
)

const groupsAtOnce = 64

// readers is how many reads are under way at once: more than cores, to hide the latency of S3.
func readers() int { return max(8, runtime.GOMAXPROCS(0)) }

// A pick says which rows of a row group go to which places of a result.
type pick struct {
	part
	rows, places []int
}

// take copies the rows at the given positions. An absent one gives nulls.
func (v *View) take(ctx context.Context, positions []int, fields []frame.Field) (frame.Frame, error) {
	taken := make(frame.Frame, len(fields))
	for i, field := range fields {
		taken[i] = frame.Zeros(field, len(positions))
	}
	err := v.visit(ctx, positions, fields, func(field int, stored *frame.Column, p pick) {
		taken[field].Copy(p.places, stored, p.rows)
	})
	if err != nil {
		return nil, err
	}
	for place, position := range positions {
		for i := 0; position == absent && i < len(taken); i++ {
			taken[i].SetNull(place)
		}
	}
	return taken, nil
}

// A visitor reads the picked rows of one field's column. It must not keep the column.
type visitor func(field int, stored *frame.Column, p pick)

// visit lends use each field's column in each row group that has one of the positions. The calls
// for one field do not overlap.
func (v *View) visit(ctx context.Context, positions []int, fields []frame.Field, use visitor) error {
	const fewRows = 1000
	picks, err := v.picks(ctx, positions)
	if err != nil {
		return err
	}
	for wave := range slices.Chunk(picks, groupsAtOnce) {
		// Starting goroutines takes longer than copying a few rows that are in memory.
		workers := 1
		if len(positions) > fewRows || slices.ContainsFunc(wave, func(p pick) bool { return !p.isLoaded(fields) }) {
			workers = readers()
		}
		columns := make([]lender, len(fields)*len(wave))
		err := parallel.For(ctx, workers, len(columns), func(ctx context.Context, i int) (err error) {
			columns[i], err = wave[i%len(wave)].column(ctx, fields[i/len(wave)].Name)
			return err
		})
		if err != nil {
			return err
		}
		// A column has one writer, so the cores do not fight over its cache lines.
		err = parallel.For(ctx, min(workers, runtime.GOMAXPROCS(0)), len(fields), func(_ context.Context, field int) error {
			for i, p := range wave {
				if err := columns[field*len(wave)+i].lend(func(stored *frame.Column) { use(field, stored, p) }); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// picks sorts positions by their row groups.
func (v *View) picks(ctx context.Context, positions []int) ([]pick, error) {
	sorted := sortedPairs(positions, v.Len())
	rows := sorted.packed // each is overwritten once it has been read
	places := make([]int, len(rows))
	picks := make([]pick, 0, min(len(rows), groupsAtOnce))
	for from, to := 0, 0; from < len(rows); from = to {
		first, _ := sorted.at(from)
		p, err := v.locate(ctx, first)
		if err != nil {
			return nil, err
		}
		for ; to < len(rows); to++ {
			position, place := sorted.at(to)
			if position >= p.start+p.rows {
				break
			}
			rows[to] = position - p.start
			places[to] = place
		}
		picks = append(picks, pick{p, rows[from:to], places[from:to]})
	}
	return picks, nil
}
