package featurestore

import (
	"fmt"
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
	unknown, ambiguous idTally  // rows whose id the view lacks, or has in several corpora
	meanings           []string // of the ambiguous example

	// Of a large view, the timeline of the entities in listed, and the rows read to make such timelines.
	partial  *timeline
	listed   map[string]bool
	rowsRead int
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

func (t *sideTally) note(line *timeline, ids *frame.Column, positions []int) {
	for row, id := range ids.Strings {
		if positions[row] != absent {
			t.matched = true
		} else if _, known := line.entity(id); known {
			t.sharedID = true
		} else if meanings := line.meaningsOf(id); len(meanings) > 1 {
			if t.ambiguous.rows == 0 {
				t.meanings = meanings
			}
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
		case t.rows == 0 || side.isEmpty:
		case t.sides[i].ambiguous.rows > 0:
			ambiguous := t.sides[i].ambiguous
			j.options.Warn(fmt.Sprintf("%d of the spine's rows got no features from %s: %v",
				ambiguous.rows, name, ambiguousID(ambiguous.example, t.sides[i].meanings)))
		case t.sides[i].matched:
			if unknown := t.sides[i].unknown; unknown.rows > 0 && side.isByIDs() {
				j.options.Warn(fmt.Sprintf("%d of the spine's rows have a %s that %s lacks, such as %q, and got no features",
					unknown.rows, side.by, name, unknown.example))
			}
		case t.sides[i].sharedID:
			j.options.Warn(fmt.Sprintf("no row got features from %s: its %s is always after the spine's %s, or beyond the TTL",
				name, EventTime, j.options.Time))
		default:
			j.options.Warn(fmt.Sprintf("no row got features from %s, which has no %s of the spine; its own look like %q",
				name, side.by, side.exampleID()))
		}
	}
}
