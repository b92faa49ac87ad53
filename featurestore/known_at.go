package featurestore

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
)

// knownAt returns the rows that the view held at a time, as a view and a flag for each position.
//
// Those are the rows of the version that was the newest then. But an imported history has
// written_at times of its own, and all its versions may be younger than the time. So a row that
// says it was written later gives way to the newest earlier row of its key that was not.
func (v *View) knownAt(ctx context.Context, at time.Time) (*View, []bool, error) {
	history, err := v.snapshot.Table.History(ctx)
	if err != nil {
		return nil, nil, err
	}
	var versions []int64 // newest first
	for _, commit := range history {
		if commit.Metadata.Version > v.Version() || commit.Metadata.Time.After(at) && !history[0].Metadata.Time.After(at) {
			break
		}
		versions = append(versions, commit.Metadata.Version)
	}
	slices.Reverse(versions)
	past := pastRows{at: at.UnixMicro(), seen: map[*dataFile]bool{}, superseded: map[string]bool{}}
	for i, version := range versions {
		if i > 0 && len(past.superseded) == 0 {
			break
		}
		snapshot, err := v.snapshot.Table.At(ctx, version)
		if err != nil {
			return nil, nil, fmt.Errorf("cannot tell what %s held at %s: %w", v.Name(), at.UTC().Format(time.RFC3339), err)
		}
		then, err := v.cache.open(ctx, snapshot)
		if err != nil {
			return nil, nil, err
		}
		if err := past.add(ctx, then); err != nil {
			return nil, nil, err
		}
	}
	if past.view == nil {
		return nil, nil, fault.Errorf(fault.NotFound, "the log of %s no longer reaches back to %s", v.Name(), v)
	}
	return past.view, past.known, nil
}

// pastRows gathers the files of several versions, from the newest down, into one view.
type pastRows struct {
	at         int64
	view       *View
	known      []bool
	seen       map[*dataFile]bool
	superseded map[string]bool // the keys of which only rows that were written too late were found
}

func (p *pastRows) add(ctx context.Context, v *View) error {
	first := p.view == nil
	if first {
		p.view = &View{cache: v.cache, snapshot: v.snapshot, schema: v.schema, starts: []int{0}}
	} else if !slices.Equal(v.schema, p.view.schema) {
		return nil
	}
	parts, err := v.parts(ctx, func(file *dataFile) bool { return !p.seen[file] })
	if err != nil {
		return err
	}
	for i, file := range v.files {
		if !p.seen[file] {
			p.seen[file] = true
			p.view.files = append(p.view.files, file)
			p.view.starts = append(p.view.starts, p.view.Len()+v.starts[i+1]-v.starts[i])
		}
	}
	fields, err := v.Select([]string{v.Key(), WrittenAt})
	if err != nil {
		return err
	}
	return eachPart(ctx, parts, nil, fields, func(rows frame.Frame) error {
		for row, key := range rows[0].Strings {
			wanted := first || p.superseded[key]
			inTime := rows[1].Ints[row] <= p.at
			p.known = append(p.known, wanted && inTime)
			if wanted && inTime {
				delete(p.superseded, key)
			} else if first {
				p.superseded[key] = true
			}
		}
		return nil
	})
}
