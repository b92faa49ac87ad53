package where

import "slices"

// Stats is what is known of one column in a set of rows. The zero value knows nothing.
type Stats struct {
	Min, Max any  // bounds on the values other than nil; leave them nil if one may be NaN
	NoNils   bool // no value is nil
	AllNils  bool // every value is nil
}

// Constant returns the statistics of a column in which every row has this value.
func Constant(value any) Stats {
	return Stats{Min: value, Max: value, NoNils: value != nil, AllNils: value == nil}
}

// constant returns the column's only value, if it has only one.
func (s Stats) constant() (any, bool) {
	if s.AllNils {
		return nil, true
	}
	sign, ok := compare(s.Min, s.Max)
	return s.Min, ok && sign == 0 && s.NoNils
}

// Verdict says which rows of a set pass a filter.
type Verdict int

// The verdicts.
const (
	Maybe Verdict = iota // the rows have to be read
	None
	All
)

func (t *term) decide(statsOf func(column string) Stats) Verdict {
	stats := make([]Stats, len(t.columns))
	for i, name := range t.columns {
		stats[i] = statsOf(name)
	}
	switch low, high := t.root.bounds(stats); {
	case low == yes:
		return All
	case high != yes:
		return None
	}
	return Maybe
}

func (n negation) bounds(stats []Stats) (low, high truth) {
	low, high = n.inner.bounds(stats)
	return -high, -low
}

func (j junction) bounds(stats []Stats) (low, high truth) {
	leftLow, leftHigh := j.left.bounds(stats)
	rightLow, rightHigh := j.right.bounds(stats)
	return j.join(leftLow, rightLow), j.join(leftHigh, rightHigh)
}

func (c comparison) bounds(stats []Stats) (low, high truth) {
	s := stats[c.column]
	if s.AllNils {
		return c.ofNil, c.ofNil
	}
	first, hasMin := compare(s.Min, c.constant)
	last, hasMax := compare(s.Max, c.constant)
	switch {
	case c.constant == nil:
		low = -c.ofNil
		high = -c.ofNil
	case hasMin && hasMax:
		possible := c.accepts[first+1 : max(first, last)+2]
		low = truthOf(!slices.Contains(possible, false))
		high = truthOf(slices.Contains(possible, true))
	default:
		return no, yes
	}
	if !s.NoNils {
		return min(low, c.ofNil), max(high, c.ofNil)
	}
	return low, high
}

func (m membership) bounds(stats []Stats) (low, high truth) {
	s := stats[m.column]
	first, hasMin := s.Min.(string)
	last, hasMax := s.Max.(string)
	if s.AllNils {
		return no, no
	}
	if !hasMin || !hasMax {
		return no, yes
	}
	i, found := slices.BinarySearch(m.sorted, first)
	return truthOf(found && first == last && s.NoNils), truthOf(i < len(m.sorted) && m.sorted[i] <= last)
}

func (g general) bounds(stats []Stats) (low, high truth) {
	values := make([]any, len(stats))
	for _, column := range g.columns {
		var ok bool
		if values[column], ok = stats[column].constant(); !ok {
			return no, yes
		}
	}
	result, err := g.match(values)
	if err != nil {
		return no, yes // Match reports it
	}
	return result, result
}
