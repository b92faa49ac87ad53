package featurestore

import (
	"cmp"
	"context"
	"math"
	"runtime"
	"slices"
	"sync"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/numeric/dsp"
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
	eligible := float64(x.count(p.eligible))
	all := float64(x.rows())
	if p.eligible != nil && exactCost*eligible*eligible <= all*all*float64(p.probes)/float64(len(x.Sizes)) {
		return false, nil
	}
	return true, parallel.For(ctx, runtime.GOMAXPROCS(0), len(s.targets), func(ctx context.Context, i int) error {
		defer s.advance(1, int(eligible))
		return p.find(ctx, i)
	})
}

// A prober is the plan of an indexed search.
type prober struct {
	*search
	index              *index
	eligible           []bool // by the index's row; nil if all are
	probes, candidates int
}

// A probe is the search for one target. Its buffers are reused, for allocating them would take a
// good part of its time.
type probe struct {
	*prober
	point, weights, closeness, dots []float32
	coded                           vector.CodeQuery
	tolerance                       float64 // by how much the codes may have misjudged two candidates' difference
}

var idleProbes = sync.Pool{New: func() any { return new(probe) }}

// find picks candidates by their codes, and then ranks those by their stored vectors.
func (plan *prober) find(ctx context.Context, i int) error {
	t := plan.targets[i]
	p := idleProbes.Get().(*probe)
	p.prober = plan
	p.tolerance = 0
	defer func() {
		p.prober = nil
		idleProbes.Put(p)
	}()
	candidates, err := p.pick(t)
	if err != nil {
		return p.view.indexFailure(err)
	}
	// Each stored vector costs a trip to memory or to S3, so those that are out of the race go first.
	if k := p.options.K; len(candidates) > k {
		cutoff := candidates[k-1].Score - p.tolerance
		candidates = slices.DeleteFunc(candidates, func(m vector.Match) bool { return m.Score < cutoff })
	}
	positions := make([]int, len(candidates))
	for j, candidate := range candidates {
		positions[j] = p.index.position(candidate.Row)
	}
	return p.view.visit(ctx, positions, []frame.Field{p.field}, func(_ int, stored *frame.Column, in pick) {
		for _, row := range in.rows {
			p.best[i].Add(vector.Match{Row: in.start + row, Score: t.score(stored.Vector(row))})
		}
	})
}

// pick scans the nearest lists. Where rows are not eligible it goes on to further lists, until it
// has seen as many rows as it would have without a filter.
func (p *probe) pick(t *target) ([]vector.Match, error) {
	x := p.index
	p.point = append(p.point[:0], t.scaled...)
	if t.metric != Dot {
		subtract(p.point, p.point, x.centre)
	}
	p.rateLists()
	nearest := nearestLists(p.closeness, p.probes)
	wanted := 0
	for _, list := range nearest {
		wanted += x.Sizes[list.Row]
	}
	best := vector.TopK{K: p.candidates}
	for i, seen := 0, 0; i < len(x.Sizes) && seen < max(wanted, p.candidates); i++ {
		if i == len(nearest) {
			nearest = nearestLists(p.closeness, 4*i)
		}
		number := nearest[i].Row
		err := x.lendList(number, func(list indexList) { seen += p.scanList(&best, list, number) })
		if err != nil {
			return nil, err
		}
	}
	return best.Best(), nil
}

// rateLists works out each list's closeness from its centroid's codes, and the best ones' exactly.
func (p *probe) rateLists() {
	coarse := &p.index.coarse
	p.closeness = dsp.Resize(p.closeness, len(coarse.rows))
	p.coded.Set(p.point)
	p.coded.Dots(p.closeness, coarse.codes)
	for i, dot := range p.closeness {
		p.closeness[i] = dot*coarse.scale[i] + coarse.bias[i]
	}
	for _, list := range nearestLists(p.closeness, 2*p.probes) {
		p.closeness[list.Row] = vector.Dot(p.point, p.index.centroids.At(list.Row)) + coarse.bias[list.Row]
	}
}

func nearestLists(closeness []float32, n int) []vector.Match {
	top := vector.TopK{K: n}
	floor := float32(top.Floor())
	for list, score := range closeness {
		if !(score < floor) {
			top.Add(vector.Match{Row: list, Score: float64(score)})
			floor = float32(top.Floor())
		}
	}
	return top.Best()
}

// scanList offers a list's eligible rows to best, and returns their number. For a row at offset r
// from the centroid c, -|q-c-r|²/2 = -|q-c|²/2 + (q-c)·r - |r|²/2, whose last term is its bias.
func (p *probe) scanList(best *vector.TopK, list indexList, number int) int {
	centroid := p.index.centroids.At(number)
	metric := p.options.Metric
	p.weights = append(p.weights[:0], p.point...)
	if metric != Dot {
		subtract(p.weights, p.point, centroid)
	}
	square := vector.Dot(p.weights, p.weights)
	base := -square / 2
	if metric == Dot {
		base = vector.Dot(p.point, centroid)
	}
	p.dots = dsp.Resize(p.dots, len(list.rows))
	p.coded.Set(p.weights)
	p.coded.Dots(p.dots, list.codes)

	coarsest := float32(0)
	for i := 0; ; i++ {
		i = list.next(p.dots, i, float32(best.Floor())-base)
		if i == len(p.dots) {
			break
		}
		if row := list.rows[i]; p.eligible == nil || p.eligible[row] {
			best.Add(vector.Match{Row: int(row), Score: float64(base) + float64(p.dots[i]*list.scale[i]+list.bias[i])})
			coarsest = max(coarsest, list.scale[i])
		}
	}
	// Rounding to a code adds noise of scale/√12 to each value, so this is five standard deviations
	// of a difference of two scores, and then float32's own rounding.
	p.tolerance = max(p.tolerance, 2*float64(coarsest)*math.Sqrt(float64(square))+1e-6*math.Abs(float64(base)))
	return list.count(p.eligible)
}

func subtract(dst, a, b []float32) {
	dst = dst[:len(a)]
	b = b[:len(a)]
	for i, x := range a {
		dst[i] = x - b[i]
	}
}
