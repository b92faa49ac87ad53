package featurestore

import (
	"fmt"
	"maps"
	"slices"

	"github.com/eeglake/eeglake/featurestore/frame"
)

// A tally follows one spine through a join, to explain the nulls in the result.
type tally struct {
	rows, undated int
	sides         []sideTally
}

type sideTally struct {
	sharedID bool // the view has one of the spine's ids
	matched  bool
}

func (j *Joiner) newTally() *tally { return &tally{sides: make([]sideTally, len(j.sides))} }

func (t *sideTally) note(side *joinSide, ids *frame.Column, positions []int) {
	t.matched = t.matched || slices.ContainsFunc(positions, func(position int) bool { return position != absent })
	t.sharedID = t.sharedID || slices.ContainsFunc(ids.Strings, func(id string) bool {
		_, ok := side.entities[id]
		return ok
	})
}

func (j *Joiner) explainNulls(t *tally) {
	if t.undated > 0 {
		j.options.Warn(fmt.Sprintf("%d of the spine's rows had no %s, and got no features", t.undated, j.options.Time))
	}
	for i, side := range j.sides {
		switch name := side.view.Name(); {
		case t.rows == 0 || t.sides[i].matched || len(side.entities) == 0:
		case t.sides[i].sharedID:
			j.options.Warn(fmt.Sprintf("no row got features from %s: its %s is always after the spine's %s, or beyond the TTL",
				name, EventTime, j.options.Time))
		default:
			example := slices.Min(slices.Collect(maps.Keys(side.entities)))
			j.options.Warn(fmt.Sprintf("no row got features from %s, which has no %s of the spine; its own look like %q",
				name, side.by, example))
		}
	}
}
