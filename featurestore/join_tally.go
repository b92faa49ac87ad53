package featurestore

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/featurestore/frame"
)

// A tally follows one spine through a join, to explain the nulls in the result.
type tally struct {
	rows, undated int
	sides         []sideTally
}

type sideTally struct {
	sharedID           bool // the view has one of the spine's ids
	matched            bool
	unknown, ambiguous idTally // rows whose id the view lacks, or has in several corpora
}

type idTally struct {
	rows    int
	example string
}

func (t *idTally) add(id string) {
	if t.rows == 0 {
		t.example = strings.Clone(id)
	}
	t.rows++
}

func (j *Joiner) newTally() *tally { return &tally{sides: make([]sideTally, len(j.sides))} }

func (t *sideTally) note(side *joinSide, ids *frame.Column, positions []int) {
	for row, id := range ids.Strings {
		if positions[row] != absent {
			t.matched = true
		} else if _, known := side.entity(id); known {
			t.sharedID = true
		} else if len(side.meaningsOf(id)) > 1 {
			t.ambiguous.add(id)
		} else if id != "" {
			t.unknown.add(id)
		}
	}
}

func (j *Joiner) explainNulls(t *tally) {
	if t.undated > 0 {
		j.options.Warn(fmt.Sprintf("%d of the spine's rows had no %s, and got no features", t.undated, j.options.Time))
	}
	for i, side := range j.sides {
		switch name := side.view.Name(); {
		case t.rows == 0 || len(side.entities) == 0:
		case t.sides[i].ambiguous.rows > 0:
			ambiguous := t.sides[i].ambiguous
			j.options.Warn(fmt.Sprintf("%d of the spine's rows got no features from %s: %v",
				ambiguous.rows, name, ambiguousID(ambiguous.example, side.meaningsOf(ambiguous.example))))
		case t.sides[i].matched:
			if unknown := t.sides[i].unknown; unknown.rows > 0 && side.ofIDs {
				j.options.Warn(fmt.Sprintf("%d of the spine's rows have a %s that %s lacks, such as %q, and got no features",
					unknown.rows, side.by, name, unknown.example))
			}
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
