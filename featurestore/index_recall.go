package featurestore

import (
	"context"
	"math"
	"slices"
	"sort"

	"github.com/eeglake/eeglake/internal/numeric/vector"
)

const (
	recallK       = 10
	recallQueries = 256 // to choose the number of probes, and as many again to measure it
)

// A trial is a set of stored vectors and their true neighbours.
type trial struct {
	queries   [][]float32
	positions []int
	truth     [][]vector.Match
}

// calibrate chooses the fewest probes that reach the target recall, and measures their recall.
func (b *indexBuilder) calibrate(ctx context.Context) error {
	defer b.advance(b.view.Len())
	b.view.indexInfo = &b.record
	tuning, err := b.newTrial(ctx)
	if err != nil {
		return err
	}
	enough := func(probes int) bool {
		recall, standardError, failure := b.measure(ctx, tuning, probes)
		if failure != nil {
			err = failure
		}
		return err != nil || recall-2*standardError >= b.record.TargetRecall
	}
	most := 1
	for most < b.record.Lists && !enough(most) {
		most *= 2
	}
	fewest := most/2 + 1
	most = min(most, b.record.Lists)
	b.record.Probes = fewest + sort.Search(most-fewest, func(extra int) bool { return enough(fewest + extra) })
	if err != nil {
		return err
	}
	fresh, err := b.newTrial(ctx)
	if err == nil {
		b.record.Recall, _, err = b.measure(ctx, fresh, b.record.Probes)
	}
	return err
}

func (b *indexBuilder) newTrial(ctx context.Context) (t trial, err error) {
	sample, positions, err := b.sample(ctx, min(recallQueries, b.view.Len()))
	if err != nil {
		return t, err
	}
	for i, position := range positions {
		if slices.ContainsFunc(sample.Vector(i), func(x float32) bool { return x != 0 }) {
			t.queries = append(t.queries, sample.Vector(i))
			t.positions = append(t.positions, position)
		}
	}
	t.truth, err = b.neighbours(ctx, t, SearchOptions{Exact: true})
	return t, err
}

// neighbours returns each query's nearest rows other than itself.
func (b *indexBuilder) neighbours(ctx context.Context, t trial, options SearchOptions) ([][]vector.Match, error) {
	options.K = recallK + 1
	options.Column = b.field.Name
	options.Metric = b.record.Metric
	s, err := b.view.newSearch(t.queries, options)
	if err != nil {
		return nil, err
	}
	if err := s.run(ctx); err != nil {
		return nil, err
	}
	found := make([][]vector.Match, len(t.queries))
	for i, self := range t.positions {
		others := slices.DeleteFunc(s.best[i].Best(), func(m vector.Match) bool { return m.Row == self })
		found[i] = others[:min(recallK, len(others))]
	}
	return found, nil
}

// measure returns the mean recall over a trial's queries. A row that ties with a true neighbour is one.
func (b *indexBuilder) measure(ctx context.Context, t trial, probes int) (recall, standardError float64, err error) {
	found, err := b.neighbours(ctx, t, SearchOptions{Probes: probes})
	if err != nil {
		return 0, 0, err
	}
	var missed, squares float64
	for i, truth := range t.truth {
		if len(truth) > 0 {
			hits := slices.DeleteFunc(found[i], func(m vector.Match) bool { return m.Score < truth[len(truth)-1].Score })
			share := 1 - float64(len(hits))/float64(len(truth))
			missed += share
			squares += share * share
		}
	}
	n := float64(max(1, len(t.truth)))
	return 1 - missed/n, math.Sqrt(max(0, squares/n-missed*missed/(n*n)) / n), nil
}
