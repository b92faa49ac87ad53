package featurestore

import (
	"math"
	"slices"
	"sync"

	"github.com/eeglake/eeglake/internal/numeric/dsp"
	"github.com/eeglake/eeglake/internal/numeric/vector"
)

// A probe scans an index for one target at a time. Its buffers are reused, for allocating them
// would take a good part of its time.
type probe struct {
	*prober
	point, weights, scores []float32
	coded                  vector.CodeQuery
	sieve                  vector.Sieve
	shortlist              vector.TopK
	tolerance              float64 // by how much the codes may have misjudged two candidates' difference
}

var idleProbes = sync.Pool{New: func() any { return new(probe) }}

func borrowProbe(plan *prober) *probe {
	p := idleProbes.Get().(*probe)
	p.prober = plan
	return p
}

func (p *probe) release() {
	p.prober = nil
	idleProbes.Put(p)
}

func (p *probe) aim(t *target) {
	p.point = append(p.point[:0], t.scaled...)
	if t.metric != Dot {
		subtract(p.point, p.point, p.index.centre)
	}
}

// nearestLists rates the lists by their centroids' codes, and the best ones exactly.
func (p *probe) nearestLists(n int) []vector.Match {
	coarse := &p.index.coarse
	p.score(coarse, p.point)
	for _, list := range p.bestScores(2 * p.probes) {
		p.scores[list.Row] = vector.Dot(p.point, p.index.centroids.At(list.Row)) + coarse.bias[list.Row]
	}
	return p.bestScores(n)
}

// score fills p.scores from a list's codes.
func (p *probe) score(list *indexList, weights []float32) {
	p.scores = dsp.Resize(p.scores, len(list.rows))
	vector.Prefetch(list.scale)
	vector.Prefetch(list.bias)
	p.coded.Set(weights)
	p.coded.Scores(p.scores, list.codes, list.scale, list.bias)
}

func (p *probe) bestScores(n int) []vector.Match {
	p.shortlist.Reset(n)
	for _, i := range p.sieve.Pass(p.scores, noScore, n, 0) {
		p.shortlist.Add(vector.Match{Row: i, Score: float64(p.scores[i])})
	}
	return p.shortlist.Best()
}

var noScore = float32(math.Inf(-1))

// pick scans the nearest lists, and returns the positions of the candidates. Where rows are not
// eligible it goes on to further lists, until it has seen as many rows as it would have without a filter.
func (p *probe) pick(nearest []vector.Match) (positions []int, err error) {
	x := p.index
	wanted := 0
	for _, list := range nearest {
		wanted += x.Sizes[list.Row]
	}
	best := vector.TopK{K: p.candidates}
	p.tolerance = 0
	for i, seen := 0, 0; i < len(x.Sizes) && seen < max(wanted, p.candidates); i++ {
		if i == len(nearest) {
			nearest = p.nearestLists(4 * i)
		}
		number := nearest[i].Row
		if err := x.lendList(number, func(list indexList) { seen += p.scanList(&best, list, number) }); err != nil {
			return nil, p.view.indexFailure(err)
		}
	}
	candidates := best.Best()
	// Each stored vector costs a trip to memory or to S3, so those that are out of the race go first.
	if k := p.options.K; len(candidates) > k {
		cutoff := candidates[k-1].Score - p.tolerance
		candidates = slices.DeleteFunc(candidates, func(m vector.Match) bool { return m.Score < cutoff })
	}
	positions = make([]int, len(candidates))
	for i, candidate := range candidates {
		positions[i] = x.position(candidate.Row)
	}
	return positions, nil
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
	p.score(&list, p.weights)
	eligible := p.strikeOut(list.rows)

	// Rounding to a code adds noise of scale/√12 to each value, so this is five standard deviations
	// of a difference of two scores, and then float32's own rounding.
	tolerance := func(scale float32) float64 {
		return 2*float64(scale)*math.Sqrt(float64(square)) + 1e-6*math.Abs(float64(base))
	}
	_, coarsest := dsp.MinMax(list.scale)
	for _, i := range p.sieve.Pass(p.scores, float32(best.Floor())-base, p.options.K, float32(tolerance(coarsest))) {
		if row := list.rows[i]; p.eligible == nil || p.eligible[row] {
			best.Add(vector.Match{Row: int(row), Score: float64(base) + float64(p.scores[i])})
			p.tolerance = max(p.tolerance, tolerance(list.scale[i]))
		}
	}
	return eligible
}

// strikeOut takes their scores from the rows that are not eligible, and returns the number of the others.
func (p *probe) strikeOut(rows []uint32) (eligible int) {
	if p.eligible == nil {
		return len(rows)
	}
	for i, row := range rows {
		if p.eligible[row] {
			eligible++
		} else {
			p.scores[i] = noScore
		}
	}
	return eligible
}

func subtract(dst, a, b []float32) {
	dst = dst[:len(a)]
	b = b[:len(a)]
	for i, x := range a {
		dst[i] = x - b[i]
	}
}
