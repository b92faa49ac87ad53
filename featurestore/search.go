package featurestore

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/numeric/vector"
	"github.com/eeglake/eeglake/internal/parallel"
	"github.com/eeglake/eeglake/internal/where"
)

// The columns that a search adds to its result.
const (
	QueryColumn = "query" // the query's number, from 0
	ScoreColumn = "score"
)

// SearchOptions configure a search. The zero value finds the 10 nearest embeddings by cosine.
type SearchOptions struct {
	K int
	// MinScore, if not nil, leaves out the rows with a lower cosine or dot product. A K of 0 then
	// means all the others, and makes the search exact.
	MinScore *float64
	Metric   Metric
	Column   string // the vectors to search; by default embedding, or the view's only ones
	Where    string // is applied first, so K rows come back whenever K match
	// Exact compares with every row, even if the view has an index for this column and metric.
	Exact  bool
	Probes int // the index's lists to look in; by default, what reached its recall when it was built
	// ExcludeSubject leaves out one subject's rows. OtherSubjects leaves out the subjects of the
	// rows that SearchLike or SearchExamples is to find the like of.
	ExcludeSubject string
	OtherSubjects  bool
	// Columns are returned beside the key and the score. By default they are subject_id and label.
	Columns  []string
	Progress func(done, total int64) // in pairs of a query and a row; may be called concurrently
}

// Search returns each query's nearest rows, best first, with the columns query, the key and score.
// Of equal rows, the one that is stored first wins. In a whitened view, queries that have the length
// of its vectors before the whitening, and not after, are whitened first.
func (v *View) Search(ctx context.Context, queries [][]float32, options SearchOptions) (frame.Frame, error) {
	return v.search(ctx, queries, options, nil)
}

// search looks only among the rows that pass a further filter.
func (v *View) search(ctx context.Context, queries [][]float32, options SearchOptions, among *where.Filter) (frame.Frame, error) {
	var err error
	if options.ExcludeSubject, err = v.completeID(ctx, SubjectID, options.ExcludeSubject); err != nil {
		return nil, err
	}
	s, err := v.newSearch(queries, options)
	if err != nil {
		return nil, err
	}
	s.filter = where.And(s.filter, among)
	fields, err := v.resultFields(options.Columns)
	if err != nil {
		return nil, err
	}
	if err := s.run(ctx); err != nil {
		return nil, err
	}
	numbers := frame.NewInts(QueryColumn, nil)
	scores := frame.NewFloats(ScoreColumn, nil)
	var positions []int
	for i, t := range s.targets {
		for _, match := range s.best[i].Best() {
			positions = append(positions, match.Row)
			numbers.Ints = append(numbers.Ints, int64(i))
			scores.Floats = append(scores.Floats, t.reported(match.Score))
		}
	}
	rows, err := v.take(ctx, positions, fields)
	if err != nil {
		return nil, err
	}
	for _, c := range rows {
		if c.Name == QueryColumn || c.Name == ScoreColumn {
			c.Name = v.Name() + "__" + c.Name
		}
	}
	return append(frame.Frame{numbers, rows[0], scores}, rows[1:]...), nil
}

// VectorField returns the vector column of that name, or with "" the one that a search uses.
func (v *View) VectorField(name string) (frame.Field, error) {
	vectors := slices.DeleteFunc(v.Fields(), func(field frame.Field) bool { return field.Type != frame.Vector })
	switch i := frame.Find(vectors, cmp.Or(name, Embedding)); {
	case i >= 0:
		return vectors[i], nil
	case len(vectors) == 0:
		return frame.Field{}, invalidf("%s has only scalar features, and no vectors to search", v.Name())
	case len(vectors) == 1 && name == "":
		return vectors[0], nil
	}
	return frame.Field{}, invalidf("%s has no vectors named %q; choose a column from %q",
		v.Name(), cmp.Or(name, Embedding), frame.Names(vectors))
}

func (v *View) resultFields(columns []string) ([]frame.Field, error) {
	if len(columns) == 0 {
		columns = slices.DeleteFunc([]string{SubjectID, Label}, func(name string) bool { return !v.Has(name) })
	}
	return v.Select(append([]string{v.Key()}, columns...))
}

// search is the state of one call.
type search struct {
	view    *View
	options SearchOptions
	field   frame.Field
	filter  *where.Filter
	targets []*target
	best    []vector.TopK // for each target, of positions

	passes []bool // for each position; nil without a filter
	done   atomic.Int64
}

// advance counts rows that some targets have been compared with.
func (s *search) advance(targets, rows int) {
	if s.options.Progress != nil {
		s.options.Progress(s.done.Add(int64(targets*rows)), int64(len(s.targets)*s.view.Len()))
	}
}

func (v *View) newSearch(queries [][]float32, options SearchOptions) (s *search, err error) {
	s = &search{view: v, options: options}
	if s.field, err = v.VectorField(options.Column); err != nil {
		return nil, err
	}
	if s.options.Metric, err = options.Metric.orDefault(); err != nil {
		return nil, err
	}
	if s.filter, err = v.compile(options.Where); err != nil {
		return nil, err
	}
	switch {
	case options.K < 0 || options.Probes < 0:
		return nil, invalidf("k and the number of probes cannot be negative")
	case options.MinScore != nil && math.IsNaN(*options.MinScore):
		return nil, invalidf("%s has to be a number", fault.Option("min-score"))
	case options.MinScore != nil && s.options.Metric == L2:
		return nil, invalidf("%s is for the metrics cosine and dot; under l2 a greater score is a worse match",
			fault.Option("min-score"))
	case options.OtherSubjects:
		return nil, invalidf("a vector has no subject to tell others from: name the subject to exclude")
	case options.ExcludeSubject != "" && !v.Has(SubjectID):
		return nil, invalidf("%s has no column %s", v.Name(), SubjectID)
	case options.ExcludeSubject != "":
		s.filter = where.And(s.filter, where.Compare(SubjectID, "!=", options.ExcludeSubject))
	}
	if options.MinScore != nil && options.K == 0 {
		s.options.K = v.Len()
		s.options.Exact = true
	}
	s.options.K = min(cmp.Or(s.options.K, 10), max(v.Len(), 1))
	if queries, err = v.whitenIfRaw(queries, s.field); err != nil {
		return nil, err
	}
	for i, values := range queries {
		t := newTarget(s.options.Metric, values)
		switch {
		case len(values) != s.field.Dim:
			return nil, invalidf("query %d has %d values, but the vectors of %s have %d", i, len(values), v.Name(), s.field.Dim)
		case firstNotFinite(values) >= 0:
			return nil, invalidf("query %d holds a NaN or an infinity", i)
		case t.metric == Cosine && t.norm == 0:
			return nil, invalidf("query %d is all zeros, which has no cosine with anything; the metric l2 can take it", i)
		}
		s.targets = append(s.targets, t)
		s.best = append(s.best, s.newBest())
	}
	return s, nil
}

func (s *search) newBest() vector.TopK { return vector.TopK{K: s.options.K, Least: s.options.MinScore} }

func (s *search) run(ctx context.Context) error {
	if err := s.applyFilter(ctx); err != nil {
		return err
	}
	unsearched := func(*dataFile) bool { return true }
	if info := s.view.indexInfo; !s.options.Exact && info != nil && info.Column == s.field.Name &&
		info.Metric == s.options.Metric {
		index, err := s.view.openIndex(ctx)
		if err != nil {
			return err
		}
		if used, err := s.probeIndex(ctx, index); err != nil {
			return err
		} else if used {
			unsearched = func(file *dataFile) bool { return !index.covered[file] }
		}
	}
	return s.scanExactly(ctx, unsearched)
}

func (s *search) applyFilter(ctx context.Context) error {
	if s.filter == nil {
		return nil
	}
	parts, err := s.view.partsPassing(ctx, s.filter)
	if err != nil {
		return err
	}
	s.passes = make([]bool, s.view.Len())
	return parallel.For(ctx, readers(), len(parts), func(ctx context.Context, i int) error {
		_, err := parts[i].mark(ctx, s.passes[parts[i].start:][:parts[i].rows], s.filter)
		return err
	})
}

func countTrue(flags []bool) (n int) {
	for _, set := range flags {
		if set {
			n++
		}
	}
	return n
}
