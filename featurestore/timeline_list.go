package featurestore

import (
	"cmp"
	"context"
	"runtime"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/parallel"
	"github.com/eeglake/eeglake/internal/store/frameio"
	"github.com/eeglake/eeglake/internal/text/mention"
)

// newTimeline lists those rows in parts that known marks, and of the entities in only. Either may be nil, for all.
func (v *View) newTimeline(ctx context.Context, by string, parts []part, known []bool, only map[string]bool) (*timeline, error) {
	fields, err := v.Select([]string{by, EventTime})
	if err != nil {
		return nil, err
	}
	t := &timeline{view: v, ofIDs: mention.KindOf(by) != ""}
	workers := readers()
	if len(parts) > 0 && parts[0].file.local {
		workers = runtime.GOMAXPROCS(0)
	}
	listers := make([]lister, workers)
	for i := range listers {
		listers[i] = lister{timeline: t, known: known, only: only, entities: numbering{}}
	}
	err = parallel.OnWorkers(ctx, workers, len(parts), func(ctx context.Context, worker, i int) error {
		rows, err := parts[i].read(ctx, fields)
		if err != nil {
			return err
		}
		return listers[worker].add(parts[i].start, rows[0], rows[1])
	})
	if err != nil {
		return nil, err
	}
	if err := t.arrange(ctx, t.merge(listers)); err != nil {
		return nil, err
	}
	return t, t.settleTies(ctx)
}

// A lister gathers the events of some row groups. It numbers the entities by itself, so that several
// can work side by side.
type lister struct {
	timeline *timeline
	known    []bool
	only     map[string]bool

	entities numbering
	lists    []eventList
	undated  int
}

// An eventList is the events of one row group, and the entity of each.
type eventList struct {
	events []event
	owners []int32
}

type numbering map[string]int

func (n numbering) of(id string) int {
	number, seen := n[id]
	if !seen {
		number = len(n)
		n[strings.Clone(id)] = number
	}
	return number
}

// add takes the rows from the position start on.
func (l *lister) add(start int, entities, times *frame.Column) error {
	ids, err := frameio.Convert(entities, frame.Field{Type: frame.String}, 0)
	if err != nil {
		return err
	}
	var list eventList
	if l.only == nil {
		list = eventList{make([]event, 0, ids.Len()), make([]int32, 0, ids.Len())}
	}
	previous := ""
	entity := absent
	for row, id := range ids.Strings {
		if ids.IsNull(row) || l.known != nil && !l.known[start+row] || l.only != nil && !l.timeline.isAmong(id, l.only) {
			continue
		}
		if times.IsNull(row) {
			l.undated++
			continue
		}
		if entity == absent || id != previous {
			previous = id
			entity = l.entities.of(id)
		}
		list.events = append(list.events, event{times.Ints[row], start + row})
		list.owners = append(list.owners, int32(entity))
	}
	l.lists = append(l.lists, list)
	return nil
}

// merge takes over the first lister's numbers, and gives those to the others' events.
func (t *timeline) merge(listers []lister) []eventList {
	t.entities = listers[0].entities
	t.undated = listers[0].undated
	lists := listers[0].lists
	for _, l := range listers[1:] {
		numbers := make([]int32, len(l.entities))
		for id, own := range l.entities {
			numbers[own] = int32(t.entities.of(id))
		}
		for _, list := range l.lists {
			for i, own := range list.owners {
				list.owners[i] = numbers[own]
			}
		}
		t.undated += l.undated
		lists = append(lists, l.lists...)
	}
	return lists
}

// arrange sorts the events by their owners, by counting, and then each entity's by time.
func (t *timeline) arrange(ctx context.Context, lists []eventList) error {
	t.starts = make([]int, len(t.entities)+1)
	for _, list := range lists {
		for _, entity := range list.owners {
			t.starts[entity+1]++
		}
	}
	for entity := range len(t.entities) {
		t.starts[entity+1] += t.starts[entity]
	}
	t.events = make([]event, t.starts[len(t.entities)])
	next := slices.Clone(t.starts)
	for _, list := range lists {
		for i, entity := range list.owners {
			t.events[next[entity]] = list.events[i]
			next[entity]++
		}
	}
	return parallel.Blocks(ctx, len(t.entities), 64, func(from, to int) {
		for entity := from; entity < to; entity++ {
			slices.SortFunc(t.eventsOf(entity), func(a, b event) int { return cmp.Compare(a.micros, b.micros) })
		}
	})
}
