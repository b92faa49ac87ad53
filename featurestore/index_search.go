package featurestore

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/vector"
)

// index is an index file as one version sees it.
type index struct {
	*indexFile
	shared    *lazy[indexFile] // keeps the cache's entry alive
	covered   map[*dataFile]bool
	starts    []int  // each indexed file's first row, and then the number of rows
	positions []int  // its first position in the version, or absent
	live      []bool // for each row, whether the version still has it; nil if it has all
}

// Index describes the view's index, if it has one.
func (v *View) Index() (info IndexInfo, ok bool) {
	if v.indexInfo == nil {
		return info, false
	}
	return v.indexInfo.IndexInfo, true
}

// Unindexed returns the number of rows that the index lacks, which each search compares exactly.
func (v *View) Unindexed(ctx context.Context) (int, error) {
	if v.indexInfo == nil {
		return v.Len(), nil
	}
	x, err := v.openIndex(ctx)
	if err != nil {
		return 0, err
	}
	return v.Len() - x.count(x.live), nil
}

func (v *View) indexFailure(err error) error {
	return fmt.Errorf("cannot use the index %s (`eeglake features index %s` builds it again): %w",
		v.snapshot.Table.Bucket().URL(v.indexInfo.File.Path), v.Name(), err)
}

func (v *View) openIndex(ctx context.Context) (*index, error) {
	return v.index.get(func() (*index, error) {
		field, err := v.VectorField(v.indexInfo.Column)
		if err != nil {
			return nil, err
		}
		t := v.snapshot.Table
		x := &index{shared: v.cache.index(t.Bucket().URL(v.indexInfo.File.Path)), covered: map[*dataFile]bool{}, starts: []int{0}}
		x.indexFile, err = x.shared.get(func() (*indexFile, error) { return mapIndex(ctx, t, v.indexInfo, field.Dim) })
		if err != nil {
			return nil, v.indexFailure(err)
		}
		v.tidyCopies(ctx)
		for i, indexed := range x.Files {
			x.starts, x.positions = append(x.starts, x.starts[i]+indexed.Rows), append(x.positions, absent)
			if n, ok := slices.BinarySearchFunc(v.files, indexed.Path, func(f *dataFile, path string) int { return cmp.Compare(f.Path, path) }); ok {
				x.positions[i], x.covered[v.files[n]] = v.starts[n], true
			}
		}
		if len(x.covered) < len(x.Files) {
			x.live = x.eligible(slices.Repeat([]bool{true}, v.Len()))
		}
		return x, nil
	})
}

func (x *index) rows() int { return x.starts[len(x.Files)] }

func (x *index) count(eligible []bool) int {
	if eligible == nil {
		return x.rows()
	}
	return countTrue(eligible)
}

// eligible turns flags by position into flags by the index's row.
func (x *index) eligible(passes []bool) []bool {
	if passes == nil {
		return x.live
	}
	flags := make([]bool, x.rows())
	for i, position := range x.positions {
		if position != absent {
			copy(flags[x.starts[i]:x.starts[i+1]], passes[position:])
		}
	}
	return flags
}

func (x *index) position(row int) int {
	next, _ := slices.BinarySearch(x.starts, row+1)
	return x.positions[next-1] + row - x.starts[next-1]
}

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
	eligible, all := float64(x.count(p.eligible)), float64(x.rows())
	if p.eligible != nil && exactCost*eligible*eligible <= all*all*float64(p.probes)/float64(len(x.Sizes)) {
		return false, nil
	}
	probers := slices.Repeat([]prober{p}, runtime.GOMAXPROCS(0))
	return true, onWorkers(ctx, len(probers), len(s.targets), func(worker, i int) error {
		defer s.advance(1, int(eligible))
		return probers[worker].find(ctx, i)
	})
}

// A prober is one worker of an indexed search.
type prober struct {
	*search
	index              *index
	eligible           []bool // by the index's row; nil if all are
	probes, candidates int

	closeness, weights, dots []float32
	tolerance                float64 // by how much the codes may have misjudged two candidates' difference
}

// find picks candidates by their codes, and then ranks those by their stored vectors.
func (p *prober) find(ctx context.Context, i int) error {
	t := p.targets[i]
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
	stored, err := p.view.take(ctx, positions, []frame.Field{p.field})
	if err != nil {
		return err
	}
	for j, position := range positions {
		p.best[i].Add(vector.Match{Row: position, Score: t.score(stored[0].Vector(j))})
	}
	return nil
}

// pick scans the nearest lists. Where rows are not eligible it goes on to further lists, until it
// has seen as many rows as it would have without a filter.
func (p *prober) pick(t *target) ([]vector.Match, error) {
	x, point := p.index, t.scaled
	if p.closeness == nil {
		p.closeness, p.weights = make([]float32, len(x.Sizes)), make([]float32, vector.CodeWidth(len(point)))
	}
	if t.metric == Dot {
		vector.Dots(p.closeness, x.centroids.Values, point)
	} else {
		point = make([]float32, len(point))
		subtract(point, t.scaled, x.centre)
		x.centroids.Closeness(p.closeness, point)
	}
	nearest, wanted := nearestLists(p.closeness, p.probes), 0
	for _, list := range nearest {
		wanted += x.Sizes[list.Row]
	}
	best := vector.TopK{K: p.candidates}
	p.tolerance = 0
	for i, seen := 0, 0; i < len(x.Sizes) && seen < max(wanted, p.candidates); i++ {
		if i == len(nearest) {
			nearest = nearestLists(p.closeness, 4*i)
		}
		n, err := p.scanList(&best, t.metric, point, nearest[i].Row)
		if err != nil {
			return nil, err
		}
		seen += n
	}
	return best.Best(), nil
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
func (p *prober) scanList(best *vector.TopK, metric Metric, point []float32, number int) (seen int, err error) {
	list, err := p.index.list(number)
	if err != nil {
		return 0, err
	}
	if copy(p.weights, point); metric != Dot {
		subtract(p.weights, point, p.index.centroids.At(number))
	}
	square := make([]float32, 1)
	vector.SquaredNorms(square, p.weights, len(p.weights))
	base := -square[0] / 2
	if metric == Dot {
		base = p.closeness[number]
	}
	p.dots = slices.Grow(p.dots[:0], len(list.rows))[:len(list.rows)]
	vector.CodeDots(p.dots, list.codes, p.weights)

	coarsest := float32(0)
	for i := 0; ; i++ {
		if i = list.next(p.dots, i, float32(best.Floor())-base); i == len(p.dots) {
			break
		}
		if row := list.rows[i]; p.eligible == nil || p.eligible[row] {
			best.Add(vector.Match{Row: int(row), Score: float64(base) + float64(p.dots[i]*list.scale[i]+list.bias[i])})
			coarsest = max(coarsest, list.scale[i])
		}
	}
	// Rounding to a code adds noise of scale/√12 to each value, so this is five standard deviations
	// of a difference of two scores, and then float32's own rounding.
	p.tolerance = max(p.tolerance, 2*float64(coarsest)*math.Sqrt(float64(square[0]))+1e-6*math.Abs(float64(base)))
	return list.count(p.eligible), nil
}

func subtract(dst, a, b []float32) {
	dst, b = dst[:len(a)], b[:len(a)]
	for i, x := range a {
		dst[i] = x - b[i]
	}
}
