package featurestore

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/parallel"
)

// A timeline lists a view's rows by entity, such as a subject, in order of time.
type timeline struct {
	view     *View
	entities numbering
	starts   []int // each entity's first event, and then their number
	events   []event
	undated  int // rows without a time

	ofIDs    bool // the entities are ids, which start with their corpus
	bareOnce sync.Once
	byBareID map[string][]string
}

type event struct {
	micros   int64
	position int
}

// timeline returns the timeline of the rows that known marks; of all, which is kept, if it is nil.
func (v *View) timeline(ctx context.Context, by string, known []bool) (*timeline, error) {
	build := func() (*timeline, error) {
		parts, err := v.parts(ctx, nil)
		if err != nil {
			return nil, err
		}
		return v.newTimeline(ctx, by, parts, known, nil)
	}
	if known != nil {
		return build()
	}
	kept, _ := v.timelines.LoadOrStore(by, new(lazy[timeline]))
	return kept.(*lazy[timeline]).get(build)
}

func (t *timeline) eventsOf(entity int) []event { return t.events[t.starts[entity]:t.starts[entity+1]] }

// settleTies puts the winner last in each run of events at one time, where match will find it.
func (t *timeline) settleTies(ctx context.Context) error {
	const atOnce = 1 << 16 // rows whose keys are held
	var runs [][]event
	var positions []int
	for entity := range len(t.entities) {
		for events := t.eventsOf(entity); len(events) > 0; {
			n := 1
			for n < len(events) && events[n].micros == events[0].micros {
				n++
			}
			if n > 1 {
				runs = append(runs, events[:n])
				for _, e := range events[:n] {
					positions = append(positions, e.position)
				}
			}
			events = events[n:]
			if len(positions) >= atOnce {
				if err := t.settle(ctx, runs, positions); err != nil {
					return err
				}
				runs = runs[:0]
				positions = positions[:0]
			}
		}
	}
	return t.settle(ctx, runs, positions)
}

// settle takes the positions of all the runs' events.
func (t *timeline) settle(ctx context.Context, runs [][]event, positions []int) error {
	fields, err := t.view.Select([]string{t.view.Key(), WrittenAt})
	if err != nil {
		return err
	}
	tied, err := t.view.take(ctx, positions, fields)
	if err != nil {
		return err
	}
	keys := tied[0].Strings
	written := tied[1].Ints
	for _, run := range runs {
		winner := 0
		for i := range run {
			if cmp.Or(cmp.Compare(written[i], written[winner]), strings.Compare(keys[i], keys[winner])) > 0 {
				winner = i
			}
		}
		run[winner], run[len(run)-1] = run[len(run)-1], run[winner]
		keys = keys[len(run):]
		written = written[len(run):]
	}
	return nil
}

// match returns for each id the position of its latest row that is at most ttl microseconds old.
func (t *timeline) match(ctx context.Context, ids, times *frame.Column, ttl uint64) ([]int, error) {
	byEntity, err := t.sortByEntity(ctx, ids, times)
	if err != nil {
		return nil, err
	}
	positions := slices.Repeat([]int{absent}, ids.Len())
	return positions, parallel.Blocks(ctx, len(byEntity.packed), searchesAtOnce, func(from, to int) {
		searches := make([]bisection, 0, searchesAtOnce)
		for i := from; i < to; i++ {
			entity, row := byEntity.at(i)
			searches = append(searches, bisection{row, times.Ints[row], t.starts[entity], t.starts[entity+1] - t.starts[entity]})
		}
		t.bisect(searches)
		for _, s := range searches {
			if e := t.events[s.first]; e.micros <= s.now && uint64(s.now-e.micros) <= ttl {
				positions[s.row] = e.position
			}
		}
	})
}

const searchesAtOnce = 256

// sortByEntity pairs the rows that can have a match with their entities. In that order, the searches go
// through the timeline once, from its start to its end.
func (t *timeline) sortByEntity(ctx context.Context, ids, times *frame.Column) (pairs, error) {
	entities := make([]int, ids.Len())
	err := parallel.Blocks(ctx, len(entities), 4096, func(from, to int) {
		for row := from; row < to; row++ {
			entities[row] = absent
			if entity, ok := t.entity(ids.Strings[row]); ok && !ids.IsNull(row) && !times.IsNull(row) {
				entities[row] = entity
			}
		}
	})
	return sortedPairs(entities, len(t.entities)), err
}

// A bisection narrows count events, from first on, down to the last that is not after now.
type bisection struct {
	row          int
	now          int64
	first, count int
}

// bisect takes one step of every search in turn. Each step misses the cache, and this way the
// misses overlap, which is several times faster than one search after the other.
func (t *timeline) bisect(searches []bisection) {
	for halves := 1; halves > 0; {
		halves = 0
		for i := range searches {
			s := &searches[i]
			half := s.count / 2
			step := 0
			if t.events[s.first+half].micros <= s.now {
				step = half
			}
			s.first = s.first + step
			s.count = s.count - half
			halves = halves | half
		}
	}
}
