package featurestore

import (
	"context"
	"runtime"
	"slices"

	"github.com/eeglake/eeglake/featurestore/frame"
)

// A pick says which rows of a row group go to which places of a result.
type pick struct {
	part
	rows, places []int
}

// take copies the rows at the given positions. An absent one gives nulls.
func (v *View) take(ctx context.Context, positions []int, fields []frame.Field) (frame.Frame, error) {
	const groupsAtOnce, fewRows = 64, 1000
	defer runtime.KeepAlive(v) // it owns the mappings that vectors are copied from
	picks, err := v.picks(ctx, positions)
	if err != nil {
		return nil, err
	}
	taken := make(frame.Frame, len(fields))
	for i, field := range fields {
		taken[i] = frame.Nulls(field, len(positions))
		taken[i].Null = nil
	}
	for wave := range slices.Chunk(picks, groupsAtOnce) {
		// Starting goroutines takes longer than copying a few rows that are in memory.
		workers := 1
		if len(positions) > fewRows || slices.ContainsFunc(wave, func(p pick) bool { return !p.isLoaded(fields) }) {
			workers = readers()
		}
		chunks := make([]*chunk, len(fields)*len(wave))
		err := onWorkers(ctx, workers, len(chunks), func(_, i int) (err error) {
			chunks[i], err = wave[i%len(wave)].chunk(ctx, fields[i/len(wave)].Name)
			return err
		})
		if err != nil {
			return nil, err
		}
		// A column has one writer, so the cores do not fight over its cache lines.
		err = onWorkers(ctx, min(workers, runtime.GOMAXPROCS(0)), len(fields), func(_, field int) error {
			for i, p := range wave {
				taken[field].Copy(p.places, chunks[field*len(wave)+i].Column, p.rows)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	for place, position := range positions {
		for i := 0; position == absent && i < len(taken); i++ {
			taken[i].SetNull(place)
		}
	}
	return taken, nil
}

// picks sorts positions by their row groups.
func (v *View) picks(ctx context.Context, positions []int) (picks []pick, err error) {
	numbers := map[*rowGroup]int{}
	for place, position := range positions {
		if position == absent {
			continue
		}
		p, err := v.locate(ctx, position)
		if err != nil {
			return nil, err
		}
		n, seen := numbers[p.rowGroup]
		if !seen {
			n, numbers[p.rowGroup] = len(picks), len(picks)
			picks = append(picks, pick{part: p})
		}
		picks[n].rows, picks[n].places = append(picks[n].rows, position-p.start), append(picks[n].places, place)
	}
	return picks, nil
}
