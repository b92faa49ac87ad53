package featurestore

import (
	"cmp"
	"context"
	"math"
	"runtime"
	"slices"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/numeric/vector"
	"github.com/eeglake/eeglake/internal/parallel"
)

// probeIndex searches the rows that the index covers, unless so few of them are eligible that
// comparing them all is quicker.
func (s *search) probeIndex(ctx context.Context, x *index) (used bool, err error) {
	const exactCost = 4 // of a row, in coded rows: a float has four bytes
	p := prober{search: s, index: x, eligible: x.eligible(s.passes), candidates: 2*s.options.K + 10}
	// The default was measured for k = 10, and more neighbours lie further out.
	p.probes = cmp.Or(s.options.Probes, int(float64(s.view.indexInfo.Probes)*math.Sqrt(max(1, float64(s.options.K)/recallK))))
	if s.passes != nil {
		p.probes *= 4 // the rows that pass may all be far from the target, where lists tell less
	}
	p.probes = min(p.probes, len(x.Sizes))
	p.eligibleRows = x.count(p.eligible)
	eligible := float64(p.eligibleRows)
	all := float64(x.rows())
	if p.eligible != nil && exactCost*eligible*eligible <= all*all*float64(p.probes)/float64(len(x.Sizes)) {
		return false, nil
	}
	const matchesAtOnce = 1 << 18 // bounds the memory of a batch
	batch := max(1, matchesAtOnce/(p.candidates+p.probes))
	for first := 0; first < len(s.targets); first += batch {
		if err := p.find(ctx, first, min(first+batch, len(s.targets))); err != nil {
			return true, err
		}
	}
	return true, nil
}

// A prober is the plan of an indexed search.
type prober struct {
	*search
	index              *index
	eligible           []bool // by the index's row; nil if all are
	eligibleRows       int
	probes, candidates int
}

// A quest is the progress of the search for one target.
type quest struct {
	*target
	best      *vector.TopK
	lists     []vector.Match // the nearest, best first
	firstList int            // of those, in the file
	positions []int          // of the candidates
}

// find picks candidates for some of the targets by their codes, and then ranks those by their
// stored vectors. Each step goes through all these targets, so that they share its trips to memory.
func (p *prober) find(ctx context.Context, from, to int) error {
	quests := make([]quest, to-from)
	for i := range quests {
		quests[i] = quest{target: p.targets[from+i], best: &p.best[from+i]}
	}
	err := p.eachQuest(ctx, quests, func(scan *probe, q *quest) error {
		q.lists = scan.nearestLists(p.probes)
		q.firstList = slices.MinFunc(q.lists, func(a, b vector.Match) int { return a.Row - b.Row }).Row
		return nil
	})
	if err != nil {
		return err
	}
	slices.SortFunc(quests, func(a, b quest) int { return a.firstList - b.firstList })
	err = p.eachQuest(ctx, quests, func(scan *probe, q *quest) (err error) {
		defer p.advance(1, p.eligibleRows)
		q.positions, err = scan.pick(q.lists)
		return err
	})
	if err != nil {
		return err
	}
	return p.rank(ctx, quests)
}

// eachQuest calls work on all cores, with a probe that is aimed at the quest's target. A core takes
// several quests in a row, and finds their common lists in its cache.
func (p *prober) eachQuest(ctx context.Context, quests []quest, work func(*probe, *quest) error) error {
	const longestRun = 32
	cores := runtime.GOMAXPROCS(0)
	runs := slices.Collect(slices.Chunk(quests, min(longestRun, 1+len(quests)/(4*cores))))
	return parallel.For(ctx, cores, len(runs), func(_ context.Context, run int) error {
		scan := borrowProbe(p)
		defer scan.release()
		for i := range runs[run] {
			q := &runs[run][i]
			scan.aim(q.target)
			if err := work(scan, q); err != nil {
				return err
			}
		}
		return nil
	})
}

// rank offers each target its candidates, with the scores of their stored vectors.
func (p *prober) rank(ctx context.Context, quests []quest) error {
	positions := make([]int, 0, len(quests)*p.candidates)
	owners := make([]*quest, 0, cap(positions))
	for i := range quests {
		for _, position := range quests[i].positions {
			positions = append(positions, position)
			owners = append(owners, &quests[i])
		}
	}
	scores := make([]float64, len(positions))
	err := p.eachStored(ctx, positions, func(place int, stored []float32) { scores[place] = owners[place].score(stored) })
	if err != nil {
		return err
	}
	for place, q := range owners {
		q.best.Add(vector.Match{Row: positions[place], Score: scores[place]})
	}
	return nil
}

// eachStored lends use the vector at each position, a row group at a time and on several goroutines.
func (p *prober) eachStored(ctx context.Context, positions []int, use func(place int, stored []float32)) error {
	picks, err := p.view.picks(ctx, positions)
	if err != nil {
		return err
	}
	each := func(workers int, use func(place int, stored []float32)) error {
		return parallel.For(ctx, workers, len(picks), func(ctx context.Context, i int) error {
			column, err := picks[i].column(ctx, p.field.Name)
			if err != nil {
				return err
			}
			return column.lend(func(stored *frame.Column) {
				for j, row := range picks[i].rows {
					use(picks[i].places[j], stored.Vector(row))
				}
			})
		})
	}
	const fewRows = 100 // take less time than starting goroutines, if they are in memory
	if len(positions) > fewRows || slices.ContainsFunc(picks, func(in pick) bool { return !in.isLoaded([]frame.Field{p.field}) }) {
		return each(readers(), use)
	}
	if err := each(1, func(_ int, stored []float32) { vector.Prefetch(stored) }); err != nil {
		return err
	}
	return each(1, use)
}
